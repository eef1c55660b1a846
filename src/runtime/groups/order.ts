/** Sorts the rows of a window: stably, by code point, with NaN above the numbers and nulls last. */
import type { Data, Int } from 'apache-arrow';
import { markBits } from '../../kernels/bitmap.js';
import { invert, takeWords, wordsOf } from '../../kernels/copy.js';
import {
  fillFirstWord,
  isSortedInGroups,
  SIGN,
  sortByGroup,
  sortWithinGroups,
  writeFloatWords,
} from '../../kernels/sort.js';
import type { Spans } from '../../kernels/utf8.js';
import { concat } from '../arrow/builder.js';
import { spansOf } from '../arrow/data.js';
import { familyOf, plainType, storageOf } from '../arrow/kinds.js';
import { nullsOf } from '../arrow/nulls.js';
import { readNumbers } from '../arrow/numbers.js';
import type { Batch, Slot } from '../batch.js';
import { lazy } from '../calls/feeds.js';
import { heap } from '../scratch.js';
import { Arrangement, type SharedOrder, type SortKey } from './arrangement.js';
import { Grouper } from './grouper.js';

export type Grouped = NonNullable<SharedOrder['partitions']['grouped']>;
export type Sorted = NonNullable<SharedOrder['sorted']>;

/** The group of every row of the batches. */
export function groupRows(keys: readonly Slot[], batches: readonly Batch[]): Grouped {
  const grouper = new Grouper(keys);
  const ids = new Int32Array(batches.reduce((total, batch) => total + batch.length, 0));
  if (keys.length === 0) return { grouper, ids };
  let at = 0;
  for (const batch of batches) {
    for (const block of batch.blocks()) at += grouper.assign(block, ids.subarray(at, at + block.length)).length;
  }
  return { grouper, ids };
}

export function sortRows({ grouper, ids }: Grouped, sortKeys: readonly SortKey[], batches: readonly Batch[]): Sorted {
  const words = sortKeys.flatMap((key) => sortWords(key, batches)).filter((word) => !isConstant(word));
  const { offsets, positions } = sortByGroup(ids, grouper.count);
  const order = lazy(() => (positions ? invert(positions) : new Int32Array(ids.length).map((_, row) => row)));
  const firstPeers = lazy(() => sortWithinGroups(words, order(), { offsets, positions }));
  if (words.length === 0 || isSortedInGroups(words, ids, grouper.count)) {
    return { arrangement: new Arrangement({ offsets, positions }), firstPeers };
  }
  fillFirstWord(words);
  firstPeers();
  return { arrangement: new Arrangement({ offsets, positions: invert(order()) }), firstPeers };
}

function isConstant(word: Int32Array): boolean {
  for (let i = 1; i < word.length; i++) if (word[i] !== word[0]) return false;
  return true;
}

/** Signed words, most significant first, that compare as the key's cells do. */
function sortWords({ slot, descending }: SortKey, batches: readonly Batch[]): Int32Array[] {
  const family = familyOf(slot.type);
  if (family === 'text' || family === 'bytes') return [rankWord(slot, descending, batches)];
  const type = plainType(slot.type);
  const parts = batches.map((batch) => {
    const chunk = batch.column(slot);
    return chunk.type.typeId === type.typeId ? chunk : concat(type, [chunk]);
  });
  const total = parts.reduce((sum, part) => sum + part.length, 0);
  const width = family === 'float' ? 8 : (storageOf(type)?.width ?? 0);
  const words = Array.from({ length: Math.max(1, width >>> 2) }, () => new Int32Array(total));
  let nullWord: Int32Array | undefined;
  let at = 0;
  for (const part of parts) {
    const own = words.map((word) => word.subarray(at, at + part.length));
    writeWords(part, own);
    if (descending) for (const word of own) for (let i = 0; i < word.length; i++) word[i] = ~word[i];
    const nulls = nullsOf(part, heap);
    if (nulls !== null) {
      nullWord ??= new Int32Array(total);
      nullWord.set(nulls, at);
      for (const word of own) for (let i = 0; i < word.length; i++) word[i] &= nulls[i] - 1;
    }
    at += part.length;
  }
  return nullWord ? [nullWord, ...words] : words;
}

function writeWords(data: Data, words: Int32Array[]): void {
  const family = familyOf(data.type);
  if (family === 'float') writeFloatWords(readNumbers(data, 'number', heap).values, words);
  else if (family === 'boolean') {
    const bytes = new Uint8Array(data.length);
    markBits(data.values, data.offset, data.length, 1, bytes);
    words[0].set(bytes);
  } else if (family !== 'null' && data.values.BYTES_PER_ELEMENT < 4) words[0].set(data.values.subarray(0, data.length));
  else if (family !== 'null') {
    const source = wordsOf(data.values);
    const stride = words.length;
    for (const [level, word] of words.entries()) {
      const flip = level > 0 || (data.type as Int).isSigned === false ? SIGN : 0;
      for (let i = 0, from = stride - 1 - level; i < word.length; i++, from += stride) word[i] = source[from] ^ flip;
    }
  }
}

/** Sorts the distinct values once, and gives each row the rank of its own. UTF-8 bytes order as code points do. */
function rankWord(slot: Slot, descending: boolean, batches: readonly Batch[]): Int32Array {
  const { grouper, ids } = groupRows([slot], batches);
  const [distinct] = grouper.keyChunks();
  const spans = spansOf(distinct);
  const nulls = nullsOf(distinct, heap) ?? new Uint8Array(distinct.length);
  const direction = descending ? -1 : 1;
  const order = Array.from({ length: distinct.length }, (_, id) => id);
  order.sort((a, b) => nulls[a] - nulls[b] || direction * compareSpans(spans, a, b));
  return takeWords(invert(Int32Array.from(order)), ids, ids);
}

function compareSpans({ bytes, offsets }: Spans, a: number, b: number): number {
  let i = offsets[a];
  let j = offsets[b];
  for (; i < offsets[a + 1] && j < offsets[b + 1]; i++, j++) if (bytes[i] !== bytes[j]) return bytes[i] - bytes[j];
  return offsets[a + 1] - i - (offsets[b + 1] - j);
}
