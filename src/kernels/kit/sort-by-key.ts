import { countUp } from '../copy.js';
import { scratch } from '../memory/allocators.js';
import { sortWithinGroups, writeFloatWords } from '../sort.js';
import { REPLAY } from './data.js';

/** Up to this many items, inserting each is quicker than setting a radix sort up. */
const SHORT_LIST = 64;
const shortKeys = new Float64Array(SHORT_LIST);

/**
 * What `sort` does with `(a, b) => keyOf(a) - keyOf(b)`, or with the opposite if `sign` is -1. It throws on undefined,
 * which a comparator never sees, and on a key of NaN, with which the result depends on the engine's algorithm.
 */
export function sortByKey(list: unknown[], sign: 1 | -1, keyOf: (item: unknown) => number): unknown[] {
  const { length } = list;
  scratch.scope(() => {
    const keys = length <= SHORT_LIST ? shortKeys : scratch.float64(length);
    for (let i = 0; i < length; i++) {
      keys[i] = list[i] === undefined ? Number.NaN : sign * keyOf(list[i]);
      if (Number.isNaN(keys[i])) throw REPLAY;
    }
    if (length <= SHORT_LIST) insertEach(list, keys);
    else permute(list, orderOf(keys));
  });
  return list;
}

function insertEach(list: unknown[], keys: Float64Array): void {
  for (let i = 1; i < list.length; i++) {
    const item = list[i];
    const key = keys[i];
    let at = i;
    for (; at > 0 && keys[at - 1] > key; at--) {
      keys[at] = keys[at - 1];
      list[at] = list[at - 1];
    }
    keys[at] = key;
    list[at] = item;
  }
}

function orderOf(keys: Float64Array): Int32Array {
  const words = [scratch.int32(keys.length), scratch.int32(keys.length)];
  writeFloatWords(keys, words);
  const order = countUp(scratch.int32(keys.length));
  sortWithinGroups(words, order, { offsets: Int32Array.of(0, keys.length), positions: null }, scratch);
  return order;
}

function permute(list: unknown[], order: Int32Array): void {
  const items = list.slice();
  for (let i = 0; i < order.length; i++) list[i] = items[order[i]];
}
