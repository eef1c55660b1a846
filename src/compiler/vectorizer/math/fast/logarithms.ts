/** With x = 2^k (1 + f) and s = f / (2 + f), log(x) is k ln 2 + 2 atanh(s). */

import { type Arithmetic, decompose, type Formula, MIN_NORMAL, odd } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { LN2, LOG_TAIL, LOG10_2 } from './coefficients.js';

/** Up to here a square and a reciprocal are normal numbers. */
const HUGE = 2 ** 500;

/** log(1 + f). Writing 2s as f - sf keeps the division's rounding out of the leading term. */
function logNearOne({ add, sub, mul, div, polynomial }: Arithmetic, f: Vector): Vector {
  const s = div(f, add(f, 2));
  const square = mul(s, s);
  return sub(f, mul(s, sub(f, mul(square, polynomial(square, LOG_TAIL)))));
}

/** The small pieces go in first, so that only the last addition rounds by much. */
const addMultiple = ({ add, mul }: Arithmetic, rest: Vector, count: Vector, pieces: readonly number[]): Vector =>
  add(rest, ...pieces.toReversed().map((piece) => mul(count, piece)));

const logarithm =
  (combine: (m: Arithmetic, exponent: Vector, ofMantissa: Vector) => Vector): Formula =>
  (m, x) => {
    const { sub, or, ne, outside } = m;
    const { exponent, mantissa } = decompose(m, x);
    const value = combine(m, exponent, logNearOne(m, sub(mantissa, 1)));
    // A true mask is itself a NaN.
    return { value: or(value, ne(x, x)), wrong: outside(x, MIN_NORMAL, Number.MAX_VALUE) };
  };

export const log = logarithm((m, exponent, rest) => addMultiple(m, rest, exponent, LN2));
export const log2 = logarithm((m, exponent, rest) => m.add(exponent, m.mul(rest, Math.LOG2E)));
export const log10 = logarithm((m, exponent, rest) => addMultiple(m, m.mul(rest, Math.LOG10E), exponent, LOG10_2));

/** The rounded 1 + x only picks k: f comes from x itself. */
function log1pOf(m: Arithmetic, x: Vector): Vector {
  const { add, sub, mul, subBits } = m;
  const { exponent, scaleBits } = decompose(m, add(x, 1));
  const inverseScale = subBits(1, scaleBits);
  return addMultiple(m, logNearOne(m, add(mul(x, inverseScale), sub(inverseScale, 1))), exponent, LN2);
}

export const log1p: Formula = (m, x) => ({
  // Only -0 would lose its sign.
  value: m.or(log1pOf(m, x), m.signOf(x)),
  wrong: m.outside(x, -1 + Number.EPSILON, HUGE),
});

export const asinh = odd((m, size) => {
  const { add, mul, div, sqrt, gt } = m;
  const square = mul(size, size);
  return { value: log1pOf(m, add(size, div(square, add(sqrt(add(square, 1)), 1)))), wrong: gt(size, HUGE) };
});

export const acosh: Formula = (m, x) => {
  const { add, sub, mul, sqrt, outside } = m;
  const t = sub(x, 1);
  return { value: log1pOf(m, add(t, sqrt(mul(t, add(x, 1))))), wrong: outside(x, 1, HUGE) };
};

export const atanh = odd((m, size) => {
  const { add, sub, mul, div, gt } = m;
  return { value: mul(log1pOf(m, div(add(size, size), sub(1, size))), 0.5), wrong: gt(size, 1 - Number.EPSILON) };
});
