/** The inverses of the circular functions. */

import { type Arithmetic, type Formula, odd } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { ASIN, ATAN, ATAN_ANCHORS, alternate, fromHighWord, HIGH_WORD_BITS, PI_LOW } from './constants.js';

interface Arc {
  /** From 1/2 on, the series is taken at s = √((1 - size) / 2) instead of at the size. */
  readonly isSteep: Vector;
  /** asin(s) / s - 1 */
  readonly ratio: Vector;
  readonly root: Vector;
  /** The root again, more precisely, as a sum. */
  readonly high: Vector;
  readonly low: Vector;
}

function arc(m: Arithmetic, size: Vector): Arc {
  const { add, sub, mul, div, sqrt, min, ge, leading, horner } = m;
  const square = min(mul(size, size), mul(sub(1, size), 0.5));
  const ratio = div(mul(square, horner(square, ASIN.numerator)), horner(square, ASIN.denominator));
  const root = sqrt(square);
  const high = leading(root, HIGH_WORD_BITS);
  return { isSteep: ge(size, 0.5), ratio, root, high, low: div(sub(square, mul(high, high)), add(root, high)) };
}

/** About 0.975. From here on the root is small enough to be used as it is. */
const NEARLY_ONE = fromHighWord(0x3fef3333);

export const asin = odd((m, size) => {
  const { add, sub, mul, ge, choose } = m;
  const { isSteep, ratio, root, high, low } = arc(m, size);
  const rest = mul(root, ratio);
  const top = sub(Math.PI / 2, sub(mul(add(root, rest), 2), PI_LOW / 2));
  const steep = sub(
    Math.PI / 4,
    sub(add(rest, rest), sub(PI_LOW / 2, add(low, low)), sub(Math.PI / 4, add(high, high))),
  );
  return { value: choose(isSteep, choose(ge(size, NEARLY_ONE), top, steep), add(size, mul(size, ratio))) };
});

export const acos: Formula = (m, x) => {
  const { add, sub, mul, abs, eq, lt, without, choose } = m;
  const { isSteep, ratio, root, high, low } = arc(m, abs(x));
  const rest = mul(root, ratio);
  const left = sub(Math.PI, mul(add(root, sub(rest, PI_LOW / 2)), 2));
  // At 1, `low` is 0 / 0.
  const right = without(mul(add(rest, low, high), 2), eq(x, 1));
  const middle = sub(Math.PI / 2, sub(x, sub(PI_LOW / 2, mul(x, ratio))));
  return { value: choose(isSteep, choose(lt(x, 0), left, right), middle) };
};

/** The angle of an anchor near the slope, plus the angle between the two, whose slope is t. */
function slopeAngle(m: Arithmetic, slope: Vector): Vector {
  const { b, add, sub, mul, div, ge, and, choose, horner } = m;
  const reached = ATAN_ANCHORS.map(({ from }) => ge(slope, from));
  const angle = (part: 'high' | 'low'): Vector =>
    ATAN_ANCHORS.reduce((below, anchor, at) => choose(reached[at], anchor[part], below), b.none);
  const anchor = add(...reached.slice(0, -1).map((mask) => and(mask, 0.5)));
  const isUpright = reached[reached.length - 1];
  const t = div(choose(isUpright, -1, sub(slope, anchor)), choose(isUpright, slope, add(mul(slope, anchor), 1)));
  const square = mul(t, t);
  const fourth = mul(square, square);
  const series = add(mul(square, horner(fourth, alternate(ATAN, 0))), mul(fourth, horner(fourth, alternate(ATAN, 1))));
  return sub(angle('high'), sub(mul(t, series), angle('low'), t));
}

export const atan = odd((m, size) => ({ value: slopeAngle(m, size) }));

/** Somewhat past this slope the engine stops telling left from right. */
const NEARLY_UPRIGHT = 2 ** 59;

export const atan2: Formula = (m, y, x) => {
  const { sub, div, abs, eq, ne, lt, gt, and, or, without, eqBits, choose, signOf } = m;
  const [rise, run] = [abs(y), abs(x)];
  // The origin is common in a column. Other pairs of zeros, and of infinities, are left to the engine.
  const slope = without(div(rise, run), eqBits(or(rise, x), 0));
  const angle = slopeAngle(m, slope);
  const isLeft = lt(x, 0);
  return {
    value: or(choose(isLeft, sub(Math.PI, sub(angle, PI_LOW)), angle), signOf(y)),
    wrong: or(and(isLeft, gt(slope, NEARLY_UPRIGHT)), and(eq(rise, run), ne(slope, slope))),
  };
};
