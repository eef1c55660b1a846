/**
 * Reads a column of cells in their plainest spellings. The cell of `row` is number `firsts[row] + column`. Each parser
 * marks in `nulls` the cells that it didn't read, and gives how many of those are not empty.
 */
import { copySixteen, SPAN_STEP } from '../../../kernels/primitives/loops/cells.js';
import type { Double, Out } from '../../../kernels/primitives/loops/types.js';
import {
  COLON,
  COMMA,
  FALS_WORD,
  isDigit,
  LOWER_CASE,
  LOWER_E,
  MINUS,
  PLUS,
  POINT,
  SPACE,
  TRUE_WORD,
  UPPER_T,
  UPPER_Z,
  wordAt,
  ZERO,
} from './ascii.js';
import { MARGIN, productError, storeLong } from './exact.js';

/** Every decimal of this many digits comes back from a normal double. */
export const EXACT_DIGITS = 15;

/**
 * The value of a cell like `-12` or `0.25`. NaN for every other spelling, where rounding is too close to call, and
 * unless it `mayRound`, for a decimal that might lose digits.
 */
export function plainNumber(bytes: Uint8Array, start: number, end: number, mark: number, mayRound: number): Double {
  const sign = bytes[start] === MINUS ? -1 : 1;
  const first = start - (sign >> 1);
  let markAt = end;
  // The digits are `head * shift + tail`, and the value is that over `scale`. All four are exact.
  let head: Double = 0;
  let tail: Double = 0;
  let shift: Double = 1;
  let scale: Double = 1;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) {
      if (bytes[at] !== mark || markAt < end || at + 1 === end) return Number.NaN;
      markAt = at;
      continue;
    }
    if (markAt < end) scale *= 10;
    if (head < 1e14) head = head * 10 + digit;
    else {
      tail = tail * 10 + digit;
      shift *= 10;
    }
  }
  if (markAt <= first || (bytes[first] === ZERO && markAt > first + 1) || scale > 1e22) return Number.NaN;
  if (markAt === end && (shift > 1 || (sign < 0 && head === 0))) return Number.NaN;
  // One division of exact numbers rounds correctly.
  if (shift === 1) return (sign * head) / scale;
  if (shift > 10_000) return Number.NaN;
  const digits = head * shift;
  const guess = (digits + tail) / scale;
  const residue = digits - guess * scale - productError(guess, scale) + (productError(head, shift) + tail);
  const value = guess + (residue / scale) * (1 + MARGIN);
  if (value !== guess + (residue / scale) * (1 - MARGIN)) return Number.NaN;
  const roundsToDigits = Math.abs(residue - (value - guess) * scale) < 0.5 - MARGIN;
  return mayRound !== 0 || roundsToDigits ? sign * value : Number.NaN;
}

export function parseDoubles(
  count: number,
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  firsts: Int32Array,
  column: number,
  nulls: Out<Uint8Array>,
  values: Out<Float64Array>,
  mark: number,
  mayRound: number,
): number {
  let left = 0;
  for (let row = 0; row < count; row++) {
    const cell = firsts[row] + column;
    const value = plainNumber(bytes, starts[cell], ends[cell], mark, mayRound);
    const isUnread = Number.isNaN(value);
    values[row] = isUnread ? 0 : value;
    nulls[row] = Number(isUnread);
    if (isUnread && starts[cell] < ends[cell]) left++;
  }
  return left;
}

/** Safely below 2**63. */
const LONGEST = 9.2e18;

export function parseIntegers(
  count: number,
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  firsts: Int32Array,
  column: number,
  nulls: Out<Uint8Array>,
  words: Out<Int32Array>,
): number {
  let left = 0;
  for (let row = 0; row < count; row++) {
    const start = starts[firsts[row] + column];
    const end = ends[firsts[row] + column];
    const sign = bytes[start] === MINUS ? -1 : 1;
    const first = start - (sign >> 1);
    let at = first;
    let low = 0;
    let rough: Double = 0;
    for (; at < end && isDigit(bytes[at]); at++) {
      low = (Math.imul(low, 10) + bytes[at] - ZERO) | 0;
      rough = rough * 10 + (bytes[at] - ZERO);
    }
    const isRead = at === end && end > first && rough < LONGEST && (bytes[first] !== ZERO || end === start + 1);
    if (isRead) storeLong(words, row, sign * rough, Math.imul(sign, low));
    else storeLong(words, row, 0, 0);
    nulls[row] = Number(!isRead);
    if (!isRead && start < end) left++;
  }
  return left;
}

export function parseBooleans(
  count: number,
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  firsts: Int32Array,
  column: number,
  nulls: Out<Uint8Array>,
  values: Out<Uint8Array>,
): number {
  let left = 0;
  for (let row = 0; row < count; row++) {
    const start = starts[firsts[row] + column];
    const length = ends[firsts[row] + column] - start;
    const word = length >= 4 ? wordAt(bytes, start) | (LOWER_CASE * 0x01010101) : 0;
    const isTrue = length === 4 && word === TRUE_WORD;
    const isRead = isTrue || (length === 5 && word === FALS_WORD && (bytes[start + 4] | LOWER_CASE) === LOWER_E);
    values[row] = Number(isTrue);
    nulls[row] = Number(!isRead);
    if (!isRead && length > 0) left++;
  }
  return left;
}

/** Far below zero unless they are digits, so that a sum of a few is negative too. */
function twoDigits(bytes: Uint8Array, at: number): number {
  return isDigit(bytes[at]) && isDigit(bytes[at + 1]) ? bytes[at] * 10 + bytes[at + 1] - 11 * ZERO : -100_000;
}

/** Of `09:15`. Negative if that isn't there. */
function minutesAt(bytes: Uint8Array, at: number): number {
  const hour = twoDigits(bytes, at);
  const minute = twoDigits(bytes, at + 3);
  return hour < 24 && minute < 60 && bytes[at + 2] === COLON ? hour * 60 + minute : -1;
}

/** Days are counted in years that start in March, which puts the leap day last. This many of them precede the epoch. */
export const EPOCH_DAYS = 719_468;
export const DAYS_IN_400_YEARS = 146_097;
export const DAY_SECONDS = 86_400;

/** For the years 0 to 9999. Multiplying and shifting divides. */
function epochDay(year: number, month: number, day: number): number {
  const years = year + 400 - Number(month <= 2);
  const centuries = (years * 5243) >> 19;
  const beforeMonth = (979 * (month + (month <= 2 ? 12 : 0)) - 2919) >> 5;
  return (
    years * 365 + (years >> 2) - centuries + (centuries >> 2) + beforeMonth + day - 1 - EPOCH_DAYS - DAYS_IN_400_YEARS
  );
}

/** What `readMoment` found, as bits. */
export const HAS_DAY = 1;
export const HAS_TIME = 2;
export const HAS_ZONE = 4;

/**
 * Reads `2024-01-31`, then perhaps `T09:15:00` or ` 09:15:00`, a fraction, and `Z` or `+01:00`. `moment` gets days since
 * the epoch, more seconds, and more nanoseconds. Gives 0 for anything else.
 */
export function readMoment(bytes: Uint8Array, start: number, end: number, moment: Int32Array): number {
  if (end - start < 10 || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return 0;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  const month = twoDigits(bytes, start + 5);
  const day = twoDigits(bytes, start + 8);
  if (year < 0 || month < 1 || month > 12 || day < 1 || day > 31) return 0;
  moment[0] = epochDay(year, month, day);
  if (day > 28 && moment[0] >= epochDay(year, month + 1, 1)) return 0;
  moment[1] = 0;
  moment[2] = 0;
  if (end === start + 10) return HAS_DAY;

  let at = start + 19;
  if (end < at || (bytes[start + 10] !== UPPER_T && bytes[start + 10] !== SPACE) || bytes[start + 16] !== COLON)
    return 0;
  const minutes = minutesAt(bytes, start + 11);
  const second = twoDigits(bytes, start + 17);
  if (minutes < 0 || second >>> 0 >= 60) return 0;
  moment[1] = minutes * 60 + second;
  if (at + 1 < end && bytes[at] === POINT) {
    let nanoseconds = 0;
    at++;
    for (let place = 0; place < 9; place++)
      nanoseconds = nanoseconds * 10 + (at < end && isDigit(bytes[at]) ? bytes[at++] - ZERO : 0);
    moment[2] = nanoseconds;
  }
  if (at === end) return HAS_DAY | HAS_TIME;
  if (at + 6 === end && (bytes[at] === PLUS || bytes[at] === MINUS)) {
    const offset = minutesAt(bytes, at + 1);
    if (offset < 0) return 0;
    moment[1] += (bytes[at] === PLUS ? -60 : 60) * offset;
  } else if (at + 1 !== end || bytes[at] !== UPPER_Z) return 0;
  return HAS_DAY | HAS_TIME | HAS_ZONE;
}

/** Timestamps of `perSecond` ticks, or days if that is 0. A cell may have only the parts that are `allowed`. */
export function parseMoments(
  count: number,
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  firsts: Int32Array,
  column: number,
  nulls: Out<Uint8Array>,
  words: Out<Int32Array>,
  perSecond: number,
  allowed: number,
  moment: Int32Array,
): number {
  const nanosPerTick = 1e9 / perSecond;
  let left = 0;
  for (let row = 0; row < count; row++) {
    const cell = firsts[row] + column;
    const parts = readMoment(bytes, starts[cell], ends[cell], moment);
    let isRead = parts !== 0 && (parts & ~allowed) === 0;
    if (perSecond === 0) words[row] = isRead ? moment[0] : 0;
    else {
      const days: Double = moment[0];
      const ticks = moment[2] / nanosPerTick;
      const rough = (days * DAY_SECONDS + moment[1]) * perSecond + ticks;
      const low = Math.imul((Math.imul(moment[0], DAY_SECONDS) + moment[1]) | 0, perSecond) + (ticks | 0);
      isRead = isRead && ticks === Math.floor(ticks) && Math.abs(rough) < LONGEST;
      storeLong(words, row, isRead ? rough : 0, isRead ? low : 0);
    }
    nulls[row] = Number(!isRead);
    if (!isRead && starts[cell] < ends[cell]) left++;
  }
  return left;
}

/** The plain forms of a cell. A moment is what `readMoment` gives, with the bits of the first two. */
export const HAS_NANOSECONDS = 8;
export const IS_FAR = 16;
export const IS_WHOLE = 32;
export const HAS_POINT = 64;
export const HAS_COMMA = 128;
/** With a point or a comma, as in `1.234`. */
export const MAY_BE_THOUSANDS = 2;

/** How far 64 bits of nanoseconds reach. */
export const NANOSECOND_RANGE_SECONDS = 9.2e9;

/** 0 if it has none. */
export function formOf(bytes: Uint8Array, start: number, end: number, mayRound: number, moment: Int32Array): number {
  const parts = readMoment(bytes, start, end, moment);
  if (parts !== 0) {
    const days: Double = moment[0];
    const microseconds = moment[2] / 1000;
    const isFar = Math.abs(days * DAY_SECONDS + moment[1]) > NANOSECOND_RANGE_SECONDS;
    return parts | (microseconds > Math.floor(microseconds) ? HAS_NANOSECONDS : 0) | (isFar ? IS_FAR : 0);
  }
  let markAt = end - 1;
  while (markAt >= start && bytes[markAt] !== POINT && bytes[markAt] !== COMMA) markAt--;
  if (Number.isNaN(plainNumber(bytes, start, end, markAt < start ? POINT : bytes[markAt], mayRound))) return 0;
  if (markAt < start) return IS_WHOLE;
  const first = start + Number(bytes[start] === MINUS);
  const mayBeThousands = end - markAt === 4 && markAt - first <= 3 && bytes[first] !== ZERO;
  return (bytes[markAt] === POINT ? HAS_POINT : HAS_COMMA) | (mayBeThousands ? MAY_BE_THOUSANDS : 0);
}

/** Counts the cells of each form, and lists the rows that are the first of theirs, or have none and aren't empty. */
export function countForms(
  count: number,
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  firsts: Int32Array,
  column: number,
  mayRound: number,
  moment: Int32Array,
  counts: Int32Array,
  rows: Out<Int32Array>,
): number {
  let listed = 0;
  for (let row = 0; row < count; row++) {
    const cell = firsts[row] + column;
    if (starts[cell] === ends[cell]) continue;
    const form = formOf(bytes, starts[cell], ends[cell], mayRound, moment);
    if (counts[form]++ === 0 || form === 0) rows[listed++] = row;
  }
  return listed;
}

/** Writes the offsets of the cells as text, and gives their size. An empty one is null unless it is quoted. */
export function measureText(
  count: number,
  starts: Int32Array,
  ends: Int32Array,
  quoted: Uint8Array,
  firsts: Int32Array,
  column: number,
  nulls: Out<Uint8Array>,
  offsets: Out<Int32Array>,
): number {
  let size = 0;
  offsets[0] = 0;
  for (let row = 0; row < count; row++) {
    const cell = firsts[row] + column;
    const length = ends[cell] - starts[cell];
    nulls[row] = Number((length | quoted[cell]) === 0);
    size += length;
    offsets[row + 1] = size;
  }
  return size;
}

/** Both buffers have `SPAN_STEP` bytes to spare. */
export function copySpan(source: DataView, from: number, target: DataView, to: number, length: number): void {
  copySixteen(source, from, target, to);
  for (let k = SPAN_STEP; k < length; k += SPAN_STEP) copySixteen(source, from + k, target, to + k);
}

export function copyText(
  count: number,
  source: DataView,
  starts: Int32Array,
  firsts: Int32Array,
  column: number,
  offsets: Int32Array,
  target: Out<DataView>,
): void {
  for (let row = 0; row < count; row++)
    copySpan(source, starts[firsts[row] + column], target, offsets[row], offsets[row + 1] - offsets[row]);
}
