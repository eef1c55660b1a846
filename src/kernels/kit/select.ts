/** Sorting and selection of numbers, none of them NaN. */

const SHORT_RANGE = 12;
/** Below this the engine's sort costs more to call than to run. */
const SHORT_SORT = 32;

function insertionSort(values: Float64Array, start: number, end: number): void {
  for (let next = start + 1; next < end; next++) {
    const value = values[next];
    let at = next;
    for (; at > start && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}

export function sortRange(values: Float64Array, start: number, end: number): void {
  if (end - start <= SHORT_SORT) insertionSort(values, start, end);
  else values.subarray(start, end).sort();
}

/** Moves the values below the pivot to the front, with no branch to mispredict, and gives where they end. */
function partitionBelow(values: Float64Array, start: number, end: number, pivot: number): number {
  let below = start;
  for (let at = start; at < end; at++) {
    const value = values[at];
    values[at] = values[below];
    values[below] = value;
    below += Number(value < pivot);
  }
  return below;
}

function partitionEqual(values: Float64Array, start: number, end: number, pivot: number): number {
  let equal = start;
  for (let at = start; at < end; at++) {
    const value = values[at];
    values[at] = values[equal];
    values[equal] = value;
    equal += Number(value === pivot);
  }
  return equal;
}

/** Quickselect that remembers its partitions, so that each further rank has less to look at. */
export class Selector {
  /** Positions that no value has to cross any more, in no order. */
  private readonly cuts = new Int32Array(512);
  private cutCount = 0;

  reset(): void {
    this.cutCount = 0;
  }

  select(values: Float64Array, length: number, rank: number): number {
    const { cuts } = this;
    let start = 0;
    let end = length;
    for (let at = 0; at < this.cutCount; at++) {
      if (cuts[at] <= rank) start = Math.max(start, cuts[at]);
      else end = Math.min(end, cuts[at]);
    }
    // Input made to defeat the choice of pivot runs out of rounds, and is sorted.
    for (let rounds = 2 * (32 - Math.clz32(length)) + 8; end - start > SHORT_RANGE && rounds > 0; rounds--) {
      const quarter = (end - start) >> 2;
      const [a, b, c] = [values[start + quarter], values[start + 2 * quarter], values[end - quarter]];
      const pivot = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
      let cut = partitionBelow(values, start, end, pivot);
      if (cut === start) {
        cut = partitionEqual(values, start, end, pivot);
        if (rank < cut) return pivot;
      }
      if (this.cutCount < cuts.length) cuts[this.cutCount++] = cut;
      if (rank < cut) end = cut;
      else start = cut;
    }
    sortRange(values, start, end);
    return values[rank];
  }
}
