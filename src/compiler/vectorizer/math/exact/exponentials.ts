/** With x = k ln 2 + r and |r| ≤ ln 2 / 2, exp(x) is 2^k exp(r). */

import { type Arithmetic, type Formula, odd } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { EXP, EXPM1, fromHighWord, LN2 } from './constants.js';

const HALF_LN2 = fromHighWord(0x3fd62e43);
/** Up to this size of x, 2^k and exp(x) are normal numbers. */
const LIMIT = 708;
/** From this size on exp(x) is 0 or infinite. */
const SETTLED = 746;
/** At these, the bits of 2^k come out as 0 and as infinity. */
const [VANISHES, OVERFLOWS] = [-709, 710];
/** From here on exp(-x) is lost beside 1. */
const SATURATES = 44;
/** Below it, only the first power of x counts. */
const TINY = 2 ** -28;

/** r is `high - low`, and `scale` is 2^k. */
function reduce(m: Arithmetic, x: Vector): Record<'k' | 'scale' | 'high' | 'low', Vector> {
  const { add, sub, mul, abs, trunc, ge, and, or, signOf } = m;
  const k = and(trunc(add(mul(x, Math.LOG2E), or(signOf(x), 0.5))), ge(abs(x), HALF_LN2));
  return { k, scale: m.nearestPowerOfTwo(k).scale, high: sub(x, mul(k, LN2.high)), low: mul(k, LN2.low) };
}

export const exp: Formula = (m, x) => {
  const { sub, mul, div, min, max, abs, eq, lt, gt, and, without, choose, horner } = m;
  const size = abs(x);
  const { scale, high, low } = reduce(m, max(min(x, OVERFLOWS), VANISHES));
  const r = sub(high, low);
  const square = mul(r, r);
  const c = sub(r, mul(square, horner(square, EXP)));
  const tail = without(div(mul(r, c), sub(2, c)), lt(size, TINY));
  return {
    // The formula is one bit off at 1, which V8 makes a case of its own.
    value: choose(eq(x, 1), Math.E, mul(sub(1, sub(low, tail, high)), scale)),
    wrong: and(gt(size, LIMIT), lt(size, SETTLED)),
  };
};

function expm1Of(m: Arithmetic, x: Vector): Vector {
  const { add, sub, mul, div, eq, lt, ge, and, subBits, choose, outside, horner } = m;
  const { k, scale, high, low } = reduce(m, x);
  const r = sub(high, low);
  const lost = sub(high, r, low);
  const half = mul(r, 0.5);
  const halfSquare = mul(r, half);
  const series = horner(halfSquare, EXPM1);
  const t = sub(3, mul(series, half));
  const ratio = mul(halfSquare, div(sub(series, t), sub(6, mul(r, t))));
  // exp(r) - 1 is r - excess. Where the 1 is taken away depends on k.
  const excess = sub(mul(r, sub(ratio, lost)), lost, halfSquare);
  const growth = sub(r, excess);
  const inverse = subBits(1, subBits(scale, 1));
  const near = choose(and(eq(k, 1), lt(r, -0.25)), sub(add(r, 0.5), excess), add(sub(1, inverse), growth));
  const scaled = mul(choose(ge(k, 20), add(sub(r, add(excess, inverse)), 1), near), scale);
  return choose(outside(k, -1, 56), sub(mul(add(growth, 1), scale), 1), scaled);
}

export const expm1: Formula = (m, x) => ({
  // Only -0 would lose its sign.
  value: m.or(expm1Of(m, m.max(x, -SATURATES)), m.signOf(x)),
  wrong: m.gt(x, LIMIT),
});

export const tanh = odd((m, size) => {
  const { add, sub, div, min, lt, xor, choose, signOf } = m;
  const isSmall = lt(size, 1);
  const t = expm1Of(m, xor(min(add(size, size), SATURATES), signOf(isSmall)));
  const quotient = div(choose(isSmall, t, 2), add(t, 2));
  return { value: choose(lt(size, TINY), size, sub(choose(isSmall, 0, 1), quotient)) };
});
