/** Stable sorts of row numbers: by group, and within groups by keys that have been turned into 32-bit words. */

import type { Allocator } from '../abi/format.js';
import { boundsOf, hasNegative } from './copy.js';
import { heap, scratch } from './memory/allocators.js';
import { wordsOf } from './memory/views.js';
import { primitives } from './primitives/index.js';
import { MAX_DIGIT_BITS, SIGN } from './primitives/loops/order.js';

export { SIGN };

/** Group `g` takes up the positions `offsets[g]` to `offsets[g + 1]`. */
export interface GroupOrder {
  readonly offsets: Int32Array;
  /** The position of each row, or -1 if it has none. Null if all the rows are in order already. */
  readonly positions: Int32Array | null;
}

/** A counting sort. A row whose id is -1 is left out. */
export function sortByGroup(ids: Int32Array, groupCount: number, memory: Allocator): GroupOrder {
  if (groupCount === 1 && !hasNegative(ids)) return { offsets: Int32Array.of(0, ids.length), positions: null };
  const offsets = memory.int32(groupCount + 1).fill(0);
  const descents = primitives.countGroups(ids.length, ids, offsets);
  offsets[0] = 0;
  primitives.accumulate(offsets.length, offsets);
  if (descents >= 0) return { offsets, positions: null };
  const next = memory.int32(groupCount + 1);
  next[0] = 0;
  next.set(offsets.subarray(0, -1), 1);
  const positions = memory.int32(ids.length);
  primitives.placeRows(ids.length, ids, next, positions);
  return { offsets, positions };
}

/** Whether each group's rows already come in the order of `words`, which are signed and most significant first. */
export function isSortedInGroups(words: readonly Int32Array[], ids: Int32Array, groupCount: number): boolean {
  if (words.length <= 2) {
    const inOrder = (latest: Int32Array): number =>
      primitives.areInOrder(ids.length, ids, words[0], words[1] ?? words[0], latest);
    return scratch.scope(() => inOrder(scratch.int32(2 * groupCount).fill(SIGN))) === 1;
  }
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

/** The least word, and how far the greatest is from it. */
export function spreadOf(word: Int32Array): [least: number, spread: number] {
  const [least, greatest] = scratch.scope(() => boundsOf(word, word.length, 1, scratch.bytes(word.length)));
  return [least, greatest - least];
}

/**
 * Moves the top of the second word into the bits that the first does not use, so that one word nearly always decides.
 * A timestamp's high word, for one, has only a few values.
 */
export function fillFirstWord([first, second]: readonly Int32Array[]): void {
  if (second === undefined) return;
  const [least, spread] = spreadOf(first);
  const spare = Math.clz32(spread);
  if (spare > 0 && spare < 32) primitives.fillWords(first.length, first, second, least, spare);
}

/** Two signed words for each number that order as it does, with the zeros equal and NaN last. */
export function writeFloatWords(values: Float64Array, [high, low]: Int32Array[]): void {
  primitives.floatWords(values.length, wordsOf(values), high, low);
}

/**
 * Sorts each group's part of `order`, the inverse of `positions`, one word at a time: later words only break the ties
 * of earlier ones. Returns a byte per position, 1 where a run of rows with equal keys starts.
 */
export function sortWithinGroups(
  words: readonly Int32Array[],
  order: Int32Array,
  { offsets, positions }: GroupOrder,
  memory: Allocator = heap,
): Uint8Array {
  const { length } = order;
  const marks = memory.bytes(length + 1);
  let longest = 0;
  marks[0] = 1;
  for (let group = 1; group < offsets.length; group++) {
    longest = Math.max(longest, offsets[group] - offsets[group - 1]);
    marks[offsets[group]] = 1;
  }
  const [keys, spareKeys, spareRows, counts] = [length, longest, longest, 1 << MAX_DIGIT_BITS].map((size) =>
    memory.int32(size),
  );
  for (const [level, word] of words.entries()) {
    if (level > 0) primitives.takeTies(length, word, order, marks, keys);
    // Scattering reads the first word in order; gathering it group by group would miss the cache on every row.
    else if (positions !== null) primitives.scatterWords(length, word, positions, keys);
    else keys.set(word);
    if (primitives.sortRuns(length, keys, order, marks, spareKeys, spareRows, counts) === 0) break;
  }
  return marks.subarray(0, length);
}
