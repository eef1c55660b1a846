/** Sorts of rows: by group, and by keys that are 32-bit words. */
import type { Out } from './types.js';

/** Adds each row to `sizes[id + 1]`. The result is negative if the ids ever go down, or one of them is -1. */
export function countGroups(count: number, ids: Int32Array, sizes: Int32Array): number {
  let descents = 0;
  for (let i = 0, previous = 0; i < count; i++) {
    const id = ids[i];
    sizes[id + 1]++;
    descents |= id - previous;
    previous = id;
  }
  return descents;
}

/** Replaces each number by the sum of those up to it. */
export function accumulate(count: number, numbers: Int32Array): void {
  for (let i = 0, total = 0; i < count; i++) {
    total += numbers[i];
    numbers[i] = total;
  }
}

/** Gives each row the position `next[id + 1]++`, or -1 if that is its id. */
export function placeRows(count: number, ids: Int32Array, next: Int32Array, positions: Out<Int32Array>): void {
  for (let i = 0; i < count; i++) {
    const id = ids[i];
    positions[i] = next[id + 1]++ | (id >> 31);
  }
}

/** Flipping it makes an unsigned word order as a signed one. */
export const SIGN = 1 << 31;

/** Two signed words for each double of `bits` that order as it does, with the zeros equal and NaN last. */
export function floatWords(count: number, bits: Int32Array, highs: Out<Int32Array>, lows: Out<Int32Array>): void {
  for (let i = 0; i < count; i++) {
    const low = bits[2 * i];
    const high = bits[2 * i + 1];
    const size = high & ~SIGN;
    // The magnitudes of negative numbers order the other way.
    const negative = high >> 31;
    highs[i] = high ^ (negative >>> 1);
    lows[i] = low ^ negative ^ SIGN;
    if ((size | low) === 0 || size > 0x7ff00000 || (size === 0x7ff00000 && low !== 0)) {
      highs[i] = size === 0 ? 0 : ~SIGN;
      lows[i] = SIGN;
    }
  }
}

/** Every `stride`th word, with the bits of `flip` flipped. */
export function takeStrided(
  count: number,
  source: Int32Array,
  stride: number,
  flip: number,
  words: Out<Int32Array>,
): void {
  for (let i = 0; i < count; i++) words[i] = source[i * stride] ^ flip;
}

/** Whether each row's pair of words is no less than the `latest` pair of its group. */
export function areInOrder(
  count: number,
  ids: Int32Array,
  highs: Int32Array,
  lows: Int32Array,
  latest: Int32Array,
): number {
  for (let i = 0; i < count; i++) {
    const at = 2 * ids[i];
    const high = highs[i];
    const low = lows[i];
    const lastHigh = latest[at];
    const lastLow = latest[at + 1];
    if (high < lastHigh || (high === lastHigh && low < lastLow)) return 0;
    latest[at] = high;
    latest[at + 1] = low;
  }
  return 1;
}

/** Shifts each first word, less `least`, left by `spare` bits, and fills those from the top of the second. */
export function fillWords(count: number, firsts: Int32Array, seconds: Int32Array, least: number, spare: number): void {
  for (let i = 0; i < count; i++) {
    firsts[i] = (((firsts[i] - least) << spare) | ((seconds[i] ^ SIGN) >>> (32 - spare))) ^ SIGN;
  }
}

const INSERTION_LIMIT = 32;
export const MAX_DIGIT_BITS = 11;

function insertRows(keys: Int32Array, rows: Int32Array, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const key = keys[i];
    const row = rows[i];
    let j = i;
    for (; j > from && keys[j - 1] > key; j--) {
      keys[j] = keys[j - 1];
      rows[j] = rows[j - 1];
    }
    keys[j] = key;
    rows[j] = row;
  }
}

/** One pass of a radix sort, of `size` keys and their rows from `from` to `to`. */
function distribute(
  keys: Int32Array,
  rows: Int32Array,
  from: number,
  toKeys: Int32Array,
  toRows: Int32Array,
  to: number,
  size: number,
  least: number,
  shift: number,
  mask: number,
  counts: Int32Array,
): void {
  for (let digit = 0; digit <= mask; digit++) counts[digit] = 0;
  for (let i = from; i < from + size; i++) counts[((keys[i] - least) >>> shift) & mask]++;
  for (let digit = 0, total = to; digit <= mask; digit++) {
    const share = counts[digit];
    counts[digit] = total;
    total += share;
  }
  for (let i = from; i < from + size; i++) {
    const key = keys[i];
    const at = counts[((key - least) >>> shift) & mask]++;
    toKeys[at] = key;
    toRows[at] = rows[i];
  }
}

/** Least significant digit first, over only the bits in which the keys differ. */
function radixSort(
  keys: Int32Array,
  rows: Int32Array,
  from: number,
  size: number,
  spareKeys: Int32Array,
  spareRows: Int32Array,
  counts: Int32Array,
): void {
  let least = keys[from];
  let greatest = least;
  let disorder = 0;
  for (let i = from + 1; i < from + size; i++) {
    const key = keys[i];
    disorder |= Number(key < greatest);
    least = Math.min(least, key);
    greatest = Math.max(greatest, key);
  }
  if (disorder === 0) return;
  const bits = 32 - Math.clz32(greatest - least);
  const widest = Math.min(MAX_DIGIT_BITS, 30 - Math.clz32(size));
  let passes = 1;
  while (passes * widest < bits) passes++;
  let width = 1;
  while (passes * width < bits) width++;
  for (let pass = 0; pass < passes; pass++) {
    const shift = pass * width;
    const mask = (1 << width) - 1;
    if ((pass & 1) === 0) distribute(keys, rows, from, spareKeys, spareRows, 0, size, least, shift, mask, counts);
    else distribute(spareKeys, spareRows, 0, keys, rows, from, size, least, shift, mask, counts);
  }
  for (let i = 0; i < size * (passes & 1); i++) {
    keys[from + i] = spareKeys[i];
    rows[from + i] = spareRows[i];
  }
}

/** For each position in a run of several, the word of its row. A run starts at each mark of 1; one more ends the last. */
export function takeTies(count: number, word: Int32Array, rows: Int32Array, marks: Uint8Array, keys: Int32Array): void {
  for (let i = 0; i < count; i++) if ((marks[i] & marks[i + 1]) === 0) keys[i] = word[rows[i]];
}

/** Sorts each run stably by its keys, and cuts it where they differ. Gives how many rows tie with the one before. */
export function sortRuns(
  count: number,
  keys: Int32Array,
  rows: Int32Array,
  marks: Uint8Array,
  spareKeys: Out<Int32Array>,
  spareRows: Out<Int32Array>,
  counts: Out<Int32Array>,
): number {
  let ties = 0;
  for (let from = 0, to = 1; from < count; from = to++) {
    if (marks[to] !== 0) continue;
    while (marks[to] === 0) to++;
    if (to - from <= INSERTION_LIMIT) insertRows(keys, rows, from, to);
    else radixSort(keys, rows, from, to - from, spareKeys, spareRows, counts);
    for (let i = from + 1; i < to; i++) {
      const differs = Number(keys[i] !== keys[i - 1]);
      marks[i] = differs;
      ties += differs ^ 1;
    }
  }
  return ties;
}
