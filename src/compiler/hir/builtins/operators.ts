import type { Op, TypeRule } from '../op.js';
import type { Opcode } from '../opcodes.js';
import { BOOLEAN, is, join, Kind, may, NUMBER, NUMERIC, STRING, type Type, typeOf } from '../types.js';
import { always, globalFunction, INSPECTS, mark } from './rules.js';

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

function arithmetic(name: Opcode, fold: Fold): Op {
  return { name, type: arithmeticType, fold, cheap: true, numeric: true };
}

function comparison(name: Opcode, fold: Fold): Op {
  return { name, type: always(BOOLEAN), fold, cheap: true };
}

const TOTAL = { cheap: true, throws: false, looks: 'never', effects: { rest: 'inspected' } } as const;

export const add: Op = { ...arithmetic('+', (a, b) => a + b), type: sumType, numeric: false };
export const subtract = arithmetic('-', (a, b) => a - b);
export const multiply = arithmetic('*', (a, b) => a * b);
const divide = arithmetic('/', (a, b) => a / b);
export const remainder: Op = { ...arithmetic('%', (a, b) => a % b), cheap: false };
/** Not folded: engines round it differently. */
export const power: Op = { name: '**', type: arithmeticType, numeric: true };

export const less = comparison('<', (a, b) => a < b);
export const lessOrEqual = comparison('<=', (a, b) => a <= b);
export const greater = comparison('>', (a, b) => a > b);
export const greaterOrEqual = comparison('>=', (a, b) => a >= b);

export const strictEquals: Op = {
  name: '===',
  type: equalityType,
  fold: (a, b) => a === b,
  ...TOTAL,
};

export const looseEquals: Op = { name: '==', type: equalityType, cheap: true };

export const sameValue = globalFunction('Object.is', { uses: ['inspected', 'inspected'] }, equalityType, {
  fold: Object.is,
  cheap: true,
  throws: false,
});

export const not: Op = { ...arithmetic('!', (a) => !a), type: always(BOOLEAN), numeric: false, ...TOTAL };
export const truthy: Op = { ...not, name: 'truthy', fold: Boolean };
export const negate = arithmetic('negate', (a) => -a);
export const bitwiseNot = arithmetic('~', (a) => ~a);
export const toNumber: Op = { ...arithmetic('toNumber', (a) => +a), type: always(NUMBER) };
/** What `++` does to its operand first: it leaves a bigint as it is. */
export const toNumeric: Op = {
  ...toNumber,
  name: 'toNumeric',
  type: arithmeticType,
  fold: (a) => -(-a),
};

/** Adds one or minus one, as a number or a bigint. */
export const increment: Op = {
  name: 'increment',
  type: ([operand]) => operand,
  throws: false,
};

export const typeOfValue: Op = {
  name: 'typeof',
  type: always(STRING),
  fold: (operand) => typeof operand,
  ...TOTAL,
};

export const isNullish: Op = {
  name: 'isNullish',
  type: always(BOOLEAN),
  fold: (operand) => operand === null || operand === undefined,
  ...TOTAL,
};

/** `test ? a : b`, with both already computed. */
export const select: Op = {
  name: 'select',
  type: ([, whenTrue, whenFalse]) => join(whenTrue, whenFalse),
  ...TOTAL,
  effects: { ...INSPECTS, rest: 'moved' },
};

/** A template's conversion, which unlike `+` prefers `toString` to `valueOf`. */
export const toText: Op = {
  name: 'toText',
  type: always(STRING),
  fold: (operand) => `${operand}`,
};

export const BINARY_OPERATORS: ReadonlyMap<string, Op> = new Map(
  [
    ...[add, subtract, multiply, divide, remainder, power],
    ...[less, lessOrEqual, greater, greaterOrEqual, strictEquals, looseEquals],
    arithmetic('&', (a, b) => a & b),
    arithmetic('|', (a, b) => a | b),
    arithmetic('^', (a, b) => a ^ b),
    arithmetic('<<', (a, b) => a << b),
    arithmetic('>>', (a, b) => a >> b),
    arithmetic('>>>', (a, b) => a >>> b),
  ].map((op) => [op.name, op]),
);
