/** Rows laid out group after group, so that each group and frame is a range of each column. */
import type { Data, DataType } from 'apache-arrow';
import { bitmapBytes, markBits, packBits, unmarkedRows } from '../../kernels/bitmap.js';
import { invert, scatterCells } from '../../kernels/copy.js';
import { mappedRanges, type RangeList, storedRanges } from '../../kernels/ranges.js';
import type { GroupOrder } from '../../kernels/sort.js';
import { concat, take } from '../arrow/builder.js';
import { bitmapOf, cellBytes, createData } from '../arrow/data.js';
import { plainType, storageOf } from '../arrow/kinds.js';
import { unacceptedOf, union } from '../arrow/nulls.js';
import type { Columns, Slot } from '../batch.js';
import { lazy } from '../calls/feeds.js';
import type { Segments } from '../calls/segments.js';
import { chunkOf, type Site } from '../plan/site.js';
import { heap, scratch } from '../scratch.js';
import type { Grouper } from './grouper.js';

export interface SortKey {
  readonly slot: Slot;
  readonly descending: boolean;
}

/** The first window to need the optional parts computes them, for the others to find. */
export interface SharedOrder {
  readonly partitions: { readonly keys: readonly Slot[]; grouped?: { grouper: Grouper; ids: Int32Array } };
  readonly sortKeys: readonly SortKey[];
  sorted?: { arrangement: Arrangement; firstPeers: () => Uint8Array };
}

/** A column's chunks, in input order. */
export type ChunksOf = (slot: Slot) => readonly Data[];

export interface Gathered extends Segments {
  /** If rows were left out for their nulls: how many were kept before each position. */
  readonly keptBefore: Int32Array | null;
}

export class Arrangement {
  readonly offsets: Int32Array;
  readonly positions: Int32Array | null;
  readonly length: number;
  /** The row at each position. */
  readonly rows = lazy(() => this.positions && invert(this.positions));
  private readonly arranged = new Map<Slot, Data>();

  constructor({ offsets, positions }: GroupOrder) {
    this.offsets = offsets;
    this.positions = positions;
    this.length = offsets[offsets.length - 1];
  }

  groups(): RangeList {
    return storedRanges({ starts: this.offsets.subarray(0, -1), ends: this.offsets.subarray(1) });
  }

  column(slot: Slot, chunksOf: ChunksOf): Data {
    const data = this.arranged.get(slot) ?? this.arrange(plainType(slot.type), chunksOf(slot));
    this.arranged.set(slot, data);
    return data;
  }

  /**
   * A site's arguments over `ranges` of positions. Unless it is a table UDF, rows with a null that a parameter does
   * not accept are left out of all the arguments together. `keys` has a row per range.
   */
  gather(site: Site, chunksOf: ChunksOf, ranges: RangeList, keys?: Columns): Gathered {
    const { length } = this;
    const columns: Columns = { length, column: (slot) => this.column(slot, chunksOf) };
    const chunks = site.args.map((argument) => chunkOf(argument, argument.itemType ? columns : (keys as Columns)));
    const marks = site.args.map(({ itemType }, i) =>
      itemType && site.use !== 'table' ? unacceptedOf(chunks[i] as Data, itemType, heap) : null,
    );
    const leftOut = marks.reduce(union, null);
    if (leftOut === null) return { ranges, chunks, keptBefore: null };
    const kept = unmarkedRows(leftOut, length, new Int32Array(length));
    const keptBefore = new Int32Array(length + 1);
    for (let i = 0; i < length; i++) keptBefore[i + 1] = keptBefore[i] + (leftOut[i] ^ 1);
    return {
      ranges: mappedRanges(ranges, keptBefore),
      chunks: chunks.map((chunk) => chunk && take(chunk, kept)),
      keptBefore,
    };
  }

  private arrange(type: DataType, chunks: readonly Data[]): Data {
    const plain = chunks.every((chunk) => plainType(chunk.type) === chunk.type);
    if (this.positions === null) return plain && chunks.length === 1 ? chunks[0] : concat(type, chunks);
    if (plain && storageOf(type) !== undefined) return scatter(type, chunks, this.positions);
    return take(concat(type, chunks), this.rows() as Int32Array);
  }
}

/** Reads each chunk once, in order, and writes its cells straight to their positions. */
function scatter(type: DataType, chunks: readonly Data[], positions: Int32Array): Data {
  const { array, width } = storageOf(type) as NonNullable<ReturnType<typeof storageOf>>;
  const { length } = positions;
  const bytes = new Uint8Array(length * width);
  const nulls = chunks.some(bitmapOf) ? new Uint8Array(length) : null;
  let from = 0;
  for (const chunk of chunks) {
    const targets = positions.subarray(from, from + chunk.length);
    const bitmap = bitmapOf(chunk);
    scatterCells(cellBytes(chunk, width), width, targets, bytes);
    if (bitmap !== null && nulls !== null) {
      scratch.scope(() => {
        const own = scratch.bytes(chunk.length);
        markBits(bitmap, chunk.offset, chunk.length, 0, own);
        for (let i = 0; i < own.length; i++) if (own[i] !== 0) nulls[targets[i]] = 1;
      });
    }
    from += chunk.length;
  }
  const validity = nulls && packBits(nulls, length, 0, new Uint8Array(bitmapBytes(length)));
  return createData(type, length, {
    validity,
    values: new array(bytes.buffer, 0, bytes.length / array.BYTES_PER_ELEMENT),
  });
}
