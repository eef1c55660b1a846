/** Splits rows by a hash of their keys, and runs operators on one such partition. Any thread may do either. */
import type { Allocator } from '../../abi/format.js';
import { heap, RunArena, scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { sortByGroup } from '../../kernels/sort.js';
import { Batch, type ColumnRef, LONG_BLOCK_ROWS } from '../arrow/batch.js';
import { joinColumn, lengthOf, MAX_ROW_SPAN, rowsFrom } from '../arrow/batches.js';
import { hashKeys } from '../arrow/key-hashes.js';
import type { Piece } from '../arrow/sizes.js';
import { Arrangement } from '../groups/arrangement.js';
import { decodedLayout, type Fragment, type Layout, load, type Medium, store } from '../run/fragments.js';

export interface Partitioning {
  readonly keys: readonly ColumnRef[];
  readonly count: number;
  /** Another seed divides the same keys anew. */
  readonly seed: number;
}

/** Fragments whose rows are in input order. */
export type Partition = Fragment[];

/** How much is split at a time, or joined into a batch. Less makes small fragments, and more leaves the cache. */
export const ROUND = { rows: 1 << 17, bytes: 1 << 23 };

/** A fragment for each partition, which may be empty. Its rows keep their order and their numbers. */
export function splitRows(
  batches: readonly Batch[],
  refs: readonly ColumnRef[],
  { keys, count, seed }: Partitioning,
  medium: Medium,
): Fragment[] {
  const memory = new RunArena();
  try {
    const ids = memory.int32(lengthOf(batches));
    let at = 0;
    for (const batch of batches) {
      for (const block of batch.blocks({ rows: LONG_BLOCK_ROWS })) {
        const chunks = keys.map((key) => block.column(key));
        primitives.choosePartitions(block.length, hashKeys(chunks, ids.subarray(at, at + block.length)), seed, count);
        at += block.length;
      }
    }
    const arrangement = new Arrangement(sortByGroup(ids, count, memory), memory);
    const { firstRow } = batches[0];
    const [numbers, { positions }] = [rowsFrom(firstRow, batches, memory), arrangement];
    const rows = positions ? ids : numbers;
    if (positions) primitives.scatterWords(numbers.length, numbers, positions, rows);
    const layout = decodedLayout(refs);
    return Array.from({ length: count }, (_, i) => {
      const [from, to]: Piece = [arrangement.offsets[i], arrangement.offsets[i + 1]];
      if (from === to) return { length: 0, firstRow, size: 0, at: 0 };
      const columns = new Map(refs.map((ref) => [ref, arrangement.column(ref, batches, [from, to])]));
      return store(new Batch(to - from, columns, firstRow, rows.subarray(from, to)), layout, medium);
    });
  } finally {
    memory.close();
  }
}

/** Joins fragments into batches of about `maxBytes`, whose cells of a fixed width are in `memory`. */
export function* readPartition(
  partition: readonly Fragment[],
  layout: Layout,
  medium: Medium,
  memory: Allocator = heap,
  maxBytes = ROUND.bytes,
): Generator<Batch> {
  for (let from = 0, to = 1; from < partition.length; from = to++) {
    const { firstRow, size } = partition[from];
    const joins = (next: Fragment | undefined): boolean =>
      next !== undefined && next.firstRow - firstRow < MAX_ROW_SPAN / 2;
    for (let total = size; joins(partition[to]) && total + partition[to].size <= maxBytes; to++)
      total += partition[to].size;
    yield scratch.scope(() => {
      const parts = partition.slice(from, to).map((fragment) => load(fragment, layout, medium, scratch));
      const columns = new Map(layout.refs.map((ref, i) => [ref, joinColumn(parts, ref, layout.types[i], memory)]));
      return new Batch(lengthOf(parts), columns, firstRow, rowsFrom(firstRow, parts, memory));
    });
  }
}
