/** Frames: ranges whose starts and ends never go back. */
import type { Double, Out } from './types.js';

/** Fills `bounds` with the positions from `first` on, each moved by `distance` but kept within its partition. */
export function shiftRows(
  count: number,
  offsets: Int32Array,
  first: number,
  distance: number,
  bounds: Out<Int32Array>,
): void {
  for (let group = 0, i = 0; i < count; group++) {
    const low = offsets[group];
    const high = offsets[group + 1];
    const end = Math.min(high - first, count);
    // Within the partition, these are where the bounds leave its start and reach its end.
    const rises = Math.min(end, low - first - Math.min(distance, 0));
    const stays = Math.min(end, high - first - Math.max(distance, 0));
    for (; i < rises; i++) bounds[i] = low;
    for (; i < stays; i++) bounds[i] = i + (first + distance);
    for (; i < end; i++) bounds[i] = high;
  }
}

/** How many of the ranges it takes to have `limit` items. */
export function rangesWithin(count: number, starts: Int32Array, ends: Int32Array, limit: number): number {
  let taken = 0;
  for (let left = limit; taken < count && left > 0; taken++) left -= ends[taken] - starts[taken];
  return taken;
}

/**
 * Lists, as pairs of rows, the runs of at least `least` frames and `work` items that are not `done`, in which each frame
 * starts `step` items after the last. With a step of 1 they also have one length. Gives how many there are.
 */
export function listRuns(
  count: number,
  starts: Int32Array,
  ends: Int32Array,
  done: Uint8Array,
  step: number,
  least: number,
  work: number,
  runs: Out<Int32Array>,
): number {
  let found = 0;
  // A run that is long enough holds two frames that are half that far apart, at multiples of that distance.
  const gap = least >> 1;
  for (let probe = 0, free = 0; probe + gap < count; probe += gap) {
    if (probe < free || done[probe] !== 0 || starts[probe + gap] - starts[probe] !== step * gap) continue;
    let from = probe;
    let to = probe + 1;
    while (from > free && follows(starts, ends, done, from, step) && done[from - 1] === 0) from--;
    while (to < count && follows(starts, ends, done, to, step)) to++;
    free = to;
    if (to - from < least || (to - from) * Math.min(ends[to - 1] - starts[to - 1], work) < work) continue;
    runs[2 * found] = from;
    runs[2 * found + 1] = to;
    found++;
  }
  return found;
}

function follows(starts: Int32Array, ends: Int32Array, done: Uint8Array, row: number, step: number): boolean {
  const last = row - 1;
  return (
    ((starts[last + 1] - starts[last] - step) | ((ends[last + 1] - ends[last] - 1) & (0 - step)) | done[row]) === 0
  );
}

/** How much longer than the shortest each of the frames `rows` is, up to `most`. Gives the greatest of those, plus one. */
export function bucketLengths(
  count: number,
  starts: Int32Array,
  ends: Int32Array,
  rows: Int32Array,
  most: number,
  buckets: Out<Int32Array>,
): number {
  let shortest = 0x7fffffff;
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    const length = ends[row] - starts[row];
    buckets[i] = length;
    shortest = Math.min(shortest, length);
  }
  let greatest = 0;
  for (let i = 0; i < count; i++) {
    const bucket = Math.min(buckets[i] - shortest, most);
    buckets[i] = bucket;
    greatest = Math.max(greatest, bucket);
  }
  return greatest + 1;
}

export const SUM = 0;
export const MIN = 1;
export const MAX = 2;

function combine(operation: number, left: Double, right: Double): Double {
  if (operation === MAX) return Math.max(left, right);
  if (operation === MIN) return Math.min(left, right);
  return left + right;
}

/**
 * Combines the terms of each frame, less its first `skipped`. A frame is kept as suffixes up to a middle, and a running
 * prefix after it. `bounds` has where `suffixes[2]` starts, the middle, and the prefix's end; `suffixes` has the
 * operation's identity and the prefix in front.
 */
function slide(
  count: number,
  starts: Int32Array,
  ends: Int32Array,
  skipped: number,
  operation: number,
  terms: Float64Array,
  suffixes: Float64Array,
  bounds: Int32Array,
  results: Out<Float64Array>,
): void {
  const identity = suffixes[0];
  let prefix = suffixes[1];
  let base = bounds[0] - 2;
  let middle = bounds[1];
  let reached = bounds[2];
  for (let i = 0; i < count; i++) {
    const start = starts[i] + skipped;
    const end = ends[i];
    if (start >= end) {
      results[i] = identity;
      continue;
    }
    if (start >= middle) {
      base = start - 2;
      middle = end;
      reached = end;
      prefix = identity;
      let suffix = identity;
      for (let at = end - 1; at >= start; at--) {
        suffix = combine(operation, terms[at], suffix);
        suffixes[at - base] = suffix;
      }
    }
    for (; reached < end; reached++) prefix = combine(operation, prefix, terms[reached]);
    results[i] = combine(operation, suffixes[start - base], prefix);
  }
  suffixes[1] = prefix;
  bounds[0] = base + 2;
  bounds[1] = middle;
  bounds[2] = reached;
}

/** `slide`, with a loop of its own for each operation. */
export function slideFrames(
  count: number,
  starts: Int32Array,
  ends: Int32Array,
  skipped: number,
  operation: number,
  terms: Float64Array,
  suffixes: Float64Array,
  bounds: Int32Array,
  results: Out<Float64Array>,
): void {
  if (operation === MAX) slide(count, starts, ends, skipped, MAX, terms, suffixes, bounds, results);
  else if (operation === MIN) slide(count, starts, ends, skipped, MIN, terms, suffixes, bounds, results);
  else slide(count, starts, ends, skipped, SUM, terms, suffixes, bounds, results);
}
