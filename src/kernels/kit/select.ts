/** Sorting and selection of numbers, none of them NaN. */
import { primitives } from '../primitives/index.js';
import { findOddNumbers, insertValues, selectRank } from '../primitives/loops/selection.js';

/** Below this the engine's sort costs more to call than to run. */
const SHORT_SORT = 32;
/** Fewer values than this are not worth copying to WebAssembly. */
const SHORT_LIST = 200;
const MAX_CUTS = 255;

export function sortRange(values: Float64Array, start: number, end: number): void {
  if (end - start <= SHORT_SORT) insertValues(values, start, end);
  else values.subarray(start, end).sort();
}

/** With a NaN, or zeros of both signs, a sort's result depends on its comparator and algorithm. */
export function hasTotalOrder(values: Float64Array, length: number): boolean {
  if (length < SHORT_LIST) return findOddNumbers(length, values) !== 3;
  return primitives.findOddNumbers(length, values.subarray(0, length)) !== 3;
}

/** Quickselect that remembers its partitions, so that each further rank has less to look at. */
export class Selector {
  /** How many positions no value has to cross any more, and then those, in no order. */
  private readonly cuts = new Int32Array(MAX_CUTS + 1);

  reset(): void {
    this.cuts[0] = 0;
  }

  select(values: Float64Array, length: number, rank: number): number {
    const { cuts } = this;
    let start = 0;
    let end = length;
    for (let at = cuts[0]; at > 0; at--) {
      if (cuts[at] <= rank) start = Math.max(start, cuts[at]);
      else end = Math.min(end, cuts[at]);
    }
    const found =
      end - start < SHORT_LIST
        ? selectRank(end - start, values, start, rank, cuts, MAX_CUTS)
        : primitives.selectRank(end - start, values.subarray(0, end), start, rank, cuts, MAX_CUTS);
    if (found === 0) sortRange(values, start, end);
    return values[rank];
  }
}
