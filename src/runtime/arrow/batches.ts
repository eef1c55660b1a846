/** Measures, joins and cuts batches, which keep the numbers of their rows. */
import { type Data, type DataType, Type } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { countUp } from '../../kernels/copy.js';
import { heap } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { Batch, type ColumnRef } from './batch.js';
import { Builder } from './builder.js';
import { isView } from './data.js';
import { plainType, storageOf } from './kinds.js';
import { sizeOf } from './sizes.js';

/** The row numbers of a batch are 32-bit distances from its first, so batches are joined only this far. */
export const MAX_ROW_SPAN = 2 ** 30;
/** Cells that have to be measured one by one are judged by this many. */
const SAMPLED_CELLS = 64;

/** About how many bytes these columns take once they are decoded. */
export function bytesIn(batch: Batch, refs: Iterable<ColumnRef> = batch.columns.keys()): number {
  let total = 0;
  for (const ref of refs) total += bytesOfChunk(batch.column(ref));
  return total;
}

function bytesOfChunk(data: Data): number {
  const { type, length, children, valueOffsets } = data;
  if (length === 0) return 0;
  const width = storageOf(plainType(type))?.width;
  if (width !== undefined) return width * length;
  if (type.typeId === Type.Dictionary || isView(type)) {
    const sampled = Math.min(length, SAMPLED_CELLS);
    return (4 + sizeOf(data, 0, sampled) / sampled) * length;
  }
  const inChildren = children.reduce((total, child) => total + bytesOfChunk(child), 0);
  if (!valueOffsets || type.typeId === Type.Union) return inChildren + length / 8;
  const items = Number(valueOffsets[length]) - Number(valueOffsets[0]);
  return 4 * length + (children[0]?.length ? (inChildren * items) / children[0].length : items);
}

/** The number of each row of the batches, less `base`. */
export function rowsFrom(base: number, batches: readonly Batch[], memory: Allocator): Int32Array {
  const numbers = memory.int32(lengthOf(batches));
  let at = 0;
  for (const { length, firstRow, rows } of batches) {
    const own = numbers.subarray(at, at + length);
    if (rows === null) countUp(own, firstRow - base);
    else primitives.shiftWords(length, rows.subarray(0, length), (firstRow - base) | 0, own);
    at += length;
  }
  return numbers;
}

export function lengthOf(parts: readonly { readonly length: number }[]): number {
  return parts.reduce((total, part) => total + part.length, 0);
}

export function joinColumn(batches: readonly Batch[], ref: ColumnRef, type: DataType, memory: Allocator = heap): Data {
  const builder = new Builder(type, lengthOf(batches), 0, memory);
  for (const batch of batches) builder.append(batch.column(ref));
  return builder.build();
}

/** How many of the batch's first rows have a number up to `bound`. Its numbers never go down. */
export function countUpTo(batch: Batch, bound: number): number {
  let [low, high] = [0, batch.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (batch.inputRow(middle) <= bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The batch with other row numbers, which never go down, in as many pieces as those need. */
export function* withRowNumbers(batch: Batch, numbers: Float64Array): Generator<Batch> {
  const rows = new Int32Array(batch.length);
  for (let from = 0, to = 0; from < batch.length; from = to) {
    const first = numbers[from];
    for (; to < batch.length && numbers[to] - first < MAX_ROW_SPAN; to++) rows[to] = numbers[to] - first;
    yield new Batch(to - from, batch.slice(from, to - from).columns, first, rows.subarray(from, to));
  }
}

/** Slices of about equal length, of at most `maxRows` and about `maxBytes`. */
export function* slicesOf(batch: Batch, maxRows: number, maxBytes: number): Generator<Batch> {
  const count = Math.max(1, Math.ceil(batch.length / maxRows), Math.ceil(bytesIn(batch) / maxBytes));
  const step = Math.ceil(batch.length / count);
  for (let from = 0; from < batch.length; from += step) yield batch.slice(from, Math.min(step, batch.length - from));
}
