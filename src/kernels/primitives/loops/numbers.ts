/** 64-bit integers, given as pairs of words, as doubles. Each gives the greatest magnitude that it wrote. */
import type { Double, Out } from '../types.js';

const HALF_WORD = 65536;

function joinWords(high: Double, low: Double): Double {
  return high * HALF_WORD * HALF_WORD + low;
}

/** `isUnsigned` is 0 or 1. */
export function readLongs(count: number, words: Int32Array, isUnsigned: number, values: Out<Float64Array>): Double {
  let greatest: Double = 0;
  for (let i = 0; i < count; i++) {
    const high = words[2 * i + 1];
    const value = joinWords(joinWords((high >>> 31) & isUnsigned, high), words[2 * i] >>> 0);
    values[i] = value;
    if (Math.abs(value) > greatest) greatest = Math.abs(value);
  }
  return greatest;
}

/** Long division, a word at a time, since the dividends need not fit a double. `keepsFraction` is 0 or 1. */
export function divideLongs(
  count: number,
  words: Int32Array,
  divisor: Double,
  keepsFraction: number,
  values: Out<Float64Array>,
): Double {
  let greatest: Double = 0;
  for (let i = 0; i < count; i++) {
    const high = Math.floor(words[2 * i + 1] / divisor);
    const rest = joinWords(words[2 * i + 1] - high * divisor, words[2 * i] >>> 0);
    const low = Math.floor(rest / divisor);
    const remainder = rest - low * divisor;
    let value = joinWords(high, low);
    if (keepsFraction !== 0 && remainder !== 0) {
      if (value >= 0) value += remainder / divisor;
      else value = value + 1 + (remainder - divisor) / divisor;
    }
    values[i] = value;
    if (Math.abs(value) > greatest) greatest = Math.abs(value);
  }
  return greatest;
}
