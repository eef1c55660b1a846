/** With x = 2^k (1 + f) and s = f / (2 + f), log(x) is k ln 2 + 2 atanh(s). */

import { type Arithmetic, decompose, type Formula, MIN_NORMAL } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { alternate, fromHighWord, HIGH_WORD_BITS, LN2, LOG, LOG2_E, LOG10_2 } from './constants.js';

/** About √½. */
const LEAST_MANTISSA = fromHighWord(0x3fe6a09c);
/** A mantissa that isn't between these takes a longer formula. */
const [FAR_BELOW, FAR_ABOVE] = [0x3fe6b852, 0x3ff6147a].map(fromHighWord);
/** For an f within this of 0, three terms of the series are enough. */
const NEAR = 2 ** -20;

/** `tail` is (2 atanh(s) - 2s) / s. */
function series(m: Arithmetic, f: Vector): Record<'s' | 'tail' | 'halfSquare', Vector> {
  const { add, mul, div, horner } = m;
  const s = div(f, add(f, 2));
  const square = mul(s, s);
  const fourth = mul(square, square);
  const tail = add(mul(square, horner(fourth, alternate(LOG, 0))), mul(fourth, horner(fourth, alternate(LOG, 1))));
  return { s, tail, halfSquare: mul(f, 0.5, f) };
}

function logOf(m: Arithmetic, x: Vector): Vector {
  const { add, sub, mul, lt, ge, and, or, choose } = m;
  const { exponent, mantissa } = decompose(m, x, LEAST_MANTISSA);
  const f = sub(mantissa, 1);
  const { s, tail, halfSquare } = series(m, f);
  const low = mul(exponent, LN2.low);
  const near = mul(f, f, sub(0.5, mul(f, 1 / 3)));
  const usual = sub(choose(and(ge(f, -NEAR), lt(f, NEAR)), near, mul(s, sub(f, tail))), low);
  const far = sub(halfSquare, add(mul(s, add(halfSquare, tail)), low));
  const excess = choose(or(lt(mantissa, FAR_BELOW), ge(mantissa, FAR_ABOVE)), far, usual);
  return sub(mul(exponent, LN2.high), sub(excess, f));
}

/** Zeros and negative numbers are common in a column, so only subnormal ones are left to the engine. */
const logarithm =
  (ofNormal: (m: Arithmetic, x: Vector) => Vector): Formula =>
  (m, x) => {
    const { eq, lt, gt, and, or, choose } = m;
    const isPositive = gt(x, 0);
    // A true mask is itself a NaN.
    const special = choose(eq(x, 0), -Infinity, or(x, lt(x, 0)));
    return {
      value: choose(and(isPositive, lt(x, Infinity)), ofNormal(m, x), special),
      wrong: and(isPositive, lt(x, MIN_NORMAL)),
    };
  };

export const log = logarithm(logOf);

export const log2 = logarithm((m, x) => {
  const { add, sub, mul, leading } = m;
  const { exponent, mantissa } = decompose(m, x, LEAST_MANTISSA);
  const f = sub(mantissa, 1);
  const { s, tail, halfSquare } = series(m, f);
  const high = leading(sub(f, halfSquare), HIGH_WORD_BITS);
  const low = add(sub(f, high, halfSquare), mul(s, add(halfSquare, tail)));
  const product = mul(high, LOG2_E.high);
  const sum = add(exponent, product);
  return add(mul(add(low, high), LOG2_E.low), mul(low, LOG2_E.high), add(sub(exponent, sum), product), sum);
});

export const log10 = logarithm((m, x) => {
  const { add, mul, lt, choose } = m;
  // Both logarithms get the same sign, so that nothing cancels.
  const { exponent, mantissa } = decompose(m, x, choose(lt(x, 1), 0.5, 1));
  return add(mul(exponent, LOG10_2.low), mul(logOf(m, mantissa), Math.LOG10E), mul(exponent, LOG10_2.high));
});

/** `log1p` has its own √½, and its own bounds for the x that serve as f unchanged. */
const [LEAST_SUM, DIRECT_BELOW, DIRECT_ABOVE] = [0x3fe6a09e, 0xbfd2bec5, 0x3fda827a].map(fromHighWord);

export const log1p: Formula = (m, x) => {
  const { add, sub, mul, div, abs, lt, gt, ge, and, without, choose, outside } = m;
  const sum = add(x, 1);
  const { exponent, mantissa } = decompose(m, sum, LEAST_SUM);
  const isDirect = and(gt(x, DIRECT_BELOW), lt(x, DIRECT_ABOVE));
  const k = without(exponent, isDirect);
  const f = choose(isDirect, x, sub(mantissa, 1));
  const lost = choose(ge(sum, 2), sub(1, sub(sum, x)), sub(x, sub(sum, 1)));
  const low = add(mul(k, LN2.low), without(div(lost, sum), isDirect));
  const s = div(f, add(f, 2));
  const square = mul(s, s);
  const halfSquare = mul(f, 0.5, f);
  const usual = sub(halfSquare, add(mul(s, add(halfSquare, mul(square, m.horner(square, LOG)))), low));
  const near = sub(mul(halfSquare, sub(1, mul(f, 2 / 3))), low);
  const isNear = without(and(ge(f, -1.5 * NEAR), lt(f, NEAR)), isDirect);
  const value = sub(mul(k, LN2.high), sub(choose(isNear, near, usual), f));
  return {
    value: choose(lt(abs(x), 2 ** -29), sub(x, halfSquare), value),
    wrong: outside(x, -1 + Number.EPSILON, Number.MAX_SAFE_INTEGER),
  };
};
