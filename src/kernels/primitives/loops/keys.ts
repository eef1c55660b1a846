/**
 * Numbers keys in order of first appearance. `tally` has the number of ids so far, and then the id of null, or -1. A
 * row whose `skip` is not 0 has no key: it is removed, and gets -1, or else it is null.
 */
import type { Out } from '../types.js';

export const REMOVED = 1;
export const NULL_KEY = 2;

function idOfSkipped(reason: number, tally: Int32Array): number {
  if ((reason & REMOVED) !== 0) return -1;
  if (tally[1] < 0) tally[1] = tally[0]++;
  return tally[1];
}

/** Key `base + k` has its id plus one in `grid[k]`. Stops at the first key outside the grid, and gives its row. */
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
  let known = tally[0];
  let i = 0;
  for (; i < count; i++) {
    const cell = (keys[i] - base) | 0;
    const reason = skip[i];
    if (cell >>> 0 < size && reason <= REMOVED) {
      // Whether a key is new, or its row removed, can't be predicted, so no branch asks.
      const old = grid[cell];
      const isNew = Number((old | reason) === 0);
      known += isNew;
      const entry = old | (known & (0 - isNew));
      grid[cell] = entry;
      ids[i] = (entry - 1) | (0 - reason);
    } else if (reason === 0) break;
    else {
      tally[0] = known;
      ids[i] = idOfSkipped(reason, tally);
      known = tally[0];
    }
  }
  tally[0] = known;
  return i;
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
  for (let i = 0, at = 0; i < count; i++, at += stride) {
    const x = (low[at] - lowBase) | 0;
    const y = (high[at] - highBase) | 0;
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

function hashOf(first: number, second: number, third: number): number {
  const sum =
    Math.imul(first, 0x9e3779b1) ^ Math.imul(second & ~(third >> 31), 0x85ebca6b) ^ Math.imul(third, 0xc2b2ae35);
  const mixed = Math.imul(sum ^ (sum >>> 15), 0x2c1b3c6d);
  return mixed ^ (mixed >>> 14);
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

/** The word at `at`, of which only the first `length` bytes count, if any. */
function wordAt(bytes: DataView, at: number, length: number): number {
  const mask = length >= 4 ? -1 : ((1 << (length << 3)) - 1) & ~(length >> 31);
  return bytes.getInt32(at, true) & mask;
}

/** Keys are read in whole words, so their bytes need this many to spare. */
export const KEY_SLACK = 12;

/** `bytes` starts at `offsets[0]`. A short key is its bytes and their number. Gives the words that the long ones take. */
export function stageSpans(count: number, bytes: DataView, offsets: Int32Array, staged: Out<Int32Array>): number {
  const base = offsets[0];
  let longWords = 0;
  for (let i = 0; i < count; i++) {
    const start = offsets[i] - base;
    const length = offsets[i + 1] - base - start;
    if (length <= SHORT_KEY) {
      const third = wordAt(bytes, start + 8, length - 8) | (length << 24);
      stage(staged, i, wordAt(bytes, start, length), wordAt(bytes, start + 4, length - 4), third);
      continue;
    }
    let hash = 0;
    for (let k = 0; k < length; k += 4) {
      hash = Math.imul(hash ^ wordAt(bytes, start + k, length - k), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    stage(staged, i, hash, start, ~length);
    longWords += (length + 3) >> 2;
  }
  return longWords;
}

function isKept(bytes: DataView, start: number, length: number, kept: Int32Array, at: number): boolean {
  for (let k = 0; k < length; k += 4) if (wordAt(bytes, start + k, length - k) !== kept[at + (k >> 2)]) return false;
  return true;
}

/** Copies a long key to `kept`, whose first word says how many others are used, and gives where it went. */
function keep(bytes: DataView, start: number, length: number, kept: Int32Array): number {
  const at = kept[0] + 1;
  for (let k = 0; k < length; k += 4) kept[at + (k >> 2)] = wordAt(bytes, start + k, length - k);
  kept[0] += (length + 3) >> 2;
  return at;
}

/** Rows are taken this many at a time, so that what one phase brings into the cache is there for the next. */
const STRETCH = 256;
/** A table with fewer slots is in the cache anyway. */
const PREFETCH_FROM = 1 << 16;

/** Open addressing with linear probing. There must be room for every row to be new. */
export function numberByHash(
  count: number,
  staged: Int32Array,
  skip: Uint8Array,
  bytes: DataView,
  slots: Int32Array,
  mask: number,
  kept: Int32Array,
  tally: Int32Array,
  ids: Out<Int32Array>,
): void {
  for (let i = 0; i < count; i++) {
    if ((i & (STRETCH - 1)) === 0 && mask >= PREFETCH_FROM) {
      // Loads that don't depend on each other overlap. Storing their sum keeps them from being optimized away.
      let loaded = 0;
      for (let k = i; k < count && k < i + STRETCH; k++) loaded ^= slots[(staged[k * SLOT + 3] & mask) * SLOT];
      ids[i] = loaded;
    }
    if (skip[i] !== 0) {
      ids[i] = idOfSkipped(skip[i], tally);
      continue;
    }
    const first = staged[i * SLOT];
    const second = staged[i * SLOT + 1];
    const third = staged[i * SLOT + 2];
    let at = (staged[i * SLOT + 3] & mask) * SLOT;
    for (; slots[at + 3] !== 0; at = (at + SLOT) & (mask * SLOT)) {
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

/** Puts the keys of `count` slots into an empty table. */
export function rehash(count: number, old: Int32Array, slots: Int32Array, mask: number): void {
  for (let from = 0; from < count * SLOT; from += SLOT) {
    if (old[from + 3] === 0) continue;
    let at = (hashOf(old[from], old[from + 1], old[from + 2]) & mask) * SLOT;
    while (slots[at + 3] !== 0) at = (at + SLOT) & (mask * SLOT);
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
    slots[at + 2] = old[from + 2];
    slots[at + 3] = old[from + 3];
  }
}

/** Lists the row at which each id from `next` on first appears. `rows` has one to spare. */
export function listFirstRows(count: number, ids: Int32Array, next: number, rows: Out<Int32Array>): void {
  for (let i = 0, found = 0; i < count; i++) {
    rows[found] = i;
    found += Number(ids[i] === next + found);
  }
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
