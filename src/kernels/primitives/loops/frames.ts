/** Frames: ranges whose starts and ends never go back. */
import type { Double, Out } from '../types.js';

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
    for (const end = Math.min(high - first, count); i < end; i++) {
      const position = first + i;
      bounds[i] = position + Math.max(low - position, Math.min(high - position, distance));
    }
  }
}

/** How many of the ranges it takes to have `limit` items. */
export function rangesWithin(count: number, starts: Int32Array, ends: Int32Array, limit: number): number {
  let taken = 0;
  for (let left = limit; taken < count && left > 0; taken++) left -= ends[taken] - starts[taken];
  return taken;
}

/**
 * Lists, as pairs of rows, the runs of at least `least` frames and `work` items in which each frame starts `step` items
 * after the last, and ends no sooner than that. With a step of 1 they also have one length. Gives how many there are.
 */
export function listRuns(
  count: number,
  starts: Int32Array,
  ends: Int32Array,
  step: number,
  least: number,
  work: number,
  runs: Out<Int32Array>,
): number {
  let found = 0;
  for (let from = 0, to = 1; from < count; from = to++) {
    while (to < count && starts[to] === starts[to - 1] + step && (step === 0 || ends[to] === ends[to - 1] + 1)) to++;
    if (to - from < least || (to - from) * Math.min(ends[to - 1] - starts[to - 1], work) < work) continue;
    runs[2 * found] = from;
    runs[2 * found + 1] = to;
    found++;
  }
  return found;
}

/** The length of each of the frames `rows`. */
export function takeLengths(
  count: number,
  starts: Int32Array,
  ends: Int32Array,
  rows: Int32Array,
  lengths: Out<Int32Array>,
): void {
  for (let i = 0; i < count; i++) lengths[i] = ends[rows[i]] - starts[rows[i]];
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
