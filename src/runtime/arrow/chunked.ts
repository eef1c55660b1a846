/** Columns that may be too large for one chunk, whose offsets have 32 bits. */
import { type Data, type DataType, Type } from 'apache-arrow';
import { countUp } from '../../kernels/copy.js';
import { concat, take } from './builder.js';
import { isView, itemsOf, slice, VIEW_BYTES } from './data.js';
import { codesOf, dictionaryOf } from './dictionary.js';
import { contains, familyOf, storageOf } from './kinds.js';

/** Where a chunk that is being made is cut. It leaves room for one more block, and for its strings on the heap. */
export const CHUNK_BYTES = 1 << 27;

export function variesInSize(type: DataType): boolean {
  return contains(type, (part) => ['text', 'bytes', 'list', 'map'].includes(familyOf(part)) && !storageOf(part));
}

/** The bytes of text, and the items of lists, in the cells `from` to `to` once they are decoded. */
export function sizeOf(data: Data, from = 0, to = data.length): number {
  const { type, valueOffsets } = data;
  if (from === to || !variesInSize(type)) return 0;
  if (type.typeId === Type.Dictionary || isView(type))
    return sizesOf(slice(data, from, to - from)).reduce((a, b) => a + b, 0);
  if (data.children.length === 0) return Number(valueOffsets[to]) - Number(valueOffsets[from]);
  if (familyOf(type) !== 'list' && familyOf(type) !== 'map')
    return data.children.reduce(
      (total, child) => total + sizeOf(child, Math.min(from, child.length), Math.min(to, child.length)),
      0,
    );
  const { items } = itemsOf(slice(data, from, to - from));
  return items.length + sizeOf(items);
}

const entrySizes = new WeakMap<Data, Float64Array>();

/** The same for each cell. */
export function sizesOf(data: Data): Float64Array {
  const { type, length, valueOffsets } = data;
  const sizes = new Float64Array(length);
  if (length === 0 || !variesInSize(type)) return sizes;
  if (type.typeId === Type.Dictionary) {
    const { values } = dictionaryOf(data);
    const entries = entrySizes.get(values) ?? sizesOf(values);
    entrySizes.set(values, entries);
    const codes = codesOf(data);
    for (let i = 0; i < length; i++) if (codes[i] >= 0) sizes[i] = entries[codes[i]];
  } else if (isView(type)) {
    const views = new DataView(data.values.buffer, data.values.byteOffset);
    for (let i = 0; i < length; i++) if (data.getValid(i)) sizes[i] = views.getInt32(i * VIEW_BYTES, true);
  } else if (data.children.length === 0) {
    for (let i = 0; i < length; i++) sizes[i] = Number(valueOffsets[i + 1]) - Number(valueOffsets[i]);
  } else if (familyOf(type) === 'struct') {
    for (const child of data.children) {
      const inner = sizesOf(slice(child, 0, length));
      for (let i = 0; i < length; i++) sizes[i] += inner[i];
    }
  } else if (type.typeId !== Type.Union) {
    const { items, offsets } = itemsOf(data);
    const inner = sizesOf(items);
    for (let i = 0; i < length; i++) for (let at = offsets[i]; at < offsets[i + 1]; at++) sizes[i] += 1 + inner[at];
  }
  return sizes;
}

export type Piece = readonly [from: number, to: number];

/** Cuts `count` things into runs of about `limit` bytes. */
export function cutBySize(count: number, sizeAt: (index: number) => number, limit = CHUNK_BYTES): Piece[] {
  const pieces: Piece[] = [];
  let from = 0;
  for (let i = 0, total = 0; i < count; i++) {
    const size = sizeAt(i);
    total += size;
    if (total <= limit || i === from) continue;
    pieces.push([from, i]);
    [from, total] = [i, size];
  }
  return [...pieces, [from, count]];
}

/** Runs of `rows` whose cells, in all of these columns, fit a chunk. A row may be taken many times. */
export function piecesOf(columns: readonly Chunked[], rows: Int32Array): Piece[] {
  const large = columns
    .filter((column) => column.largestCell * rows.length > CHUNK_BYTES)
    .map((column) => column.sizes());
  if (large.length === 0) return [[0, rows.length]];
  return cutBySize(rows.length, (i) => (rows[i] < 0 ? 0 : large.reduce((total, sizes) => total + sizes[rows[i]], 0)));
}

export class Chunked {
  length = 0;
  private chunks: Data[] = [];
  private measured: { sizes: Float64Array; total: number; largest: number } | undefined;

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
    this.measured = undefined;
  }

  [Symbol.iterator](): Iterator<Data> {
    return this.chunks.values();
  }

  get size(): number {
    return this.measure().total;
  }

  get largestCell(): number {
    return this.measure().largest;
  }

  sizes(): Float64Array {
    return this.measure().sizes;
  }

  /** A negative row gives a null. */
  take(rows: Int32Array): Data {
    if (this.chunks.length !== 1 && this.size <= CHUNK_BYTES) this.chunks = [concat(this.type, this.chunks)];
    if (this.chunks.length === 1) return take(this.chunks[0], rows, this.type);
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
  slice(from: number, count: number): Data {
    const starts = this.starts();
    const chunk = chunkAt(starts, from);
    const isWithin = from + count <= starts[chunk + 1];
    return isWithin
      ? slice(this.chunks[chunk], from - starts[chunk], count)
      : this.take(countUp(new Int32Array(count), from));
  }

  /** The first row of each chunk, and then the end. */
  starts(): number[] {
    const starts = [0];
    for (const { length } of this.chunks) starts.push(starts[starts.length - 1] + length);
    return starts;
  }

  private measure(): { sizes: Float64Array; total: number; largest: number } {
    if (this.measured) return this.measured;
    const sizes = new Float64Array(variesInSize(this.type) ? this.length : 0);
    const starts = this.starts();
    if (sizes.length > 0) for (const [i, chunk] of this.chunks.entries()) sizes.set(sizesOf(chunk), starts[i]);
    let [total, largest] = [0, 0];
    for (let i = 0; i < sizes.length; i++) {
      total += sizes[i];
      if (sizes[i] > largest) largest = sizes[i];
    }
    this.measured = { sizes, total, largest };
    return this.measured;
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
