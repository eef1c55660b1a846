/** The SIMD forms that the table of operations refers to. A boolean is a mask: all ones or all zeros. */
import type { Instruction, Value } from '../../ir/nodes.js';
import { is, Kind, may, NULLISH } from '../../ir/types.js';
import type { Lanes, LaneWriter } from './lanes.js';
import { Arithmetic } from './math/arithmetic.js';
import type { Vector } from './wat.js';

/** Gives the result in the plain form of its type or, if that has several kinds, as `Lanes`. */
export type SimdForm = (e: LaneWriter, args: readonly Value[], at: Instruction) => Vector | Lanes | undefined;

export const lanewise =
  (instruction: string): SimdForm =>
  (e, args) =>
    e.apply(`f64x2.${instruction}`, ...e.numbers(args));

export const toNumber: SimdForm = (e, args) => e.numbers(args)[0];
export const truthy: SimdForm = (e, [value]) => e.truth(value);
export const not: SimdForm = (e, [value]) => e.not(e.truth(value));
export const isNullish: SimdForm = (e, [value]) => e.isKind(value, NULLISH);
export const select: SimdForm = (e, [test, whenTrue, whenFalse], { type }) =>
  e.blend(e.truth(test), e.lanesAs(whenTrue, type), e.lanesAs(whenFalse, type));

function equality(
  e: LaneWriter,
  [left, right]: readonly Value[],
  sameNumber: (a: Vector, b: Vector) => Vector,
): Vector {
  const kinds = [Kind.Number, Kind.Boolean, Kind.String, Kind.Null, Kind.Undefined];
  const cases = kinds
    .filter((kind) => may(left.type, kind) && may(right.type, kind))
    .map((kind) => {
      const both = e.and(e.isKind(left, kind), e.isKind(right, kind));
      if (kind & NULLISH) return both;
      if (kind === Kind.Boolean) return e.and(both, e.not(e.apply('v128.xor', e.truth(left), e.truth(right))));
      return e.and(both, sameNumber(e.lanes(left).payload, e.lanes(right).payload));
    });
  return cases.reduce((any, one) => e.or(any, one), e.none);
}

export const strictEquals: SimdForm = (e, args) => equality(e, args, (a, b) => e.apply('f64x2.eq', a, b));

/** `Object.is`. */
export function isSame(e: LaneWriter, args: readonly Value[]): Vector {
  if (args.length !== 2) return e.refuse();
  return equality(e, args, (a, b) =>
    e.or(e.apply('i64x2.eq', a, b), e.and(e.apply('f64x2.ne', a, a), e.apply('f64x2.ne', b, b))),
  );
}

export const looseEquals: SimdForm = (e, args) => {
  const [left, right] = args.map((arg) => e.isKind(arg, NULLISH));
  return e.choose(e.or(left, right), e.and(left, right), e.apply('f64x2.eq', ...e.numbers(args)));
};

export function numberTest(test: 'nan' | 'finite' | 'integer' | 'safe', converts: boolean): SimdForm {
  return (e, args) => {
    if (args.length !== 1) return e.refuse();
    const [x] = e.numbers(args);
    const below = (limit: number): Vector => e.apply('f64x2.lt', e.apply('f64x2.abs', x), e.splat(limit));
    const whole = (): Vector => e.apply('f64x2.eq', e.apply('f64x2.trunc', x), x);
    const passes = {
      nan: () => e.apply('f64x2.ne', x, x),
      finite: () => below(Infinity),
      integer: () => e.and(below(Infinity), whole()),
      safe: () => e.and(below(2 ** 53), whole()),
    }[test]();
    return converts ? passes : e.and(passes, e.isKind(args[0], Kind.Number));
  };
}

export const inBounds: SimdForm = (e, args) => {
  const [index, length] = e.numbers(args);
  const isWhole = e.apply('f64x2.eq', e.apply('f64x2.abs', e.apply('f64x2.trunc', index)), index);
  return e.and(isWhole, e.apply('f64x2.lt', index, length));
};

export function extreme(which: 'min' | 'max'): SimdForm {
  // The one-instruction form only differs on zeros and on a NaN in second place.
  const isPlain = (value: Value): boolean => value.kind === 'constant' && Math.abs(Number(value.literal)) > 0;
  return (e, args) => {
    const ordered = args.toSorted((a, b) => Number(isPlain(a)) - Number(isPlain(b)));
    const vectors = e.numbers(ordered);
    return vectors.reduce((best, next, at) => e.apply(`f64x2.${isPlain(ordered[at]) ? 'p' : ''}${which}`, best, next));
  };
}

/** Halves go up, and -0.5 to -0 gives -0. */
export const round: SimdForm = (e, args) => {
  const [x] = e.numbers(args);
  const up = e.apply('f64x2.ceil', x);
  const overshoots = e.apply('f64x2.gt', e.apply('f64x2.sub', up, e.splat(0.5)), x);
  return e.apply('f64x2.sub', up, e.and(overshoots, e.splat(1)));
};

export const sign: SimdForm = (e, args) => {
  const [x] = e.numbers(args);
  const isSigned = e.apply('f64x2.gt', e.apply('f64x2.abs', x), e.splat(0));
  return e.choose(isSigned, e.or(e.and(x, e.splat(-0)), e.splat(1)), x);
};

export const fround: SimdForm = (e, args) =>
  e.apply('f64x2.promote_low_f32x4', e.apply('f32x4.demote_f64x2_zero', ...e.numbers(args)));

/** By a whole divisor every step is exact. Any other case, in any lane, goes to the engine's own `%`. */
export const remainder: SimdForm = (e, args) => {
  const [x, y] = e.numbers(args);
  const [size, divisor] = [x, y].map((vector) => e.apply('f64x2.abs', vector));
  const constant = args[1].kind === 'constant' ? Math.abs(Number(args[1].literal)) : 0;
  // Scaling by a power of two loses nothing, at any size.
  if (constant >= 1 && constant < 2 ** 31 && constant === 2 ** (31 - Math.clz32(constant))) {
    const whole = e.apply('f64x2.floor', e.apply('f64x2.mul', size, e.splat(1 / constant)));
    return e.or(e.apply('f64x2.sub', size, e.apply('f64x2.mul', whole, e.splat(constant))), e.and(x, e.splat(-0)));
  }
  const quotient = e.apply('f64x2.floor', e.apply('f64x2.div', size, divisor));
  const rest = e.apply('f64x2.sub', size, e.apply('f64x2.mul', quotient, divisor));
  const isExact = [
    e.apply('f64x2.eq', e.apply('f64x2.floor', divisor), divisor),
    e.apply('f64x2.lt', e.apply('f64x2.add', size, divisor), e.splat(2 ** 52)),
    e.apply('f64x2.ge', rest, e.splat(0)),
    e.apply('f64x2.lt', rest, divisor),
  ].reduce((all, one) => e.and(all, one));
  return e.repair(e.or(rest, e.and(x, e.splat(-0))), e.not(isExact), 'remainder', [x, y]);
};

/** As `kit.roundFixed` does it. */
export const roundFixed: SimdForm = (e, args) => {
  const { abs, add, and, div, ge, gt, lt, mul, not, or, sub, trunc } = new Arithmetic(e);
  const [x, scale] = e.numbers(args);
  const size = abs(x);
  const [scaled, spread] = [mul(size, scale), mul(size, 2 ** 27 + 1)];
  const [whole, high] = [trunc(scaled), sub(spread, sub(spread, size))];
  const lost = add(sub(mul(high, scale), scaled), mul(sub(size, high), scale));
  const rounded = div(add(whole, and(ge(add(sub(scaled, whole, 0.5), lost), 0), 1)), scale);
  return e.repair(or(rounded, and(lt(x, 0), -0)), not(gt(2 ** 52, scaled)), 'roundFixed', [x, scale]);
};

/** These work on 32-bit integers, each in the low half of its lane. */
export const bitwise =
  (instruction: string): SimdForm =>
  (e, args) =>
    args.length === (instruction === 'v128.not' ? 1 : 2)
      ? e.fromIntegers(e.apply(instruction, ...args.map((arg) => e.integers(arg))), 's')
      : e.refuse();

export const shift =
  (instruction: 'shl' | 'shr_s' | 'shr_u'): SimdForm =>
  (e, [value, count]) => {
    const shifted =
      count.kind === 'constant' && is(count.type, Kind.Number)
        ? e.map(
            (vector) => `(i32x4.${instruction} ${vector} (i32.const ${(count.literal as number) & 31}))`,
            e.integers(value),
          )
        : e.perInteger(`i32.${instruction}`, e.integers(value), e.integers(count));
    return e.fromIntegers(shifted, instruction === 'shr_u' ? 'u' : 's');
  };

export const countLeadingZeros: SimdForm = (e, args) =>
  args.length === 1 ? e.fromIntegers(e.perInteger('i32.clz', e.integers(args[0])), 's') : e.refuse();

export const labelCode: SimdForm = (e, [label], { op }) =>
  (op.keys ?? []).reduce(
    (rest, text, code) => e.choose(e.apply('f64x2.eq', e.lanes(label).payload, e.label(text)), e.splat(code), rest),
    e.splat(-1),
  );
