/** The circular functions and their inverses. */

import { type Arithmetic, type Formula, odd } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { ASIN_TAIL, ATAN_TAIL, COS_TAIL, HALF_PI, SIN_TAIL } from './coefficients.js';

/** Up to here the number of quarter turns times a piece of `HALF_PI` is exact. */
const MAX_ANGLE = 2 ** 23;
const TAN_EIGHTH_PI = Math.SQRT2 - 1;
/** Between these, the longer side of an angle can be scaled and added to without underflow or overflow. */
const [TINY, HUGE] = [2 ** -1000, 2 ** 1000];

/** x + x³ tail(x²) */
const oddSeries = ({ add, mul, polynomial }: Arithmetic, x: Vector, square: Vector, tail: readonly number[]): Vector =>
  add(x, mul(x, square, polynomial(square, tail)));

interface Reduced {
  readonly sine: Vector;
  readonly cosine: Vector;
  /** The number of quarter turns taken away, plus `phase`, in the low bits. */
  readonly turns: Vector;
  readonly isOdd: Vector;
  readonly wrong: Vector;
}

/** The sine and cosine of what is left of an angle after the nearest multiple of π/2. */
function reduce(m: Arithmetic, angle: Vector, phase: number): Reduced {
  const { add, sub, mul, gt, and, bits, eqBits, round, polynomial } = m;
  const { whole, bits: turns } = round(mul(angle, 2 / Math.PI), phase);
  const r = sub(angle, ...HALF_PI.map((piece) => mul(whole, piece)));
  const square = mul(r, r);
  return {
    sine: oddSeries(m, r, square, SIN_TAIL),
    cosine: add(sub(mul(square, square, polynomial(square, COS_TAIL)), mul(square, 0.5)), 1),
    turns,
    isOdd: eqBits(and(turns, bits(1n)), bits(1n)),
    wrong: gt(angle, MAX_ANGLE),
  };
}

/** sin(angle + phase π/2) */
const wave =
  (phase: number): Formula =>
  (m, angle) => {
    const { xor, choose, shift, signOf } = m;
    const { sine, cosine, turns, isOdd, wrong } = reduce(m, angle, phase);
    return { value: xor(choose(isOdd, cosine, sine), signOf(shift('shl64', turns, 62))), wrong };
  };

export const sin = odd(wave(0));
export const cos: Formula = (m, x) => wave(1)(m, m.abs(x));

export const tan = odd((m, angle) => {
  const { div, xor, choose, signOf } = m;
  const { sine, cosine, isOdd, wrong } = reduce(m, angle, 0);
  return { value: xor(div(choose(isOdd, cosine, sine), choose(isOdd, sine, cosine)), signOf(isOdd)), wrong };
});

/** asin(size) up to 1/2. Past that it is steep, and this gives acos(size) / 2, which is asin(√((1 - size) / 2)). */
function arc(m: Arithmetic, size: Vector): { angle: Vector; isSteep: Vector } {
  const { sub, mul, min, sqrt, gt, choose } = m;
  const isSteep = gt(size, 0.5);
  const folded = mul(sub(1, size), 0.5);
  return { angle: oddSeries(m, choose(isSteep, sqrt(folded), size), min(mul(size, size), folded), ASIN_TAIL), isSteep };
}

export const asin = odd((m, size) => {
  const { angle, isSteep } = arc(m, size);
  return { value: m.choose(isSteep, m.sub(Math.PI / 2, m.add(angle, angle)), angle) };
});

export const acos: Formula = (m, x) => {
  const { add, sub, abs, lt, and, xor, choose, signOf } = m;
  const { angle, isSteep } = arc(m, abs(x));
  const signed = xor(angle, signOf(x));
  return { value: choose(isSteep, add(signed, signed, and(lt(x, 0), Math.PI)), sub(Math.PI / 2, signed)) };
};

/** The angle of a point in the first quadrant, measured from the nearest axis or the diagonal, with one division. */
function slopeAngle(m: Arithmetic, rise: Vector, run: Vector): Vector {
  const { add, sub, mul, div, min, max, gt, and, choose } = m;
  // Each puts a different side first, so that a NaN in either survives.
  const [short, long] = [min(rise, run), max(run, rise)];
  const isDiagonal = gt(short, mul(long, TAN_EIGHTH_PI));
  const t = div(sub(short, and(isDiagonal, long)), add(long, and(isDiagonal, short)));
  const angle = add(oddSeries(m, t, mul(t, t), ATAN_TAIL), and(isDiagonal, Math.PI / 4));
  return choose(gt(rise, run), sub(Math.PI / 2, angle), angle);
}

export const atan = odd((m, size) => ({ value: slopeAngle(m, size, m.b.splat(1)) }));

export const atan2: Formula = (m, y, x) => {
  const { sub, abs, max, lt, or, choose, outside, signOf } = m;
  const [rise, run] = [abs(y), abs(x)];
  const angle = slopeAngle(m, rise, run);
  return {
    value: or(choose(lt(x, 0), sub(Math.PI, angle), angle), signOf(y)),
    wrong: outside(max(rise, run), TINY, HUGE),
  };
};
