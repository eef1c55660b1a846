import { isInteger } from '../integers.js';
import { constant, type Instruction } from '../nodes.js';
import type { Op } from '../op.js';
import { BIGINT, BOOLEAN, is, join, Kind, may, NEVER, NUMBER, restrict, STRING } from '../types.js';
import { always, globalFunction, inKit, method } from './rules.js';

type MathFunction = { [Name in keyof Math]: Math[Name] extends number | string ? never : Name }[keyof Math] & string;

/** Its result is fixed by the language, so it can be folded. */
function exact(name: MathFunction): Op {
  return globalFunction(`Math.${name}`, always(NUMBER), { fold: Math[name], cheap: true, numeric: true });
}

/** Its last bit is up to the engine, so it is never folded. */
const approximated = (name: string): Op => globalFunction(`Math.${name}`, always(NUMBER), { numeric: true });

function test(path: string, fold: Op['fold'], converts: boolean): Op {
  const traits: Partial<Op> = converts ? { numeric: true } : { throws: false, looks: 'never' };
  return globalFunction(path, always(BOOLEAN), { fold, cheap: true, ...traits });
}

export const mathMin = exact('min');
export const mathMax = exact('max');
export const mathTrunc = exact('trunc');
export const mathFloor = exact('floor');
const mathPow = approximated('pow');
export const numberIsNaN = test('Number.isNaN', Number.isNaN, false);
export const convertToNumber: Op = globalFunction('Number', always(NUMBER), { fold: Number });

const PARSERS = ['parseInt', 'parseFloat', 'Number.parseInt', 'Number.parseFloat'];

export const MATH_FUNCTIONS: readonly Op[] = [
  ...[mathMin, mathMax, mathTrunc, mathFloor, mathPow, numberIsNaN, convertToNumber],
  ...(['abs', 'ceil', 'sqrt', 'round', 'sign', 'fround', 'imul', 'clz32'] as const).map(exact),
  ...'exp expm1 log log1p log2 log10 cbrt hypot sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh'
    .split(' ')
    .map(approximated),
  test('Number.isFinite', Number.isFinite, false),
  test('Number.isInteger', Number.isInteger, false),
  test('Number.isSafeInteger', Number.isSafeInteger, false),
  test('isNaN', (value) => Number.isNaN(+value), true),
  test('isFinite', (value) => Number.isFinite(+value), true),
  ...PARSERS.map((path) => globalFunction(path, always(NUMBER))),
  ...['BigInt', 'BigInt.asIntN', 'BigInt.asUintN'].map((path) =>
    globalFunction(path, always(BIGINT), { throws: true }),
  ),
];

/** Up to here a power of ten has at most 26 significant bits, so its product with half of a double is exact. */
const MAX_FIXED_DIGITS = 11;

/** The count of digits that a call of `toFixed` on a number has, if it is constant and small. */
export function fixedDigits({ args: [self, count = constant(0)] }: Instruction): number | undefined {
  const digits = count.kind === 'constant' && isInteger(count) ? (count.literal as number) : -1;
  return is(self.type, Kind.Number) && digits >= 0 && digits <= MAX_FIXED_DIGITS ? digits : undefined;
}

export const toFixed = method('toFixed', Kind.Number, always(STRING), {
  throws: (_, at) => fixedDigits(at) === undefined,
});

/** `Number(x.toFixed(digits))`. Its second operand is ten to those digits. */
export const roundFixed: Op = {
  ...inKit('roundFixed'),
  type: always(NUMBER),
};

export const NUMBER_METHODS: readonly Op[] = [
  toFixed,
  ...['toPrecision', 'toExponential'].map((name) => method(name, Kind.Number, always(STRING))),
  ...['toString', 'toLocaleString'].map((name) => method(name, ~0, always(STRING))),
  method('valueOf', ~0, ([self]) => join(restrict(self, ~Kind.Date), may(self, Kind.Date) ? NUMBER : NEVER)),
];

const numbersOf = (name: string, holder: object): [string, number][] =>
  Object.getOwnPropertyNames(holder).flatMap((key) => {
    const value: unknown = Reflect.get(holder, key);
    return typeof value === 'number' && key !== 'length' ? [[`${name}.${key}`, value]] : [];
  });

export const GLOBAL_CONSTANTS: ReadonlyMap<string, number | undefined> = new Map<string, number | undefined>([
  ['undefined', undefined],
  ['NaN', Number.NaN],
  ['Infinity', Number.POSITIVE_INFINITY],
  ...numbersOf('Math', Math),
  ...numbersOf('Number', Number),
]);
