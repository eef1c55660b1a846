import * as simd from '../emit/simd/forms.js';
import { EXACT_FORMS } from '../emit/simd/math/exact/index.js';
import { isInteger } from '../ir/integers.js';
import { constant, type Instruction } from '../ir/nodes.js';
import { BIGINT, BOOLEAN, is, join, Kind, may, NEVER, NUMBER, restrict, STRING } from '../ir/types.js';
import { always, callsGlobal, callsKit, globalFunction, method, type Op } from './op.js';

type MathFunction = { [Name in keyof Math]: Math[Name] extends number | string ? never : Name }[keyof Math] & string;

/** Its result is fixed by the language, so it can be folded and has a SIMD form. */
function exact(name: MathFunction, form: simd.SimdForm): Op {
  return globalFunction(`Math.${name}`, always(NUMBER), { fold: Math[name], simd: form, cheap: true, numeric: true });
}

/** Its last bit is up to the engine, so it is never folded, and a SIMD form has to be checked against the engine. */
const approximated = (name: string): Op =>
  globalFunction(`Math.${name}`, always(NUMBER), { numeric: true, simd: EXACT_FORMS.get(`Math.${name}`) });

function test(path: string, fold: Op['fold'], form: simd.SimdForm, converts: boolean): Op {
  const traits: Partial<Op> = converts ? { numeric: true } : { throws: false, looks: 'never' };
  return globalFunction(path, always(BOOLEAN), { fold, simd: form, cheap: true, ...traits });
}

export const mathMin = exact('min', simd.extreme('min'));
export const mathMax = exact('max', simd.extreme('max'));
export const mathTrunc = exact('trunc', simd.lanewise('trunc'));
export const mathFloor = exact('floor', simd.lanewise('floor'));
const mathPow = approximated('pow');
export const numberIsNaN = test('Number.isNaN', Number.isNaN, simd.numberTest('nan', false), false);
export const convertToNumber: Op = globalFunction('Number', always(NUMBER), { fold: Number, simd: simd.toNumber });

const PARSERS = ['parseInt', 'parseFloat', 'Number.parseInt', 'Number.parseFloat'];

export const MATH_FUNCTIONS: readonly Op[] = [
  ...[mathMin, mathMax, mathTrunc, mathFloor, mathPow, numberIsNaN, convertToNumber],
  ...(['abs', 'ceil', 'sqrt'] as const).map((name) => exact(name, simd.lanewise(name))),
  exact('round', simd.round),
  exact('sign', simd.sign),
  exact('fround', simd.fround),
  exact('imul', simd.bitwise('i32x4.mul')),
  exact('clz32', simd.countLeadingZeros),
  ...'exp expm1 log log1p log2 log10 cbrt hypot sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh'
    .split(' ')
    .map(approximated),
  test('Number.isFinite', Number.isFinite, simd.numberTest('finite', false), false),
  test('Number.isInteger', Number.isInteger, simd.numberTest('integer', false), false),
  test('Number.isSafeInteger', Number.isSafeInteger, simd.numberTest('safe', false), false),
  test('isNaN', (value) => Number.isNaN(+value), simd.numberTest('nan', true), true),
  test('isFinite', (value) => Number.isFinite(+value), simd.numberTest('finite', true), true),
  ...PARSERS.map((path) => globalFunction(path, always(NUMBER))),
  ...['BigInt', 'BigInt.asIntN', 'BigInt.asUintN'].map(
    (path): Op => ({ name: path, type: always(BIGINT), js: callsGlobal(path), throws: true }),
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
  name: 'roundFixed',
  type: always(NUMBER),
  js: callsKit('roundFixed'),
  simd: simd.roundFixed,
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
