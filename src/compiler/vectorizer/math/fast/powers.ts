/** Powers and roots. */

import { type Arithmetic, decompose, type Formula, MIN_NORMAL, type Outcome, odd } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { CBRT_GUESS, LN2, LOG_TAIL } from './coefficients.js';
import { EXP_LIMIT, expTail } from './exponentials.js';

/** A number held more precisely than a double can, as a sum. */
interface Wide {
  readonly high: Vector;
  readonly low: Vector;
}

/** Two numbers of this many bits have an exact product, as do three of `THIRD`. */
const HALF = 26;
const THIRD = 17;
/** Each multiplication adds its rounding, so a longer chain would be less accurate than the general form. */
const MAX_MULTIPLIED = 4;
/** The tail of the logarithm is only a double. Up to this size, times y, its rounding stays under an ULP. */
const MAX_TAIL = 1 / 8;
/** Past this exponent Node 20's own `pow` strays by hundreds of ULP, and it is the one to agree with. */
const MAX_EXPONENT = 2 ** 31;
/** Between these, no step of a root overflows or loses bits to underflow. */
const [TINY, HUGE] = [2 ** -900, 2 ** 900];

/** log(x), whose high part has `HALF` bits, and the part of it that came from the polynomial. */
function wideLog(m: Arithmetic, x: Vector): Wide & { tail: Vector } {
  const { add, sub, mul, div, leading, polynomial } = m;
  const { exponent, mantissa } = decompose(m, x);
  const f = sub(mantissa, 1);
  const divisor = add(mantissa, 1);
  const inverse = div(1, divisor);
  const divisorHigh = leading(divisor, HALF);
  const divisorLow = sub(f, sub(divisorHigh, 2));
  const sHigh = leading(mul(f, inverse), HALF);
  const sLow = mul(sub(f, mul(sHigh, divisorHigh), mul(sHigh, divisorLow)), inverse);
  const s = add(sHigh, sLow);
  const square = mul(s, s);
  const tail = mul(s, square, polynomial(square, LOG_TAIL));
  const [first, second] = [mul(exponent, LN2[0]), add(sHigh, sHigh)];
  const rest = add(sLow, sLow, mul(exponent, LN2[1]), tail);
  const high = leading(add(first, second, rest), HALF);
  return { high, low: add(sub(first, high), second, rest), tail };
}

/** Only its last addition rounds by much, so a power that a double can hold comes out exactly. */
function wideExp(m: Arithmetic, { high, low }: Wide): Vector {
  const { add, sub, mul } = m;
  const { exponent, scale } = m.nearestPowerOfTwo(mul(add(high, low), Math.LOG2E));
  const [rHigh, rLow] = [sub(high, mul(exponent, LN2[0])), sub(low, mul(exponent, LN2[1]))];
  const head = add(rHigh, 1);
  const rest = add(sub(rHigh, sub(head, 1)), rLow, expTail(m, add(rHigh, rLow)));
  return mul(add(head, rest), scale);
}

/** exp(y log |x|). The error of the logarithm is multiplied by y, so both are carried wide. */
export const pow: Formula = (m, x, y) => {
  const { add, sub, mul, abs, eq, ne, lt, gt, and, or, not, without, leading, isWhole, outside, signOf } = m;
  const size = abs(x);
  const log = wideLog(m, size);
  const yHigh = leading(y, HALF);
  const product = { high: mul(yHigh, log.high), low: add(mul(sub(y, yHigh), log.high), mul(y, log.low)) };

  const whole = isWhole(y);
  const sign = without(and(signOf(x), whole), isWhole(mul(y, 0.5)));
  const isZero = and(eq(x, 0), gt(y, 0));
  const isUnknown = and(ne(x, x), ne(y, 0));
  const uncovered = or(
    not(lt(abs(product.high), EXP_LIMIT)),
    gt(abs(mul(y, log.tail)), MAX_TAIL),
    gt(abs(y), MAX_EXPONENT),
    outside(size, MIN_NORMAL, Number.MAX_VALUE),
    without(lt(x, 0), whole),
  );
  return {
    value: or(without(wideExp(m, product), isZero), sign, isUnknown),
    wrong: without(uncovered, isZero, isUnknown),
  };
};

/** A shorter form of `pow` for this exponent, if there is one. */
export function powByConstant(m: Arithmetic, x: Vector, exponent: number): Outcome | undefined {
  const { add, mul, div, abs, sqrt, eq, outside } = m;
  // Unlike the square root, the power of -0 is 0 and that of -Infinity is Infinity.
  if (exponent === 0.5) return { value: sqrt(add(x, 0)), wrong: eq(x, -Infinity) };
  const count = Math.abs(exponent);
  if (!Number.isInteger(count) || count === 0 || count > MAX_MULTIPLIED) return undefined;
  const product = mul(...Array.from({ length: count }, () => x));
  return exponent > 0 ? { value: product } : { value: div(1, product), wrong: outside(abs(product), TINY, HUGE) };
}

/** The parabola through 2^(n/3) at n = -1, 0 and 1. */
const CBRT_OF_TWO_TO = [1, 0.23311026195538673, 0.02681078793948645];
/** The series of (cbrt(1 + d) - 1) / d. */
const CBRT_CORRECTION = [1 / 3, -1 / 9, 5 / 81];

/** A guess short enough to cube exactly, corrected by how far that cube is off. */
export const cbrt = odd((m, size) => {
  const { add, sub, mul, div, eq, without, leading, outside, polynomial } = m;
  const { exponent, mantissa } = decompose(m, size);
  const third = m.nearestPowerOfTwo(mul(exponent, 1 / 3));
  const ofLeftover = polynomial(sub(exponent, mul(third.exponent, 3)), CBRT_OF_TWO_TO);
  const guess = leading(mul(third.scale, ofLeftover, polynomial(mantissa, CBRT_GUESS)), THIRD);
  const cube = mul(guess, guess, guess);
  const miss = div(sub(size, cube), cube);
  const isZero = eq(size, 0);
  return {
    value: without(add(guess, mul(guess, miss, polynomial(miss, CBRT_CORRECTION))), isZero),
    wrong: without(outside(size, TINY, HUGE), isZero),
  };
});

/** A NaN goes to the engine, since an infinite side outweighs it. */
export const hypot: Formula = ({ add, mul, sqrt, eq, ne, or, without, outside }, ...sides) => {
  const sum = add(...sides.map((side) => mul(side, side)));
  return { value: sqrt(sum), wrong: without(or(outside(sum, TINY, HUGE), ne(sum, sum)), eq(or(...sides), 0)) };
};
