/** With x = k ln 2 + r and |r| ≤ ln 2 / 2, exp(x) is 2^k exp(r). */

import { type Arithmetic, type Formula, odd } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { EXP_TAIL, LN2 } from './coefficients.js';

/** Up to this size of x, 2^k and exp(x) are normal numbers. */
export const EXP_LIMIT = 708;
/** Below it exp(x) rounds to 0. */
const EXP_VANISHES = -746;
/** From here on exp(-x) is lost beside 1. */
const SATURATES = 40;

/** exp(r) - 1 - r */
export const expTail = ({ mul, polynomial }: Arithmetic, r: Vector): Vector => mul(r, r, polynomial(r, EXP_TAIL));

/** exp(x) = scale (1 + growth) */
function factors(m: Arithmetic, x: Vector): { scale: Vector; growth: Vector } {
  const { add, sub, mul } = m;
  const { exponent, scale } = m.nearestPowerOfTwo(mul(x, Math.LOG2E));
  const r = sub(x, ...LN2.map((piece) => mul(exponent, piece)));
  return { scale, growth: add(r, expTail(m, r)) };
}

function expOf(m: Arithmetic, x: Vector): Vector {
  const { scale, growth } = factors(m, x);
  return m.mul(m.add(growth, 1), scale);
}

function expm1Of(m: Arithmetic, x: Vector): Vector {
  const { scale, growth } = factors(m, x);
  return m.add(m.mul(growth, scale), m.sub(scale, 1));
}

export const exp: Formula = (m, x) => {
  const { abs, lt, gt, without } = m;
  const vanishes = lt(x, EXP_VANISHES);
  return { value: without(expOf(m, x), vanishes), wrong: without(gt(abs(x), EXP_LIMIT), vanishes) };
};

export const expm1: Formula = (m, x) => ({
  // Only -0 would lose its sign.
  value: m.or(expm1Of(m, m.max(x, -SATURATES)), m.signOf(x)),
  wrong: m.gt(x, EXP_LIMIT),
});

export const sinh = odd((m, size) => {
  const { add, mul, div, gt } = m;
  const t = expm1Of(m, size);
  return { value: mul(add(t, div(t, add(t, 1))), 0.5), wrong: gt(size, EXP_LIMIT) };
});

export const cosh: Formula = (m, x) => {
  const { add, mul, div, abs, gt } = m;
  const size = abs(x);
  const t = expOf(m, size);
  return { value: add(mul(t, 0.5), div(0.5, t)), wrong: gt(size, EXP_LIMIT) };
};

export const tanh = odd((m, size) => {
  const { add, div, min } = m;
  const t = expm1Of(m, min(add(size, size), SATURATES));
  return { value: div(t, add(t, 2)) };
});
