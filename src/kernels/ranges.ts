import { takeWords } from './copy.js';
import { heap } from './memory/allocators.js';

/** Range `i` is from `starts[i]` up to `ends[i]`. */
export interface Ranges {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Ranges that can be worked out a block at a time, so that millions of frames need never be stored. */
export interface RangeList {
  readonly count: number;
  /** Not to be changed: it may share the list's own arrays. */
  slice(from: number, to: number, memory: { int32(length: number): Int32Array }): Ranges;
}

export function storedRanges({ starts, ends }: Ranges): RangeList {
  return {
    count: starts.length,
    slice: (from, to) => ({ starts: starts.subarray(from, to), ends: ends.subarray(from, to) }),
  };
}

/** The same ranges with each bound replaced by its entry in `table`. */
export function mappedRanges(ranges: RangeList, table: Int32Array): RangeList {
  return {
    count: ranges.count,
    slice(from, to, memory) {
      const { starts, ends } = ranges.slice(from, to, memory);
      return {
        starts: takeWords(table, starts, memory.int32(to - from)),
        ends: takeWords(table, ends, memory.int32(to - from)),
      };
    },
  };
}

/** The length of every `step`th range. */
export function sampleLengths(ranges: RangeList, step: number): number[] {
  return Array.from({ length: Math.ceil(ranges.count / step) }, (_, i) => {
    const { starts, ends } = ranges.slice(i * step, i * step + 1, heap);
    return ends[0] - starts[0];
  });
}
