/** Columns that may be too large for one chunk. */
import type { Data, DataType } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { countUp } from '../../kernels/copy.js';
import { Builder, concat, take } from './builder.js';
import { slice } from './data.js';
import { plainType } from './kinds.js';
import { CHUNK_BYTES } from './limits.js';
import { cutBySize, isCopiedBySize, type Piece, piecesBetween, sizeOf, sizesOf } from './sizes.js';

/** Runs of `rows` whose cells, in all of these columns, fit a chunk. A row may be taken many times. */
export function piecesOf(columns: readonly Chunked[], rows: Int32Array): Piece[] {
  const large = columns
    .filter((column) => column.largestCell * rows.length > CHUNK_BYTES)
    .map((column) => column.sizes());
  if (large.length === 0) return [[0, rows.length]];
  return cutBySize(rows.length, (i) => (rows[i] < 0 ? 0 : large.reduce((total, sizes) => total + sizes[rows[i]], 0)));
}

/** The runs of the rows `from` to `to` that each lie in one chunk of every column. */
export function alignedPieces(columns: readonly Chunked[], from: number, to: number): Piece[] {
  const starts = columns.flatMap((column) => column.starts());
  return piecesBetween([from, to, ...starts.filter((start) => start > from && start < to)]);
}

export class Chunked {
  length = 0;
  private chunks: Data[] = [];
  private total: number | undefined;
  private measured: { sizes: Float64Array; largest: number } | undefined;

  /** The chunks may be of `type` in any encoding. */
  constructor(
    readonly type: DataType,
    chunks: readonly Data[] = [],
  ) {
    for (const chunk of chunks) this.add(chunk);
  }

  add(chunk: Data): void {
    this.chunks.push(chunk);
    this.length += chunk.length;
    this.total = undefined;
    this.measured = undefined;
  }

  [Symbol.iterator](): Iterator<Data> {
    return this.chunks.values();
  }

  get size(): number {
    this.total ??= isCopiedBySize(this.type) ? this.chunks.reduce((total, chunk) => total + sizeOf(chunk), 0) : 0;
    return this.total;
  }

  get largestCell(): number {
    return this.measure().largest;
  }

  sizes(): Float64Array {
    return this.measure().sizes;
  }

  /** A negative row gives a null. */
  take(rows: Int32Array, memory?: Allocator): Data {
    if (this.chunks.length !== 1 && this.size <= CHUNK_BYTES) this.chunks = [concat(this.type, this.chunks)];
    if (this.chunks.length === 1) return take(this.chunks[0], rows, this.type, memory);
    const starts = this.starts();
    const wanted = this.chunks.map((): number[] => []);
    for (const [i, row] of rows.entries()) if (row >= 0) wanted[chunkAt(starts, row)].push(i);
    const places = new Int32Array(rows.length).fill(-1);
    let next = 0;
    const parts = wanted.map((positions, chunk) => {
      for (const position of positions) places[position] = next++;
      return take(
        this.chunks[chunk],
        Int32Array.from(positions, (i) => rows[i] - starts[chunk]),
        this.type,
      );
    });
    return take(concat(this.type, parts), places);
  }

  /** It shares the buffers where it can. */
  slice(from = 0, count = this.length): Data {
    const starts = this.starts();
    const index = chunkAt(starts, from);
    const chunk = this.chunks[index];
    const isShared =
      from + count <= starts[index + 1] && (chunk.type === this.type || chunk.type === plainType(chunk.type));
    return isShared ? slice(chunk, from - starts[index], count) : this.take(countUp(new Int32Array(count), from));
  }

  /** The first row of each chunk, and then the end. */
  starts(): number[] {
    const starts = [0];
    for (const { length } of this.chunks) starts.push(starts[starts.length - 1] + length);
    return starts;
  }

  private measure(): { sizes: Float64Array; largest: number } {
    if (this.measured) return this.measured;
    const sizes = new Float64Array(isCopiedBySize(this.type) ? this.length : 0);
    const starts = this.starts();
    if (sizes.length > 0) for (const [i, chunk] of this.chunks.entries()) sizes.set(sizesOf(chunk), starts[i]);
    let largest = 0;
    for (let i = 0; i < sizes.length; i++) if (sizes[i] > largest) largest = sizes[i];
    this.measured = { sizes, largest };
    return this.measured;
  }
}

/** A `Builder` that starts another chunk whenever one is full. */
export class ChunkedBuilder {
  length = 0;
  private readonly full: Data[] = [];
  private current: Builder;

  constructor(
    private readonly type: DataType,
    capacity?: number,
    itemCapacity?: number,
    memory?: Allocator,
  ) {
    this.current = new Builder(type, capacity, itemCapacity, memory);
  }

  append(data: Data, rows: Int32Array | null = null): void {
    if (this.current.isFull) {
      this.full.push(this.current.build());
      this.current = new Builder(this.type);
    }
    this.current.append(data, rows);
    this.length += rows?.length ?? data.length;
  }

  get size(): number {
    return this.full.length * CHUNK_BYTES + this.current.size;
  }

  build(): Chunked {
    return new Chunked(this.type, [...this.full, this.current.build()]);
  }
}

function chunkAt(starts: readonly number[], row: number): number {
  let [low, high] = [0, starts.length - 2];
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (starts[middle] <= row) low = middle;
    else high = middle - 1;
  }
  return low;
}
