/** Arithmetic on more bits than a word or a double has. */
import type { Double } from '../../../kernels/primitives/loops/types.js';

export const WORD_RANGE = 4294967296;

/** The errors of the sums here are far below this share of a unit in the last place. */
export const MARGIN = 1e-9;

function upperHalf(value: Double): Double {
  const spread = value * 134217729;
  return spread - (spread - value);
}

/** What `a * b` loses to rounding, by Dekker's method. */
export function productError(a: Double, b: Double): Double {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** Stores the 64-bit integer that is about `rough`, and whose low word is `low`. */
export function storeLong(words: Int32Array, row: number, rough: Double, low: number): void {
  words[2 * row] = low;
  words[2 * row + 1] = Math.floor((rough - (low >>> 0)) / WORD_RANGE + 0.5) | 0;
}
