/** Sorts the rows of a window: stably, by code point, with NaN above the numbers and nulls last. */
import type { Data, Int } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { lazy } from '../../common/lazy.js';
import { countUp, invert, takeWords } from '../../kernels/copy.js';
import { heap } from '../../kernels/memory/allocators.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import {
  fillFirstWord,
  isSortedInGroups,
  SIGN,
  sortWithinGroups,
  spreadOf,
  writeFloatWords,
} from '../../kernels/sort.js';
import type { Spans } from '../../kernels/utf8.js';
import { type Batch, type ColumnRef, LONG_BLOCK_ROWS } from '../arrow/batch.js';
import { concat } from '../arrow/builder.js';
import { booleanBytes, spansOf } from '../arrow/data.js';
import { familyOf, plainType, storageOf } from '../arrow/kinds.js';
import { nullsOf } from '../arrow/nulls.js';
import { readNumbers } from '../arrow/numbers.js';
import type { SortKey } from '../plan/window.js';
import { Gatherer } from './gatherer.js';
import { Grouper } from './grouper.js';

export interface Grouped {
  readonly grouper: Grouper;
  readonly ids: Int32Array;
}

export interface Sorted {
  readonly gatherer: Gatherer;
  /** Whether each group's rows came in order already. */
  readonly wasInOrder: boolean;
  /** A byte per position, 1 where a run of rows with equal keys starts. */
  firstPeers(): Uint8Array;
}

/** The group of every row of the batches. */
export function groupRows(keys: readonly ColumnRef[], batches: readonly Batch[], memory: Allocator): Grouped {
  const grouper = new Grouper(keys, memory);
  const ids = memory.int32(batches.reduce((total, batch) => total + batch.length, 0));
  let at = 0;
  for (const batch of batches) {
    for (const block of batch.blocks({ rows: LONG_BLOCK_ROWS }))
      at += grouper.assign(block, ids.subarray(at, at + block.length)).length;
  }
  return { grouper, ids };
}

export function sortRows(
  { grouper: { count }, ids }: Grouped,
  sortKeys: readonly SortKey[],
  batches: readonly Batch[],
  memory: Allocator,
): Sorted {
  const words = sortKeys.flatMap((key) => sortWords(key, batches, memory)).filter((word) => spreadOf(word)[1] > 0);
  const byGroup = new Gatherer(ids, count, memory);
  const order = lazy(() => {
    const { positions } = byGroup.all();
    return positions ? invert(positions, memory) : countUp(memory.int32(ids.length));
  });
  const firstPeers = lazy(() => sortWithinGroups(words, order(), byGroup.all(), memory));
  if (words.length === 0 || isSortedInGroups(words, ids, count))
    return { gatherer: byGroup, wasInOrder: true, firstPeers };
  fillFirstWord(words);
  firstPeers();
  const sorted = { offsets: byGroup.all().offsets, positions: invert(order(), memory) };
  return { gatherer: new Gatherer(ids, count, memory, sorted), wasInOrder: false, firstPeers };
}

/** Signed words, most significant first, that compare as the key's cells do. */
function sortWords({ ref, descending }: SortKey, batches: readonly Batch[], memory: Allocator): Int32Array[] {
  const family = familyOf(ref.type);
  if (family === 'text' || family === 'bytes') return [rankWord(ref, descending, batches, memory)];
  const type = plainType(ref.type);
  const parts = batches.map((batch) => {
    const chunk = batch.column(ref);
    return chunk.type.typeId === type.typeId ? chunk : concat(type, [chunk]);
  });
  const total = parts.reduce((sum, part) => sum + part.length, 0);
  const width = family === 'float' ? 8 : (storageOf(type)?.width ?? 0);
  const words = Array.from({ length: Math.max(1, width >>> 2) }, () => memory.int32(total));
  let nullWord: Int32Array | undefined;
  let at = 0;
  for (const part of parts) {
    const own = words.map((word) => word.subarray(at, at + part.length));
    writeWords(part, own);
    if (descending) for (const word of own) primitives.takeStrided(word.length, word, 1, -1, word);
    const nulls = nullsOf(part, heap);
    if (nulls !== null) {
      nullWord ??= memory.int32(total).fill(0);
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
  else if (family === 'boolean') words[0].set(booleanBytes(data));
  else if (family === 'null') words[0].fill(0);
  else if (data.values.BYTES_PER_ELEMENT < 4) words[0].set(data.values.subarray(0, data.length));
  else {
    const source = wordsOf(data.values);
    const stride = words.length;
    for (const [level, word] of words.entries()) {
      const flip = level > 0 || (data.type as Int).isSigned === false ? SIGN : 0;
      primitives.takeStrided(
        word.length,
        source.subarray(stride - 1 - level, word.length * stride),
        stride,
        flip,
        word,
      );
    }
  }
}

/** Sorts the distinct values once, and gives each row the rank of its own. UTF-8 bytes order as code points do. */
function rankWord(ref: ColumnRef, descending: boolean, batches: readonly Batch[], memory: Allocator): Int32Array {
  const { grouper, ids } = groupRows([ref], batches, memory);
  const distinct = grouper.keyColumns()[0].slice();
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
