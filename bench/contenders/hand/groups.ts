import type { Data } from 'apache-arrow';
import { floats } from '../../arrow.js';
import type { GroupJob } from '../../cases.js';
import * as udfs from '../../workloads.udf.js';
import { type Groups, groupsOf, isSet, validityOf } from './grouping.js';
import type { Loop } from './index.js';

/** Hoare's selection: afterwards nothing before `rank` is greater than it, and nothing after is less. */
function select(values: Float64Array, rank: number): number {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const pivot = values[rank];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const held = values[left];
      values[left++] = values[right];
      values[right--] = held;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return values[rank];
}

/** Each group's values that aren't null, in a copy that may be reordered. */
function gathered(x: Data, { ids, count }: Groups): Float64Array[] {
  const [xs, valid] = [x.values as Float64Array, validityOf(x)];
  const starts = new Int32Array(count + 1);
  for (let row = 0; row < ids.length; row++) starts[ids[row] + 1]++;
  for (let group = 0; group < count; group++) starts[group + 1] += starts[group];
  const [ends, values] = [starts.slice(), new Float64Array(ids.length)];
  for (let row = 0; row < ids.length; row++) if (!valid || isSet(valid, row)) values[ends[ids[row]]++] = xs[row];
  return Array.from({ length: count }, (_, group) => values.subarray(starts[group], ends[group]));
}

function medianOf(values: Float64Array): number {
  const middle = values.length >> 1;
  const upper = select(values, middle);
  if (values.length % 2 === 1) return upper;
  let lower = -Infinity;
  for (let i = 0; i < middle; i++) if (values[i] > lower) lower = values[i];
  return (lower + upper) / 2;
}

export const GROUP_LOOPS: Record<GroupJob, Loop> = {
  pipeline({ x, y, key }) {
    const { ids, count, keys } = groupsOf(key);
    const [xs, ys, valid] = [x.values, y.values, validityOf(x)];
    const [totals, kept] = [new Float64Array(count), new Uint8Array(Math.ceil(count / 8))];
    for (let row = 0; row < ids.length; row++) {
      if (valid && !isSet(valid, row)) continue;
      const local = (xs[row] - udfs.fee(xs[row])) * ys[row];
      if (Math.abs(local) <= 50) continue;
      totals[ids[row]] += udfs.clamped((local - 100) / 250);
      kept[ids[row] >> 3] |= 1 << (ids[row] & 7);
    }
    return { key: keys, out: floats(totals, kept) };
  },
  'weighted-mean'({ x, y, key }) {
    const { ids, count, keys } = groupsOf(key);
    const [xs, ys, valid, sums] = [x.values, y.values, validityOf(x), new Float64Array(2 * count)];
    for (let row = 0; row < ids.length; row++) {
      if (valid && !isSet(valid, row)) continue;
      sums[2 * ids[row]] += xs[row] * ys[row];
      sums[2 * ids[row] + 1] += ys[row];
    }
    const out = new Float64Array(count);
    for (let group = 0; group < count; group++) out[group] = sums[2 * group] / sums[2 * group + 1];
    return { key: keys, out: floats(out) };
  },
  cosine({ x, y, key }) {
    const { ids, count, keys } = groupsOf(key);
    const [xs, ys, valid, sums] = [x.values, y.values, validityOf(x), new Float64Array(3 * count)];
    for (let row = 0; row < ids.length; row++) {
      if (valid && !isSet(valid, row)) continue;
      const at = 3 * ids[row];
      sums[at] += xs[row] * ys[row];
      sums[at + 1] += xs[row] * xs[row];
      sums[at + 2] += ys[row] * ys[row];
    }
    const out = new Float64Array(count);
    for (let at = 0; at < sums.length; at += 3) out[at / 3] = sums[at] / Math.sqrt(sums[at + 1] * sums[at + 2]);
    return { key: keys, out: floats(out) };
  },
  'subtract-mean'({ x, key }) {
    const { ids, count } = groupsOf(key);
    const [xs, valid, out] = [x.values as Float64Array, validityOf(x), new Float64Array(x.length)];
    const [means, sizes] = [new Float64Array(count), new Int32Array(count)];
    for (let row = 0; row < ids.length; row++) {
      if (valid && !isSet(valid, row)) continue;
      means[ids[row]] += xs[row];
      sizes[ids[row]]++;
    }
    for (let group = 0; group < count; group++) means[group] /= sizes[group];
    for (let row = 0; row < ids.length; row++) out[row] = xs[row] - means[ids[row]];
    return { out: floats(out, valid) };
  },
  median({ x, key }) {
    const groups = groupsOf(key);
    return { key: groups.keys, out: floats(Float64Array.from(gathered(x, groups), medianOf)) };
  },
  winsorize({ x, key }) {
    const groups = groupsOf(key);
    const members = gathered(x, groups);
    const [lows, highs] = [0.05, 0.95].map((share) =>
      Float64Array.from(members, (values) => select(values, Math.ceil(share * values.length) - 1)),
    );
    const [xs, ids, out] = [x.values as Float64Array, groups.ids, new Float64Array(x.length)];
    for (let row = 0; row < ids.length; row++) out[row] = Math.min(Math.max(xs[row], lows[ids[row]]), highs[ids[row]]);
    return { out: floats(out, validityOf(x)) };
  },
};
