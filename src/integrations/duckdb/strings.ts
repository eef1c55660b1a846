/** DuckDB's strings: 16 bytes each, a length and then either up to 12 bytes, or a prefix and a pointer. */
import type { Vector } from '@duckdb/node-bindings';
import { getBit } from '../../kernels/bitmap.js';
import { wordsOf } from '../../kernels/memory/views.js';
import type { Spans } from '../../kernels/utf8.js';
import { checkOffset } from '../../runtime/arrow/data.js';
import { native } from './bindings.js';

const CELL_BYTES = 16;
const MAX_INLINE = 12;
/** Strings this close are fetched in one call. It is far less than a page, so the gap is readable too. */
const MAX_GAP = 64;

/** Null cells hold garbage, which must not be followed. */
export function readStrings(vector: Vector, count: number, validity: Uint8Array | null): Spans {
  const cells = native.vector_get_data(vector, count * CELL_BYTES);
  const words = wordsOf(cells);
  const offsets = new Int32Array(count + 1);
  let size = 0;
  for (let row = 0; row < count; row++) {
    if (validity === null || getBit(validity, row)) size += words[4 * row] >>> 0;
    offsets[row + 1] = size;
  }
  checkOffset(size);
  const bytes = new Uint8Array(size);
  const long: number[] = [];
  for (let row = 0; row < count; row++) {
    const length = offsets[row + 1] - offsets[row];
    if (length > MAX_INLINE) long.push(row);
    else copy(cells, row * CELL_BYTES + 4, length, bytes, offsets[row]);
  }
  fetchLong(cells, long, { bytes, offsets });
  return { bytes, offsets };
}

/** A call into DuckDB costs more than copying a string, and consecutive rows mostly lie side by side. */
function fetchLong(cells: Uint8Array, rows: readonly number[], { bytes, offsets }: Spans): void {
  const words = wordsOf(cells);
  const startOf = (row: number): number => (words[4 * row + 2] >>> 0) + (words[4 * row + 3] >>> 0) * 2 ** 32;
  const lengthOf = (row: number): number => offsets[row + 1] - offsets[row];
  const fetch = (row: number, size: number): Uint8Array =>
    native.get_data_from_pointer(cells.buffer as ArrayBuffer, cells.byteOffset + row * CELL_BYTES + 8, size);
  for (let from = 0, to = 1; from < rows.length; from = to++) {
    let lowest = rows[from];
    let start = startOf(lowest);
    // A tagged pointer is past what a double holds exactly.
    if (!Number.isSafeInteger(start)) {
      bytes.set(fetch(lowest, lengthOf(lowest)), offsets[lowest]);
      continue;
    }
    let end = start + lengthOf(lowest);
    for (; to < rows.length; to++) {
      const next = startOf(rows[to]);
      const nextEnd = next + lengthOf(rows[to]);
      if (next > end + MAX_GAP || nextEnd < start - MAX_GAP) break;
      if (next < start) [lowest, start] = [rows[to], next];
      end = Math.max(end, nextEnd);
    }
    const run = fetch(lowest, end - start);
    for (let i = from; i < to; i++) copy(run, startOf(rows[i]) - start, lengthOf(rows[i]), bytes, offsets[rows[i]]);
  }
}

/** Undefined if one of the texts is too long to lie in its cell. */
export function inlineCells(texts: readonly string[]): Uint8Array | undefined {
  if (texts.some((text) => Buffer.byteLength(text) > MAX_INLINE)) return undefined;
  const cells = Buffer.alloc(texts.length * CELL_BYTES);
  for (const [i, text] of texts.entries()) cells[i * CELL_BYTES] = cells.write(text, i * CELL_BYTES + 4);
  return cells;
}

/**
 * Writes the strings, or with `codes` the one that each row names. Short ones go in one copy. A long one has to be
 * allocated by DuckDB.
 */
export function writeStrings(vector: Vector, { bytes, offsets }: Spans, count: number, codes?: Int32Array): void {
  const cells = new Uint8Array(count * CELL_BYTES);
  let hasLong = false;
  for (let i = 0; i < count; i++) {
    const length = offsets[i + 1] - offsets[i];
    if (length > MAX_INLINE) hasLong = true;
    else {
      cells[i * CELL_BYTES] = length;
      copy(bytes, offsets[i], length, cells, i * CELL_BYTES + 4);
    }
  }
  const words = codes ? pickCells(wordsOf(cells), codes) : cells;
  native.copy_data_to_vector(vector, 0, words.buffer, 0, words.byteLength);
  for (let row = 0; hasLong && row < (codes?.length ?? count); row++) {
    const i = codes?.[row] ?? row;
    if (i >= 0 && offsets[i + 1] - offsets[i] > MAX_INLINE)
      native.vector_assign_string_element_len(vector, row, bytes.subarray(offsets[i], offsets[i + 1]));
  }
}

function pickCells(labels: Int32Array, codes: Int32Array): Int32Array<ArrayBuffer> {
  const words = new Int32Array(4 * codes.length);
  for (let row = 0; row < codes.length; row++) {
    const from = 4 * codes[row];
    if (from >= 0) for (let k = 0; k < 4; k++) words[4 * row + k] = labels[from + k];
  }
  return words;
}

function copy(source: Uint8Array, from: number, length: number, target: Uint8Array, to: number): void {
  if (length > 64) target.set(source.subarray(from, from + length), to);
  else for (let i = 0; i < length; i++) target[to + i] = source[from + i];
}
