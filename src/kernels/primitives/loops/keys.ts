/**
 * Numbers keys in order of first appearance. `tally` has the number of ids so far, and then the id of null, or -1. A
 * row whose `skip` is not 0 has no key: it is removed, and gets -1, or else it is null.
 */
import type { Out } from './types.js';

export const REMOVED = 1;
export const NULL_KEY = 2;

function idOfSkipped(reason: number, tally: Int32Array): number {
  if ((reason & REMOVED) !== 0) return -1;
  if (tally[1] < 0) tally[1] = tally[0]++;
  return tally[1];
}

/** Key `base + k` has its id in `grid[k]`, or -1 if it has none. The result is negative if a key has none. */
export function lookUpGrid(
  count: number,
  keys: Int32Array,
  grid: Int32Array,
  base: number,
  size: number,
  ids: Out<Int32Array>,
): number {
  let signs = 0;
  for (let i = 0; i < count; i++) {
    const cell = (keys[i] - base) | 0;
    const id = cell >>> 0 < size ? grid[cell] : -1;
    ids[i] = id;
    signs |= id;
  }
  return signs;
}

/** The same, adding new keys. Stops at the first key outside the grid, and gives its row. */
export function numberByGrid(
  count: number,
  keys: Int32Array,
  skip: Uint8Array,
  grid: Int32Array,
  base: number,
  size: number,
  tally: Int32Array,
  ids: Int32Array,
): number {
  for (let i = 0; i < count; i++) {
    const cell = (keys[i] - base) | 0;
    if (skip[i] !== 0) ids[i] = idOfSkipped(skip[i], tally);
    else if (cell >>> 0 >= size) return i;
    else {
      if (grid[cell] < 0) grid[cell] = tally[0]++;
      ids[i] = grid[cell];
    }
  }
  return count;
}

/** The cell of each pair in a rectangle, row by row, or -1 if it is outside. */
export function locatePairs(
  count: number,
  low: Int32Array,
  high: Int32Array,
  stride: number,
  lowBase: number,
  highBase: number,
  width: number,
  height: number,
  cells: Out<Int32Array>,
): void {
  for (let i = 0; i < count; i++) {
    const x = (low[i * stride] - lowBase) | 0;
    const y = (high[i * stride] - highBase) | 0;
    const cell = (Math.imul(y, width) + x) | 0;
    cells[i] = x >>> 0 < width && y >>> 0 < height ? cell : -1;
  }
}

/**
 * A hashed key is three words. In a table's slot its id plus one follows; in a staged row, its hash. A long key is its
 * hash, where its bytes are, and the complement of their number, which makes the third word negative.
 */
export const SLOT = 4;
const SHORT_KEY = 11;

/** A table is indexed by the top bits. */
function hashOf(first: number, second: number, third: number): number {
  const sum = (Math.imul(first, 0x9e3779b1) + Math.imul(second, 0x85ebca6b) + Math.imul(third, 0xc2b2ae35)) | 0;
  return Math.imul(sum ^ (sum >>> 15), 0x2c1b3c6d);
}

function stage(staged: Int32Array, row: number, first: number, second: number, third: number): void {
  const at = row * SLOT;
  staged[at] = first;
  staged[at + 1] = second;
  staged[at + 2] = third;
  staged[at + 3] = hashOf(first, second, third);
}

export function stagePairs(
  count: number,
  low: Int32Array,
  high: Int32Array,
  stride: number,
  staged: Out<Int32Array>,
): void {
  for (let i = 0; i < count; i++) stage(staged, i, low[i * stride], high[i * stride], 0);
}

/** Keys are read in whole words, so their bytes need this many to spare. */
export const KEY_SLACK = 12;

/** For each length of a short key, the masks of its three words. */
export const SHORT_MASKS = Int32Array.from({ length: SLOT * (SHORT_KEY + 1) }, (_, at) => {
  const bytes = Math.floor(at / SLOT) - 4 * (at % SLOT);
  return 256 ** Math.max(0, Math.min(4, bytes)) - 1;
});

/** `bytes` starts at `offsets[0]`. A short key is its bytes and their number. Gives the words that the long ones take. */
export function stageSpans(
  count: number,
  bytes: DataView,
  offsets: Int32Array,
  masks: Int32Array,
  staged: Out<Int32Array>,
): number {
  let longWords = 0;
  for (let i = 0, start = 0; i < count; i++) {
    const length = offsets[i + 1] - offsets[i];
    if (length >>> 0 <= SHORT_KEY) {
      const first = bytes.getInt32(start, true) & masks[length * SLOT];
      const second = bytes.getInt32(start + 4, true) & masks[length * SLOT + 1];
      stage(staged, i, first, second, (bytes.getInt32(start + 8, true) & masks[length * SLOT + 2]) | (length << 24));
    } else {
      // The last word may overlap the one before.
      const last = start + length - 4;
      let hash = bytes.getInt32(last, true);
      for (let at = start; at < last; at += 4)
        hash = Math.imul((hash ^ (hash >>> 15)) + bytes.getInt32(at, true), 0x9e3779b1);
      stage(staged, i, hash, 0, ~length);
      staged[i * SLOT + 1] = start;
      longWords += (length + 3) >> 2;
    }
    start += length;
  }
  return longWords;
}

/** A long key is kept as its last word, and then those from its start. */
function isKept(bytes: DataView, start: number, length: number, kept: Int32Array, entry: number): boolean {
  const last = start + length - 4;
  let difference = bytes.getInt32(last, true) ^ kept[entry];
  for (let at = start, word = entry; at < last; at += 4, word++)
    difference |= bytes.getInt32(at, true) ^ kept[word + 1];
  return difference === 0;
}

/** Copies a long key to `kept`, whose first word says how many others are used, and gives where it went. */
function keep(bytes: DataView, start: number, length: number, kept: Int32Array): number {
  const entry = kept[0] + 1;
  const last = start + length - 4;
  kept[entry] = bytes.getInt32(last, true);
  for (let at = start, word = entry; at < last; at += 4, word++) kept[word + 1] = bytes.getInt32(at, true);
  kept[0] += (length + 3) >> 2;
  return entry;
}

/**
 * Gives each staged key the id in its home slot, or -1 if it isn't there or is long. No load waits for another, so this
 * also brings a large table's slots into the cache several at a time. A table has `2 ** (32 - shift)` slots.
 */
export function lookUpHome(
  count: number,
  staged: Int32Array,
  slots: Int32Array,
  shift: number,
  ids: Out<Int32Array>,
): void {
  for (let i = 0; i < count; i++) {
    const row = i * SLOT;
    const at = (staged[row + 3] >>> shift) * SLOT;
    const third = staged[row + 2];
    const difference =
      (slots[at] ^ staged[row]) | (slots[at + 1] ^ staged[row + 1]) | (slots[at + 2] ^ third) | (third >> 31);
    const id = slots[at + 3] - 1;
    ids[i] = difference === 0 ? id : -1;
  }
}

/** Finishes the rows that `lookUpHome` left, or that are skipped, by linear probing. There must be room for them all. */
export function numberByHash(
  count: number,
  staged: Int32Array,
  skip: Uint8Array,
  bytes: DataView,
  slots: Int32Array,
  shift: number,
  kept: Int32Array,
  tally: Int32Array,
  ids: Int32Array,
): void {
  for (let i = 0; i < count; i++) {
    if ((ids[i] | (0 - skip[i])) >= 0) continue;
    if (skip[i] !== 0) {
      ids[i] = idOfSkipped(skip[i], tally);
      continue;
    }
    const first = staged[i * SLOT];
    const second = staged[i * SLOT + 1];
    const third = staged[i * SLOT + 2];
    let at = (staged[i * SLOT + 3] >>> shift) * SLOT;
    for (; slots[at + 3] !== 0; at = nextSlot(at, shift)) {
      if (slots[at] !== first || slots[at + 2] !== third) continue;
      if (third >= 0 ? slots[at + 1] === second : isKept(bytes, second, ~third, kept, slots[at + 1])) break;
    }
    if (slots[at + 3] === 0) {
      slots[at] = first;
      slots[at + 1] = third >= 0 ? second : keep(bytes, second, ~third, kept);
      slots[at + 2] = third;
      slots[at + 3] = ++tally[0];
    }
    ids[i] = slots[at + 3] - 1;
  }
}

function nextSlot(at: number, shift: number): number {
  return (at + SLOT) & ((-1 >>> shift) * SLOT);
}

/** Adds the keys of `count` slots to a table that has none of them. */
export function rehash(count: number, old: Int32Array, slots: Int32Array, shift: number): void {
  for (let from = 0; from < count * SLOT; from += SLOT) {
    if (old[from + 3] === 0) continue;
    const third = old[from + 2];
    let at = (hashOf(old[from], old[from + 1] & ~(third >> 31), third) >>> shift) * SLOT;
    while (slots[at + 3] !== 0) at = nextSlot(at, shift);
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
    slots[at + 2] = third;
    slots[at + 3] = old[from + 3];
  }
}

/** Lists the row at which each id from `first` up to `end` first appears. */
export function listFirstRows(count: number, ids: Int32Array, first: number, end: number, rows: Out<Int32Array>): void {
  for (let i = 0, next = first; i < count; i++) {
    if (ids[i] !== next) continue;
    rows[next++ - first] = i;
    if (next === end) return;
  }
}

/** Lists the codes of the rows that have found no number, each once, and sets their `numbers` to 0. Null is -1. */
export function listUnseen(
  count: number,
  codes: Int32Array,
  found: Int32Array,
  skip: Uint8Array,
  numbers: Int32Array,
  unseen: Out<Int32Array>,
): number {
  let listed = 0;
  let hasNull = false;
  for (let i = 0; i < count; i++) {
    const code = codes[i];
    if (found[i] >= 0 || skip[i] !== 0 || (code < 0 ? hasNull : numbers[code] >= 0)) continue;
    if (code < 0) hasNull = true;
    else numbers[code] = 0;
    unseen[listed++] = code;
  }
  return listed;
}

/** High words that only NaNs have, so they are free to use as tags. */
const NAN_TAG = 0x7ff80000;
const INTEGER_TAG = 0x7ff80001;
const EXPONENT_BIAS = 1023;

/** The pairs for doubles. All NaNs become one. Whole numbers, -0 among them, become integers, which suit a grid. */
export function pairsOfFloats(count: number, bits: Int32Array, pairs: Out<Int32Array>): void {
  for (let at = 0; at < count << 1; at += 2) {
    const low = bits[at];
    const high = bits[at + 1];
    const size = high & 0x7fffffff;
    const exponent = (size >> 20) - EXPONENT_BIAS;
    const top = (1 << 31) | (high << 11) | (low >>> 21);
    const isWhole = exponent >>> 0 < 31 && (top << 1) << exponent === 0 && low << 11 === 0;
    const isZero = (size | low) === 0;
    const isNotNumber = size > 0x7ff00000 || (size === 0x7ff00000 && low !== 0);
    const whole = ((top >>> (31 - exponent)) ^ (high >> 31)) - (high >> 31);
    pairs[at] = isWhole ? whole : isNotNumber ? 0 : low;
    pairs[at + 1] = isWhole || isZero ? INTEGER_TAG : isNotNumber ? NAN_TAG : high;
  }
}

function scrambled(word: number): number {
  const product = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  return Math.imul(product ^ (product >>> 15), 0x735a2d97);
}

/** Mixes every `stride`th word into a hash. */
export function mixHashes(count: number, words: Int32Array, stride: number, hashes: Int32Array): void {
  for (let i = 0; i < count; i++) hashes[i] = scrambled((hashes[i] + words[i * stride]) | 0);
}

/** Replaces each hash by one of `partitions`, of which there are at most 2**15. Each seed divides them anew. */
export function choosePartitions(count: number, hashes: Int32Array, seed: number, partitions: number): void {
  for (let i = 0; i < count; i++) hashes[i] = Math.imul(scrambled((hashes[i] + seed) | 0) >>> 16, partitions) >>> 16;
}
