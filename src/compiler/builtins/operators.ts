import { js, raw } from '../emit/code.js';
import * as simd from '../emit/simd/forms.js';
import { isInteger } from '../ir/integers.js';
import { BOOLEAN, is, join, Kind, may, NUMBER, NUMERIC, STRING, type Type, typeOf } from '../ir/types.js';
import { always, callsKit, infix, mark, type Op, type TypeRule } from './op.js';

const isReached = (args: readonly Type[]): boolean => args.every((arg) => arg.kinds !== 0);

/** Mixing a bigint with anything else throws, so the result is one only if every operand is. */
const arithmeticType: TypeRule = (args) => {
  const number = args.every((arg) => may(arg, ~Kind.BigInt)) ? Kind.Number : 0;
  return typeOf(number | (args.every((arg) => may(arg, Kind.BigInt)) ? Kind.BigInt : 0));
};

const sumType: TypeRule = (args, at) => {
  if (!isReached(args)) return typeOf(0);
  if (args.some((arg) => is(arg, Kind.String))) return STRING;
  const numeric = arithmeticType(args, at);
  return args.every((arg) => is(arg, NUMERIC | Kind.BigInt)) ? numeric : join(numeric, STRING);
};

const equalityType: TypeRule = ([left, right]) => {
  if (left.sites.length > 0 && right.sites.length > 0) mark(join(left, right), 'compared');
  return BOOLEAN;
};

type Fold = (left: number, right: number) => unknown;

function arithmetic(name: string, fold: Fold, form: simd.SimdForm): Op {
  return { name, type: arithmeticType, js: infix(name), fold, simd: form, cheap: true, numeric: true };
}

function comparison(name: string, fold: Fold, instruction: string): Op {
  return { name, type: always(BOOLEAN), js: infix(name), fold, simd: simd.lanewise(instruction), cheap: true };
}

function prefix(name: string, operator: string, fold: (operand: number) => unknown, form: simd.SimdForm): Op {
  const emit: Op['js'] = ([operand]) => js`${raw(operator)}${operand}`;
  return { name, type: arithmeticType, js: emit, fold, simd: form, cheap: true, numeric: true };
}

const TOTAL = { cheap: true, throws: false, looks: 'never' } as const;

export const add: Op = { ...arithmetic('+', (a, b) => a + b, simd.lanewise('add')), type: sumType, numeric: false };
export const subtract = arithmetic('-', (a, b) => a - b, simd.lanewise('sub'));
export const multiply = arithmetic('*', (a, b) => a * b, simd.lanewise('mul'));
const divide = arithmetic('/', (a, b) => a / b, simd.lanewise('div'));
export const remainder: Op = {
  ...arithmetic('%', (a, b) => a % b, simd.remainder),
  js: (args, context, at) => {
    const mayBeDoubles = at.args.every(({ type }) => is(type, Kind.Number)) && !at.args.every((arg) => isInteger(arg));
    return (mayBeDoubles ? callsKit('remainder') : infix('%'))(args, context, at);
  },
  cheap: false,
};
/** Not folded: engines round it differently. */
export const power: Op = { name: '**', type: arithmeticType, js: infix('**'), numeric: true };

export const less = comparison('<', (a, b) => a < b, 'lt');
export const lessOrEqual = comparison('<=', (a, b) => a <= b, 'le');
export const greater = comparison('>', (a, b) => a > b, 'gt');
export const greaterOrEqual = comparison('>=', (a, b) => a >= b, 'ge');

export const strictEquals: Op = {
  name: '===',
  type: equalityType,
  js: infix('==='),
  fold: (a, b) => a === b,
  simd: simd.strictEquals,
  ...TOTAL,
};

export const looseEquals: Op = { name: '==', type: equalityType, js: infix('=='), simd: simd.looseEquals, cheap: true };

export const sameValue: Op = {
  name: 'Object.is',
  type: equalityType,
  js: ([left, right], context) => js`${context.global('Object')}.is(${left}, ${right})`,
  fold: Object.is,
  simd: simd.isSame,
  ...TOTAL,
};

export const not: Op = { ...prefix('!', '!', (a) => !a, simd.not), type: always(BOOLEAN), numeric: false, ...TOTAL };
export const truthy: Op = { ...not, name: 'truthy', js: ([a]) => js`!!${a}`, fold: Boolean, simd: simd.truthy };
export const negate = prefix('negate', '-', (a) => -a, simd.lanewise('neg'));
export const bitwiseNot = prefix('~', '~', (a) => ~a, simd.bitwise('v128.not'));
export const toNumber: Op = { ...prefix('toNumber', '+', (a) => +a, simd.toNumber), type: always(NUMBER) };
/** What `++` does to its operand first: it leaves a bigint as it is. */
export const toNumeric: Op = {
  ...toNumber,
  name: 'toNumeric',
  type: arithmeticType,
  js: ([a]) => js`-(-${a})`,
  fold: (a) => -(-a),
};

/** Adds one or minus one, as a number or a bigint. */
export const increment: Op = {
  name: 'increment',
  type: ([operand]) => operand,
  js: ([operand, step], context) =>
    js`${operand} + (typeof ${operand} === "bigint" ? ${context.global('BigInt')}(${step}) : ${step})`,
  repeatsOperands: true,
  throws: false,
};

export const typeOfValue: Op = {
  name: 'typeof',
  type: always(STRING),
  js: ([operand]) => js`typeof ${operand}`,
  fold: (operand) => typeof operand,
  ...TOTAL,
};

export const isNullish: Op = {
  name: 'isNullish',
  type: always(BOOLEAN),
  js: ([operand]) => js`${operand} == null`,
  fold: (operand) => operand === null || operand === undefined,
  simd: simd.isNullish,
  ...TOTAL,
};

/** `test ? a : b`, with both already computed. */
export const select: Op = {
  name: 'select',
  type: ([, whenTrue, whenFalse]) => join(whenTrue, whenFalse),
  js: ([test, whenTrue, whenFalse]) => js`${test} ? ${whenTrue} : ${whenFalse}`,
  simd: simd.select,
  ...TOTAL,
};

/** A template's conversion, which unlike `+` prefers `toString` to `valueOf`. */
export const toText: Op = {
  name: 'toText',
  type: always(STRING),
  js: ([operand]) => raw(`\`\${${operand.text}}\``),
  fold: (operand) => `${operand}`,
};

export const BINARY_OPERATORS: ReadonlyMap<string, Op> = new Map(
  [
    ...[add, subtract, multiply, divide, remainder, power],
    ...[less, lessOrEqual, greater, greaterOrEqual, strictEquals, looseEquals],
    arithmetic('&', (a, b) => a & b, simd.bitwise('v128.and')),
    arithmetic('|', (a, b) => a | b, simd.bitwise('v128.or')),
    arithmetic('^', (a, b) => a ^ b, simd.bitwise('v128.xor')),
    arithmetic('<<', (a, b) => a << b, simd.shift('shl')),
    arithmetic('>>', (a, b) => a >> b, simd.shift('shr_s')),
    arithmetic('>>>', (a, b) => a >>> b, simd.shift('shr_u')),
  ].map((op) => [op.name, op]),
);
