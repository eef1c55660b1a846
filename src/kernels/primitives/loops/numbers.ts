/** 64-bit integers, given as pairs of words, as doubles. Each gives the greatest whole magnitude among them. */
import type { Double, Out } from './types.js';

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

/** Whether a double holds every integer with this high word. Its quotient is then rounded only once. */
function isExact(high: number): boolean {
  return (high ^ (high >> 31)) >>> 21 === 0;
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
    const whole = joinWords(high, low);
    if (Math.abs(whole) > greatest) greatest = Math.abs(whole);
    // A fraction must not bring a number that was rounded back into the exact range.
    if (keepsFraction === 0 || remainder === 0 || whole - 1 === whole) values[i] = whole;
    else if (isExact(words[2 * i + 1])) values[i] = joinWords(words[2 * i + 1], words[2 * i] >>> 0) / divisor;
    else values[i] = whole + remainder / divisor;
  }
  return greatest;
}
