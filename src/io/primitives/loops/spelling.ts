/**
 * Spells a column of values. Cell `i` becomes `text[starts[i]]` up to `text[ends[i]]`. One that is too hard gets the
 * start -1, and each loop gives how many those are. The cells that `nulls` marks stay as they are.
 */
import type { Double, Out } from '../../../kernels/primitives/loops/types.js';
import { COLON, MINUS, POINT, QUOTE, SPACE, UPPER_T, UPPER_Z, ZERO } from './ascii.js';
import { copySpan, DAY_SECONDS, DAYS_IN_400_YEARS, EPOCH_DAYS } from './cells.js';
import { MARGIN, productError, WORD_RANGE } from './exact.js';

/** A number or a time is spelled somewhere within this many bytes of its own. */
export const CELL_BYTES = 32;

const BILLION = 1_000_000_000;

/** Multiplying and shifting divides, as long as the numbers are small. */
function storeTwo(text: Uint8Array, at: number, value: number): void {
  const tens = (value * 103) >> 10;
  text[at] = ZERO + tens;
  text[at + 1] = ZERO + value - 10 * tens;
}

function storeFour(text: Uint8Array, at: number, value: number): void {
  const hundreds = (value * 5243) >> 19;
  storeTwo(text, at, hundreds);
  storeTwo(text, at + 2, value - 100 * hundreds);
}

/** For numbers that aren't negative. The half keeps an exact quotient clear of the rounding. */
function quotient(dividend: number, divisor: number): number {
  return ((dividend + 0.5) * (1 / divisor)) | 0;
}

function storeNine(text: Uint8Array, at: number, value: number): void {
  const upper = quotient(value, 10_000);
  const first = quotient(upper, 10_000);
  text[at] = ZERO + first;
  storeFour(text, at + 1, upper - 10_000 * first);
  storeFour(text, at + 5, value - 10_000 * upper);
}

/** Stores `upper * BILLION + lower` and its sign so that they end at `end`, and gives where they start. */
function storeWhole(text: Uint8Array, end: number, isNegative: boolean, upper: Double, lower: number): number {
  let start = end - 4;
  if (upper === 0 && lower < 10_000) {
    storeFour(text, start, lower);
    start += Number(lower < 1000) + Number(lower < 100) + Number(lower < 10);
  } else {
    start = end - 9;
    storeNine(text, start, lower);
    if (upper > 0) {
      const top = Math.floor(upper / BILLION);
      storeNine(text, end - 18, (upper - top * BILLION) | 0);
      start = end - 19;
      text[start] = ZERO + (top | 0);
    }
    while (text[start] === ZERO) start++;
  }
  text[start - 1] = MINUS;
  return start - Number(isNegative);
}

/** Long division of a 64-bit integer, rounding down. The quotient must fit a double. The rest goes to `rest[0]`. */
function divideLong(high: Double, low: number, divisor: number, rest: Int32Array): Double {
  const upper = high * 65_536 + (low >>> 16);
  const first = Math.floor(upper / divisor);
  const lower = (upper - first * divisor) * 65_536 + (low & 65_535);
  const second = Math.floor(lower / divisor);
  rest[0] = (lower - second * divisor) | 0;
  return first * 65_536 + second;
}

/** Signed integers of `stride` words. */
export function spellIntegers(
  count: number,
  words: Int32Array,
  nulls: Uint8Array,
  text: Out<Uint8Array>,
  starts: Int32Array,
  ends: Int32Array,
  stride: number,
  rest: Int32Array,
): number {
  for (let i = 0; i < count; i++) {
    if (nulls[i] !== 0) continue;
    const low = words[i * stride];
    const high = stride === 1 ? low >> 31 : words[i * stride + 1];
    const sign = high >> 31;
    const ownLow = ((low ^ sign) - sign) | 0;
    let ownHigh: Double = high ^ sign;
    if (sign < 0 && low === 0) ownHigh += 1;
    let upper: Double = 0;
    rest[0] = ownLow;
    if (ownHigh > 0 || ownLow >>> 0 >= BILLION) upper = divideLong(ownHigh, ownLow, BILLION, rest);
    ends[i] = (i + 1) * CELL_BYTES;
    starts[i] = storeWhole(text, (i + 1) * CELL_BYTES, sign < 0, upper, rest[0]);
  }
  return 0;
}

/**
 * The shortest digits that read back as `size`, given that `size * scale` has 15 before its point. They are `digits[0]`
 * and the two of the result, which is negative if that is too close to call.
 */
function shortestDigits(size: Double, scale: Double, digits: Float64Array): number {
  const whole = Math.floor(size * scale);
  const fraction = size * scale - whole + productError(size, scale);
  for (let places = 1; places <= 100; places *= 10) {
    const nearest = Math.floor(fraction * places + 0.5);
    const off = nearest - fraction * places;
    if (size + (off / places / scale) * (1 - MARGIN) !== size) continue;
    if (size + (off / places / scale) * (1 + MARGIN) !== size || Math.abs(off) > 0.5 - MARGIN) return -1;
    const carry = Math.floor(nearest / places);
    digits[0] = whole + carry;
    return (((nearest - carry * places) * 100) / places) | 0;
  }
  return -1;
}

/** As `String` does, for those that have no exponent and are below 1e15. `powers` has those of ten. */
export function spellDoubles(
  count: number,
  values: Float64Array,
  nulls: Uint8Array,
  text: Out<Uint8Array>,
  starts: Int32Array,
  ends: Int32Array,
  powers: Float64Array,
  digits: Float64Array,
): number {
  let left = 0;
  for (let i = 0; i < count; i++) {
    if (nulls[i] !== 0) continue;
    const size = Math.abs(values[i]);
    const isNegative = 1 / values[i] < 0;
    let end = (i + 1) * CELL_BYTES;
    ends[i] = end;
    if (size === Math.floor(size) && size < 1e15) {
      const upper = Math.floor(size / BILLION);
      starts[i] = storeWhole(text, end, isNegative, upper, (size - upper * BILLION) | 0);
      continue;
    }
    let decimals = size < 1 ? 15 : size < 1e4 ? 11 : 0;
    while (decimals < 20 && size * powers[decimals] < 1e14) decimals++;
    const last = size >= 1e-6 && size < 1e15 ? shortestDigits(size, powers[decimals], digits) : -1;
    if (last < 0) {
      starts[i] = -1;
      left++;
      continue;
    }
    const upper = Math.floor(digits[0] / BILLION);
    for (let at = end - 24; at < end - 20; at++) text[at] = ZERO;
    storeNine(text, end - 20, upper | 0);
    storeNine(text, end - 11, (digits[0] - upper * BILLION) | 0);
    storeTwo(text, end - 2, last);
    // The whole part moves up to make room for the point.
    const point = end - decimals - 3;
    let start = Math.min(end - 18, point);
    while (start < point && text[start] === ZERO) start++;
    for (let at = start; at <= point; at++) text[at - 1] = text[at];
    text[point] = POINT;
    text[start - 2] = MINUS;
    while (text[end - 1] === ZERO) end--;
    starts[i] = start - 1 - Number(isNegative);
    ends[i] = end;
  }
  return left;
}

/** The days from the year 0 to the year 9999. */
const FIRST_DAY = -719_528;
const LAST_DAY = 2_932_896;

function storeDay(text: Uint8Array, at: number, day: number): void {
  const quarters = 4 * (day + EPOCH_DAYS + DAYS_IN_400_YEARS) + 3;
  const century = quotient(quarters, DAYS_IN_400_YEARS);
  const inCentury = (quarters - century * DAYS_IN_400_YEARS) | 3;
  const year = quotient(inCentury, 1461);
  const inYear = (inCentury - year * 1461) >> 2;
  const fromMarch = (2141 * inYear + 197_913) >> 16;
  storeFour(text, at, 100 * century + year - 400 + Number(fromMarch > 12));
  text[at + 4] = MINUS;
  storeTwo(text, at + 5, fromMarch > 12 ? fromMarch - 12 : fromMarch);
  text[at + 7] = MINUS;
  storeTwo(text, at + 8, inYear + 1 - ((979 * fromMarch - 2919) >> 5));
}

/** Stores the time of day after the date at `at`, and gives its end. Fractions go by three digits. */
function storeClock(text: Uint8Array, at: number, seconds: number, nanoseconds: number, hasZone: number): number {
  const minutes = quotient(seconds, 60);
  const hours = (minutes * 1093) >> 16;
  text[at + 10] = hasZone !== 0 ? UPPER_T : SPACE;
  storeTwo(text, at + 11, hours);
  text[at + 13] = COLON;
  storeTwo(text, at + 14, minutes - 60 * hours);
  text[at + 16] = COLON;
  storeTwo(text, at + 17, seconds - 60 * minutes);
  if ((nanoseconds | hasZone) === 0) return at + 19;
  text[at + 19] = POINT;
  storeNine(text, at + 20, nanoseconds);
  let end = at + 29;
  while (end > at + 23 && (text[end - 1] | text[end - 2] | text[end - 3]) === ZERO) end -= 3;
  text[end] = UPPER_Z;
  return end + hasZone;
}

/** Timestamps of `perSecond` ticks, or days if that is 0. `quotes` is 1 to have them around each. */
export function spellMoments(
  count: number,
  words: Int32Array,
  nulls: Uint8Array,
  text: Out<Uint8Array>,
  starts: Int32Array,
  ends: Int32Array,
  perSecond: number,
  hasZone: number,
  quotes: number,
  rest: Int32Array,
): number {
  const nanosPerTick = perSecond > 0 ? (BILLION / perSecond) | 0 : 0;
  let left = 0;
  for (let i = 0; i < count; i++) {
    if (nulls[i] !== 0) continue;
    let seconds: Double = 0;
    let day: Double = words[i];
    if (perSecond > 0) {
      const high: Double = words[2 * i + 1];
      seconds = divideLong(high, words[2 * i], perSecond, rest);
      // The greatest ticks stand for infinity.
      day = Math.abs(high) < WORD_RANGE / 2 - 1 ? Math.floor(seconds / DAY_SECONDS) : Number.NaN;
    }
    if (!(day >= FIRST_DAY && day <= LAST_DAY)) {
      starts[i] = -1;
      left++;
      continue;
    }
    const at = i * CELL_BYTES + 1;
    let end = at + 10;
    storeDay(text, at, day | 0);
    if (perSecond > 0) end = storeClock(text, at, (seconds - day * DAY_SECONDS) | 0, rest[0] * nanosPerTick, hasZone);
    text[at - 1] = QUOTE;
    text[end] = QUOTE;
    starts[i] = at - quotes;
    ends[i] = end + quotes;
  }
  return left;
}

/** What a byte asks of a cell that has it, as bits. The last counts only at the start of the cell. */
export const NEEDS_QUOTES = 1;
export const NEEDS_ESCAPE = 2;
export const NEEDS_CARE_FIRST = 4;

/** Each cell takes two bytes more in `text`. `quotes` is 1 if all need them. */
export function spellText(
  count: number,
  bytes: Uint8Array,
  nulls: Uint8Array,
  text: Out<Uint8Array>,
  starts: Int32Array,
  ends: Int32Array,
  offsets: Int32Array,
  needs: Uint8Array,
  quotes: number,
): number {
  let left = 0;
  for (let i = 0; i < count; i++) {
    if (nulls[i] !== 0) continue;
    const from = offsets[i];
    const length = offsets[i + 1] - offsets[i];
    const at = from + 2 * i + 1;
    let all = quotes;
    for (let k = 0; k < length; k++) {
      text[at + k] = bytes[from + k];
      all |= needs[bytes[from + k]];
    }
    text[at - 1] = QUOTE;
    text[at + length] = QUOTE;
    const isPadded = length === 0 || text[at] === SPACE || text[at + length - 1] === SPACE;
    const around = (all & NEEDS_QUOTES) | Number(isPadded);
    const isHard = ((all & NEEDS_ESCAPE) | (needs[text[at]] & NEEDS_CARE_FIRST)) !== 0;
    starts[i] = isHard ? -1 : at - around;
    ends[i] = at + length + around;
    left += Number(isHard);
  }
  return left;
}

export function sumLengths(count: number, starts: Int32Array, ends: Int32Array): Double {
  let total: Double = 0;
  for (let i = 0; i < count; i++) total += ends[i] - starts[i];
  return total;
}

/**
 * Makes rows of `width` cells, which are listed column after column. Column `c` has its cells in `text` from `bases[c]`
 * on, and before each the separator from `separators[c]` to `separators[c + 1]`. One more separator ends the row.
 */
export function joinRows(
  count: number,
  text: DataView,
  starts: Int32Array,
  ends: Int32Array,
  width: number,
  bases: Int32Array,
  separators: Int32Array,
  target: Out<DataView>,
): void {
  for (let row = 0, to = 0; row < count; row++) {
    for (let column = 0, cell = row; column <= width; column++, cell += count) {
      const gap = separators[column + 1] - separators[column];
      copySpan(text, separators[column], target, to, gap);
      to += gap;
      if (column === width) break;
      const length = ends[cell] - starts[cell];
      copySpan(text, bases[column] + starts[cell], target, to, length);
      to += length;
    }
  }
}
