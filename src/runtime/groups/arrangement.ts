/** Rows laid out group after group, so that each group and frame is a range of each column. */
import type { Data, DataType } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { lazy } from '../../common/lazy.js';
import { bitmapBytes, packBits, withoutMarked } from '../../kernels/bitmap.js';
import { invert, scatterCells, takeWords } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { type RangeList, storedRanges } from '../../kernels/ranges.js';
import type { GroupOrder } from '../../kernels/sort.js';
import type { ColumnRef, Columns } from '../arrow/batch.js';
import { concat, take } from '../arrow/builder.js';
import { Chunked } from '../arrow/chunked.js';
import { bitmapOf, cellBytes, createData, slice } from '../arrow/data.js';
import { plainType, storageOf } from '../arrow/kinds.js';
import { CHUNK_BYTES } from '../arrow/limits.js';
import { nullsOf } from '../arrow/nulls.js';
import type { Piece } from '../arrow/sizes.js';

export class Arrangement {
  readonly offsets: Int32Array;
  readonly positions: Int32Array | null;
  readonly length: number;
  /** The row at each position. */
  readonly rows = lazy(() => this.positions && invert(this.positions, this.memory, this.length));
  /** A column that is too large for one chunk stays in input order, and is arranged a piece at a time. */
  private readonly arranged = new Map<ColumnRef, Data | Chunked>();

  /** No row that has a position is null in the `nullFree` columns. */
  constructor(
    { offsets, positions }: GroupOrder,
    private readonly memory: Allocator,
    private readonly nullFree: readonly ColumnRef[] = [],
  ) {
    this.offsets = offsets;
    this.positions = positions;
    this.length = offsets[offsets.length - 1];
  }

  groups(): RangeList {
    return storedRanges({ starts: this.offsets.subarray(0, -1), ends: this.offsets.subarray(1) });
  }

  /** `parts` has the rows in input order. */
  column(ref: ColumnRef, parts: readonly Columns[], [from, to]: Piece = [0, this.length]): Data {
    const column = this.columnOf(ref, parts);
    if (!(column instanceof Chunked)) return slice(column, from, to - from);
    const rows = this.rows();
    return rows ? column.take(rows.subarray(from, to)) : column.slice(from, to - from);
  }

  /** The size of these columns before each position, or null if each of them fits a chunk. */
  sizesBefore(refs: readonly ColumnRef[], parts: readonly Columns[]): Float64Array | null {
    const columns = refs.map((ref) => this.columnOf(ref, parts));
    const large = columns.flatMap((column) => (column instanceof Chunked ? [column.sizes()] : []));
    if (large.length === 0) return null;
    const rows = this.rows();
    const before = new Float64Array(this.length + 1);
    for (let at = 0; at < this.length; at++)
      before[at + 1] = large.reduce((total, sizes) => total + sizes[rows?.[at] ?? at], before[at]);
    return before;
  }

  /** The same order less the marked rows, and how many rows are kept before each of this one's positions. */
  without(marks: Uint8Array): GroupOrder & { keptBefore: Int32Array } {
    const { memory, positions, length } = this;
    const arranged = positions === null ? marks : memory.raw(length);
    if (positions !== null) scatterCells(marks, 1, positions, arranged);
    const keptBefore = memory.int32(length + 1);
    primitives.countUnmarked(length, arranged, keptBefore);
    const moved = memory.int32(length);
    return {
      offsets: takeWords(keptBefore, this.offsets, memory.int32(this.offsets.length)),
      positions: withoutMarked(positions ? takeWords(keptBefore, positions, moved) : keptBefore, marks, moved),
      keptBefore,
    };
  }

  private columnOf(ref: ColumnRef, parts: readonly Columns[]): Data | Chunked {
    const column =
      this.arranged.get(ref) ??
      this.arrange(
        ref,
        parts.map((part) => part.column(ref)),
      );
    this.arranged.set(ref, column);
    return column;
  }

  private arrange(ref: ColumnRef, chunks: readonly Data[]): Data | Chunked {
    const type = plainType(ref.type);
    const column = new Chunked(type, chunks);
    if (column.size > CHUNK_BYTES) return column;
    const plain = chunks.every((chunk) => plainType(chunk.type) === chunk.type);
    if (plain && storageOf(type) !== undefined) return this.scatter(type, chunks, !this.nullFree.includes(ref));
    if (this.positions === null) return plain && chunks.length === 1 ? chunks[0] : concat(type, chunks);
    return take(concat(type, chunks), this.rows() as Int32Array);
  }

  /** Reads each chunk once, in order, and writes its cells straight to their positions. */
  private scatter(type: DataType, chunks: readonly Data[], mayHoldNulls: boolean): Data {
    const { array, width } = storageOf(type) as NonNullable<ReturnType<typeof storageOf>>;
    const { length, positions, memory } = this;
    const bytes = memory.raw(length * width);
    const nulls = mayHoldNulls && chunks.some(bitmapOf) ? memory.bytes(length) : null;
    let from = 0;
    for (const chunk of chunks) {
      const place = (cells: Uint8Array | null, size: number, target: Uint8Array): void => {
        if (cells === null) return;
        if (positions === null) target.set(cells, from * size);
        else scatterCells(cells, size, positions.subarray(from, from + chunk.length), target);
      };
      place(cellBytes(chunk, width), width, bytes);
      if (nulls !== null) scratch.scope(() => place(nullsOf(chunk, scratch), 1, nulls));
      from += chunk.length;
    }
    return createData(type, length, {
      validity: nulls && packBits(nulls, length, 0, memory.bytes(bitmapBytes(length))),
      values: new array(bytes.buffer, bytes.byteOffset, bytes.length / array.BYTES_PER_ELEMENT),
    });
  }
}
