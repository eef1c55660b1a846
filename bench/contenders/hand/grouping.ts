import { type Data, DataType } from 'apache-arrow';
import { integers, strings, textReader } from '../../arrow.js';

export const validityOf = (data: Data): Uint8Array | undefined => (data.nullCount > 0 ? data.nullBitmap : undefined);

export const isSet = (bitmap: Uint8Array, row: number): boolean => (bitmap[row >> 3] & (1 << (row & 7))) !== 0;

export interface Groups {
  /** Each row's group. */
  readonly ids: Int32Array;
  readonly count: number;
  readonly keys: Data;
}

/** Integer keys are known to be small and not negative, so they index an array. Strings go through a `Map`. */
export function groupsOf(key: Data): Groups {
  const ids = new Int32Array(key.length);
  if (DataType.isUtf8(key.type)) {
    const textAt = textReader(key);
    const seen = new Map<string, number>();
    for (let row = 0; row < ids.length; row++) {
      const text = textAt(row);
      const id = seen.get(text) ?? seen.size;
      if (id === seen.size) seen.set(text, id);
      ids[row] = id;
    }
    const texts = [...seen.keys()];
    return { ids, count: seen.size, keys: strings(seen.size, (id) => texts[id]) };
  }
  const values: Int32Array = key.values;
  let largest = 0;
  for (let row = 0; row < ids.length; row++) if (values[row] > largest) largest = values[row];
  const [seen, keys] = [new Int32Array(largest + 1).fill(-1), new Int32Array(largest + 1)];
  let count = 0;
  for (let row = 0; row < ids.length; row++) {
    const value = values[row];
    if (seen[value] < 0) {
      keys[count] = value;
      seen[value] = count++;
    }
    ids[row] = seen[value];
  }
  return { ids, count, keys: integers(keys.subarray(0, count)) };
}

/** A counting sort: group `g` is `rows[starts[g]]` up to `rows[starts[g + 1]]`, in input order. */
export function sortByGroup({ ids, count }: Groups): { rows: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(count + 1);
  for (let row = 0; row < ids.length; row++) starts[ids[row] + 1]++;
  for (let group = 0; group < count; group++) starts[group + 1] += starts[group];
  const [next, rows] = [starts.slice(), new Int32Array(ids.length)];
  for (let row = 0; row < ids.length; row++) rows[next[ids[row]]++] = row;
  return { rows, starts };
}
