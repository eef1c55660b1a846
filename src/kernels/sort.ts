/** Stable sorts of row numbers: by group, and within groups by keys that have been turned into 32-bit words. */
import { scatterWords, wordsOf } from './copy.js';

/** Group `g` takes up the positions `offsets[g]` to `offsets[g + 1]`. */
export interface GroupOrder {
  readonly offsets: Int32Array;
  /** The position of each row, or null if the rows are already in order. */
  readonly positions: Int32Array | null;
}

/** A counting sort. */
export function sortByGroup(ids: Int32Array, groupCount: number): GroupOrder {
  if (groupCount === 1) return { offsets: Int32Array.of(0, ids.length), positions: null };
  const offsets = new Int32Array(groupCount + 1);
  let descents = 0;
  for (let i = 0, previous = 0; i < ids.length; i++) {
    const id = ids[i];
    offsets[id + 1]++;
    descents |= id - previous;
    previous = id;
  }
  for (let group = 0; group < groupCount; group++) offsets[group + 1] += offsets[group];
  return { offsets, positions: descents < 0 ? positionsOf(ids, offsets.slice()) : null };
}

function positionsOf(ids: Int32Array, next: Int32Array): Int32Array {
  const positions = new Int32Array(ids.length);
  for (let i = 0; i < ids.length; i++) positions[i] = next[ids[i]]++;
  return positions;
}

/** Whether each group's rows already come in the order of `words`, which are signed and most significant first. */
export function isSortedInGroups(words: readonly Int32Array[], ids: Int32Array, groupCount: number): boolean {
  const latest = new Int32Array(groupCount).fill(-1);
  for (let row = 0; row < ids.length; row++) {
    const previous = latest[ids[row]];
    latest[ids[row]] = row;
    if (previous < 0) continue;
    for (let k = 0; k < words.length; k++) {
      const word = words[k];
      if (word[previous] > word[row]) return false;
      if (word[previous] < word[row]) break;
    }
  }
  return true;
}

/**
 * Moves the top of the second word into the bits that the first does not use, so that one word nearly always decides.
 * A timestamp's high word, for one, has only a few values.
 */
export function fillFirstWord([first, second]: readonly Int32Array[]): void {
  if (second === undefined) return;
  let min = first[0];
  let max = first[0];
  for (let i = 1; i < first.length; i++) {
    if (first[i] < min) min = first[i];
    if (first[i] > max) max = first[i];
  }
  const spare = Math.clz32(max - min);
  if (spare === 0 || spare === 32) return;
  for (let i = 0; i < first.length; i++)
    first[i] = (((first[i] - min) << spare) | ((second[i] ^ SIGN) >>> (32 - spare))) ^ SIGN;
}

/** Flipping it makes an unsigned word order as a signed one. */
export const SIGN = 1 << 31;

/** Two signed words for each number that order as it does, with the zeros equal and NaN last. */
export function writeFloatWords(values: Float64Array, [high, low]: Int32Array[]): void {
  const bits = wordsOf(values);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value === 0 || Number.isNaN(value)) {
      high[i] = value === 0 ? 0 : ~SIGN;
      low[i] = SIGN;
      continue;
    }
    // The magnitudes of negative numbers order the other way.
    const negative = bits[2 * i + 1] >> 31;
    high[i] = bits[2 * i + 1] ^ (negative >>> 1);
    low[i] = bits[2 * i] ^ negative ^ SIGN;
  }
}

const INSERTION_LIMIT = 40;

/**
 * Sorts each group's part of `order`, the inverse of `positions`, one word at a time: later words only break the ties
 * of earlier ones. Returns a byte per position, 1 where a run of rows with equal keys starts.
 */
export function sortWithinGroups(
  words: readonly Int32Array[],
  order: Int32Array,
  { offsets, positions }: GroupOrder,
): Uint8Array {
  let longest = 0;
  for (let group = 1; group < offsets.length; group++) longest = Math.max(longest, offsets[group] - offsets[group - 1]);
  const sorter = new RadixSorter(longest);
  const keys = new Int32Array(order.length);
  const firstPeers = new Uint8Array(order.length);
  // Scattering reads the first word in order; gathering it group by group would miss the cache on every row.
  if (words.length > 0 && positions !== null) scatterWords(words[0], positions, keys);
  else if (words.length > 0) keys.set(words[0]);

  function sortRange(level: number, from: number, to: number): void {
    firstPeers[from] = 1;
    if (to - from < 2 || level === words.length) return;
    const word = words[level];
    if (level > 0) for (let i = from; i < to; i++) keys[i] = word[order[i]];
    if (to - from <= INSERTION_LIMIT) insertionSort(keys, order, from, to);
    else sorter.sort(keys.subarray(from, to), order.subarray(from, to));
    for (let start = from, end = from; start < to; start = end) {
      while (end < to && keys[end] === keys[start]) end++;
      if (end - start === 1) firstPeers[start] = 1;
      else sortRange(level + 1, start, end);
    }
  }

  for (let group = 1; group < offsets.length; group++) {
    if (offsets[group] > offsets[group - 1]) sortRange(0, offsets[group - 1], offsets[group]);
  }
  return firstPeers;
}

function insertionSort(keys: Int32Array, rows: Int32Array, from: number, to: number): void {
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

const MAX_DIGIT_BITS = 11;

/** Least significant digit first, over only the bits in which the keys differ. */
class RadixSorter {
  private readonly counts = new Int32Array(1 << MAX_DIGIT_BITS);
  private readonly spareKeys: Int32Array;
  private readonly spareRows: Int32Array;

  constructor(capacity: number) {
    this.spareKeys = new Int32Array(capacity);
    this.spareRows = new Int32Array(capacity);
  }

  sort(keys: Int32Array, rows: Int32Array): void {
    const count = keys.length;
    let min = keys[0];
    let max = keys[0];
    let sorted = true;
    for (let i = 1; i < count; i++) {
      const key = keys[i];
      if (key >= max) max = key;
      else {
        sorted = false;
        if (key < min) min = key;
      }
    }
    if (sorted) return;
    const bits = 32 - Math.clz32(max - min);
    const passes = Math.ceil(bits / Math.min(MAX_DIGIT_BITS, 30 - Math.clz32(count)));
    const digitBits = Math.ceil(bits / passes);
    let from = [keys, rows];
    let to = [this.spareKeys.subarray(0, count), this.spareRows.subarray(0, count)];
    for (let shift = 0; shift < bits; shift += digitBits) {
      this.distribute(from, to, min, shift, Math.min(digitBits, bits - shift));
      [from, to] = [to, from];
    }
    if (from[0] === keys) return;
    keys.set(from[0]);
    rows.set(from[1]);
  }

  private distribute(
    [keys, rows]: Int32Array[],
    [toKeys, toRows]: Int32Array[],
    least: number,
    skipped: number,
    bits: number,
  ): void {
    // Known to be 32-bit integers, these keep the loops free of conversions.
    const min = least | 0;
    const shift = skipped | 0;
    const mask = ((1 << bits) - 1) | 0;
    const counts = this.counts.fill(0, 0, mask + 1);
    for (let i = 0; i < keys.length; i++) counts[((keys[i] - min) >> shift) & mask]++;
    for (let digit = 0, total = 0; digit <= mask; digit++) {
      const size = counts[digit];
      counts[digit] = total;
      total = (total + size) | 0;
    }
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      const at = counts[((key - min) >> shift) & mask]++;
      toKeys[at] = key;
      toRows[at] = rows[i];
    }
  }
}
