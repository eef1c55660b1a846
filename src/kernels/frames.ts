/** The frame of each position of sorted partitions. Starts and ends never go back, and no end is before its start. */
import { primitives } from './primitives/index.js';
import type { RangeList, Ranges } from './ranges.js';

/** `start` and `end` count rows from the current one, and are both included. */
export function rowFrames(offsets: Int32Array, start: number, end: number): RangeList {
  return {
    count: offsets[offsets.length - 1],
    slice: (from, to, memory) => ({
      starts: shiftRows(offsets, from, start, memory.int32(to - from)),
      ends: shiftRows(offsets, from, end + 1, memory.int32(to - from)),
    }),
  };
}

function shiftRows(offsets: Int32Array, first: number, distance: number, bounds: Int32Array): Int32Array {
  const total = offsets[offsets.length - 1];
  const own = offsets.subarray(groupAt(offsets, first), groupAt(offsets, first + bounds.length - 1) + 2);
  primitives.shiftRows(bounds.length, own, first, Math.max(-total, Math.min(total, distance)), bounds);
  return bounds;
}

function groupAt(offsets: Int32Array, position: number): number {
  let low = 0;
  for (let high = offsets.length - 1; high - low > 1; ) {
    const middle = (low + high) >>> 1;
    if (offsets[middle] <= position) low = middle;
    else high = middle;
  }
  return low;
}

/** Frames that are bounded by the current row's peers, or on either side by the partition. */
export function peerFrames(offsets: Int32Array, firstPeers: Uint8Array, fromFirst: boolean, toLast: boolean): Ranges {
  const starts = new Int32Array(firstPeers.length);
  const ends = new Int32Array(firstPeers.length);
  for (let group = 1; group < offsets.length; group++) {
    const from = offsets[group - 1];
    const to = offsets[group];
    for (let i = from, start = from; i < to; i++) {
      if (!fromFirst && firstPeers[i] !== 0) start = i;
      starts[i] = start;
    }
    for (let i = to - 1, end = to; i >= from; i--) {
      ends[i] = end;
      if (!toLast && firstPeers[i] !== 0) end = i;
    }
  }
  return { starts, ends };
}

/**
 * Moves the start or end of each frame to the keys at `distance` from its own. Keys ascend within a partition, but
 * for NaNs at either side, which are at no distance from anything: their bounds are left as they are.
 */
export function boundByDistance<T extends number | bigint>(
  offsets: Int32Array,
  keys: ArrayLike<T | number>,
  distance: T,
  side: 'start' | 'end',
  bounds: Int32Array,
): void {
  const inclusive = side === 'end';
  for (let group = 1; group < offsets.length; group++) {
    let from = offsets[group - 1];
    let to = offsets[group];
    while (from < to && Number.isNaN(keys[from])) from++;
    while (from < to && Number.isNaN(keys[to - 1])) to--;
    for (let i = from, bound = from; i < to; i++) {
      // Both are numbers or both are bigints, which the checker can't tell.
      const limit = (keys[i] as number) + (distance as number);
      while (bound < to && (inclusive ? keys[bound] <= limit : keys[bound] < limit)) bound++;
      bounds[i] = bound;
    }
  }
}
