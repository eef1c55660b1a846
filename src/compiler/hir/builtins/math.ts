import { isInteger } from '../integers.js';
import { constant, type Instruction } from '../nodes.js';
import type { Op } from '../op.js';
import type { OpEffects } from '../op-effects.js';
import { BIGINT, BOOLEAN, is, join, Kind, may, NEVER, NUMBER, restrict, STRING } from '../types.js';
import {
  always,
  type Builtin,
  type BuiltinOp,
  COMPUTES,
  CONVERTS,
  globalFunction,
  INSPECTS,
  inKit,
  method,
  PRINTS,
  untyped,
  words,
} from './rules.js';

type MathFunction = { [Name in keyof Math]: Math[Name] extends number | string ? never : Name }[keyof Math] & string;

const UNARY: OpEffects = { uses: ['converted'] };

function mathFunction(name: string, traits: Partial<Op> = {}): BuiltinOp {
  const { length } = Reflect.get(Math, name) as () => number;
  const effects = ['min', 'max', 'hypot'].includes(name) ? CONVERTS : { uses: Array(length).fill('converted') };
  return globalFunction(`Math.${name}`, effects, always(NUMBER), { numeric: true, ...traits });
}

/** Its result is fixed by the language, so it can be folded. */
const exact = (name: MathFunction): BuiltinOp => mathFunction(name, { fold: Math[name], cheap: true });

/** Its last bit is up to the engine, so it is never folded. */
const approximated = (name: string): BuiltinOp => mathFunction(name);

function test(path: string, fold: Op['fold'], converts: boolean): BuiltinOp {
  const traits: Partial<Op> = converts ? { numeric: true } : { throws: false };
  return globalFunction(path, converts ? UNARY : INSPECTS, always(BOOLEAN), { fold, cheap: true, ...traits });
}

export const mathMin = exact('min');
export const mathMax = exact('max');
export const mathTrunc = exact('trunc');
export const mathFloor = exact('floor');
const mathPow = approximated('pow');
export const numberIsNaN = test('Number.isNaN', Number.isNaN, false);
const convertToNumber = globalFunction('Number', UNARY, always(NUMBER), { fold: Number });

/** Up to here a power of ten has at most 26 significant bits, so its product with half of a double is exact. */
const MAX_FIXED_DIGITS = 11;

/** The count of digits that a call of `toFixed` on a number has, if it is constant and small. */
export function fixedDigits({ args: [self, count = constant(0)] }: Instruction): number | undefined {
  const digits = count.kind === 'constant' && isInteger(count) ? (count.literal as number) : -1;
  return is(self.type, Kind.Number) && digits >= 0 && digits <= MAX_FIXED_DIGITS ? digits : undefined;
}

export const toFixed = method('toFixed', Kind.Number, COMPUTES, always(STRING), {
  throws: (_, at) => fixedDigits(at) === undefined,
});

/** `Number(x.toFixed(digits))`. Its second operand is ten to those digits. */
export const roundFixed: Op = {
  ...inKit('roundFixed'),
  type: always(NUMBER),
};

export const NUMBERS: readonly Builtin[] = [
  ...[mathMin, mathMax, mathTrunc, mathFloor, mathPow, numberIsNaN, convertToNumber, toFixed],
  ...(['abs', 'ceil', 'sqrt', 'round', 'sign', 'fround', 'imul', 'clz32'] as const).map(exact),
  ...words('exp expm1 log log1p log2 log10 cbrt hypot').map(approximated),
  ...words('sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh').map(approximated),
  test('Number.isFinite', Number.isFinite, false),
  test('Number.isInteger', Number.isInteger, false),
  test('Number.isSafeInteger', Number.isSafeInteger, false),
  test('isNaN', (value) => Number.isNaN(+value), true),
  test('isFinite', (value) => Number.isFinite(+value), true),
  ...words('parseInt parseFloat Number.parseInt Number.parseFloat').map((path) =>
    globalFunction(path, CONVERTS, always(NUMBER)),
  ),
  ...words('BigInt BigInt.asIntN BigInt.asUintN').map((path) =>
    globalFunction(path, CONVERTS, always(BIGINT), { throws: true }),
  ),
  ...words('toPrecision toExponential').map((name) => method(name, Kind.Number, COMPUTES, always(STRING))),
  ...words('toString toLocaleString').map((name) => method(name, ~0, PRINTS, always(STRING))),
  method('valueOf', ~0, { ...COMPUTES, returns: ['subject', 'primitive'] }, ([self]) =>
    join(restrict(self, ~Kind.Date), may(self, Kind.Date) ? NUMBER : NEVER),
  ),
  ...untyped('Boolean', INSPECTS),
  ...untyped('Math.f16round', UNARY),
  ...untyped('Math.random', { impure: 'varies' }),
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
