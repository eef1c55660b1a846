/** Selection among doubles. */
import type { Double } from './types.js';

/** What would make a sort's result depend on its algorithm: 1 for 0, 2 for -0, and both for NaN. */
export function findOddNumbers(count: number, values: Float64Array): number {
  let found = 0;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if (!(Math.abs(value) > 0)) found |= Number.isNaN(value) ? 3 : 1 / value < 0 ? 2 : 1;
  }
  return found;
}

/** Moves the values below the pivot to the front, with no branch to mispredict, and gives where they end. */
function partition(values: Float64Array, start: number, end: number, pivot: Double): number {
  let below = start;
  for (let at = start; at < end; at++) {
    const value = values[at];
    values[at] = values[below];
    values[below] = value;
    below += Number(value < pivot);
  }
  return below;
}

function partitionEqual(values: Float64Array, start: number, end: number, pivot: Double): number {
  let equal = start;
  for (let at = start; at < end; at++) {
    const value = values[at];
    values[at] = values[equal];
    values[equal] = value;
    equal += Number(value <= pivot);
  }
  return equal;
}

export function insertValues(values: Float64Array, start: number, end: number): void {
  for (let next = start + 1; next < end; next++) {
    const value = values[next];
    let at = next;
    for (; at > start && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}

const SHORT_RANGE = 8;

/**
 * Quickselect among `count` values from `first`, none of them NaN. It lists in `cuts`, after their number, positions
 * that no value has to cross any more. Gives 0 if the input defeats the choice of pivot, and has to be sorted.
 */
export function selectRank(
  count: number,
  values: Float64Array,
  first: number,
  rank: number,
  cuts: Int32Array,
  maxCuts: number,
): number {
  let start = first;
  let end = first + count;
  for (let rounds = 2 * (32 - Math.clz32(count)) + 8; end - start > SHORT_RANGE; rounds--) {
    if (rounds === 0) return 0;
    const quarter = (end - start) >> 2;
    const a = values[start + quarter];
    const b = values[start + 2 * quarter];
    const pivot = Math.max(Math.min(a, b), Math.min(Math.max(a, b), values[end - quarter]));
    let cut = partition(values, start, end, pivot);
    if (cut === start) {
      cut = partitionEqual(values, start, end, pivot);
      if (rank < cut) return 1;
    }
    if (cuts[0] < maxCuts) cuts[++cuts[0]] = cut;
    if (rank < cut) end = cut;
    else start = cut;
  }
  insertValues(values, start, end);
  return 1;
}
