/** The circular functions, from what is left of an angle after the nearest multiple of π/2. */

import { type Arithmetic, type Formula, type Operand, odd } from '../../lanes/arithmetic.js';
import type { Vector } from '../../lanes/builder.js';
import { alternate, COS, fromHighWord, HALF_PI, HIGH_WORD_BITS, PI_LOW, SIN, TAN } from './constants.js';

const QUARTER_PI = fromHighWord(0x3fe921fc);
/** About 2^20 quarter turns. From here on the engine reduces with a long table of the bits of 2/π. */
const MAX_ANGLE = fromHighWord(0x413921fc);

interface Reduced {
  readonly turns: Vector;
  /** What is left is `r + low`. */
  readonly r: Vector;
  readonly low: Vector;
  readonly wrong: Vector;
}

function reduce(m: Arithmetic, angle: Vector): Reduced {
  const { b, add, sub, mul, abs, trunc, eq, lt, gt, ge, and, or, choose, leading } = m;
  const turns = and(trunc(add(mul(angle, 2 / Math.PI), 0.5)), ge(angle, QUARTER_PI));
  const multiple = mul(turns, HALF_PI[0].high);
  const [head, tail] = [sub(angle, multiple), mul(turns, HALF_PI[0].low)];
  const hasLost = (bits: number): Vector => lt(abs(sub(head, tail)), mul(leading(angle, 1), 2 ** -bits));
  const refine = (lanes: Vector, piece: (typeof HALF_PI)[number]): void => {
    const product = mul(turns, piece.high);
    const next = sub(head, product);
    b.set(tail, choose(lanes, sub(mul(turns, piece.low), sub(head, next, product)), tail));
    b.set(head, choose(lanes, next, head));
  };
  // Close to a multiple, more bits of π are needed. Among the first 32 only the very closest angles get them.
  const isClose = hasLost(16);
  b.ifAny(isClose, () => {
    const isClosest = eq(leading(angle, HIGH_WORD_BITS), leading(multiple, HIGH_WORD_BITS));
    const refined = and(isClose, or(ge(turns, 32), isClosest));
    refine(refined, HALF_PI[1]);
    refine(and(refined, gt(turns, 1), hasLost(49)), HALF_PI[2]);
  });
  const r = sub(head, tail);
  return { turns, r, low: sub(head, r, tail), wrong: ge(angle, MAX_ANGLE) };
}

/** sin(r + low) - r, and the same by the formula for an r that has no low part. */
function sineTails(m: Arithmetic, r: Vector, low: Operand): Record<'corrected' | 'plain', Vector> {
  const { add, sub, mul, horner } = m;
  const square = mul(r, r);
  const cube = mul(square, r);
  const rest = horner(square, SIN.slice(1));
  return {
    corrected: sub(mul(cube, SIN[0]), sub(mul(square, sub(mul(low, 0.5), mul(cube, rest))), low)),
    plain: mul(cube, add(mul(square, rest), SIN[0])),
  };
}

/** Between these sizes the cosine's shift is a quarter of the size. Below them it is 0, and above them fixed. */
const [SHIFTED, CAPPED] = [0x3fd33333, 0x3fe90001].map(fromHighWord);

function cosine(m: Arithmetic, r: Vector, low?: Vector): Vector {
  const { sub, mul, abs, ge, and, choose, leading, horner } = m;
  const [size, square] = [abs(r), mul(r, r)];
  // Taken from both 1 and r²/2, exactly, so that their difference rounds less.
  const shift = choose(ge(size, CAPPED), 0.28125, and(mul(leading(size, HIGH_WORD_BITS), 0.25), ge(size, SHIFTED)));
  const rest = mul(horner(square, COS), square, square);
  return sub(1, shift, sub(mul(square, 0.5), shift, low ? sub(rest, mul(r, low)) : rest));
}

const isOdd = ({ and, bits, eqBits }: Arithmetic, integer: Vector): Vector => eqBits(and(integer, bits(1n)), bits(1n));

/** sin(angle + phase π/2) */
const wave =
  (phase: number): Formula =>
  (m, angle) => {
    const { add, abs, eq, lt, or, xor, choose, shift, signOf, round } = m;
    const { turns, r, low, wrong } = reduce(m, angle);
    const { corrected, plain } = sineTails(m, r, low);
    const sine = add(r, choose(or(eq(turns, 0), lt(abs(r), 2 ** -27)), plain, corrected));
    const quadrant = round(turns, phase).bits;
    const value = choose(isOdd(m, quadrant), cosine(m, r, low), sine);
    return { value: xor(value, signOf(shift('shl64', quadrant, 62))), wrong };
  };

export const sin = odd(wave(0));
export const cos: Formula = (m, x) => wave(1)(m, m.abs(x));

export const smallSin = odd((m, angle) => ({
  value: m.add(angle, sineTails(m, angle, 0).plain),
  wrong: m.ge(angle, QUARTER_PI),
}));

export const smallCos: Formula = (m, x) => ({ value: cosine(m, x), wrong: m.ge(m.abs(x), QUARTER_PI) });

/** From this size on, the tangent comes from that of the distance to π/4. */
const MIRRORED = fromHighWord(0x3fe59428);

/** tan(x + low) - x */
function tangentTail({ add, mul, horner }: Arithmetic, x: Vector, low: Operand): Vector {
  const square = mul(x, x);
  const [cube, fourth] = [mul(square, x), mul(square, square)];
  const series = add(horner(fourth, alternate(TAN, 1)), mul(square, horner(fourth, alternate(TAN, 2))));
  return add(low, mul(square, add(mul(cube, series), low)), mul(cube, TAN[0]));
}

export const tan = odd((m, angle) => {
  const { add, sub, mul, div, abs, lt, ge, or, xor, without, choose, signOf, leading, round } = m;
  const { turns, r, low, wrong } = reduce(m, angle);
  const [size, sign] = [abs(r), signOf(r)];
  const isMirrored = ge(size, MIRRORED);
  const x = choose(isMirrored, add(sub(Math.PI / 4, size), sub(PI_LOW / 4, xor(low, sign))), r);
  const isTiny = lt(size, 2 ** -28);
  const rest = choose(isTiny, low, tangentTail(m, x, without(low, isMirrored)));
  const tangent = add(x, rest);

  // After an odd number of turns the result is -1 / tangent. One division serves that and the mirror.
  const isInverted = isOdd(m, round(turns, 0).bits);
  const unit = or(signOf(isInverted), 1);
  const quotient = div(choose(isMirrored, mul(tangent, tangent), -1), choose(isMirrored, add(tangent, unit), tangent));
  const mirrored = xor(sub(unit, mul(sub(x, sub(quotient, rest)), 2)), sign);
  const [high, guess] = [leading(tangent, HIGH_WORD_BITS), leading(quotient, HIGH_WORD_BITS)];
  const inverse = add(guess, mul(quotient, add(mul(guess, high), 1, mul(guess, sub(rest, sub(high, x))))));
  return { value: choose(isMirrored, mirrored, choose(isInverted, inverse, choose(isTiny, x, tangent))), wrong };
});

export const smallTan = odd((m, angle) => ({
  value: m.add(angle, tangentTail(m, angle, 0)),
  wrong: m.ge(angle, MIRRORED),
}));
