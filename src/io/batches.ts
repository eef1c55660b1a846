import { type Data, type DataType, makeData, type RecordBatch, type Schema, Struct } from 'apache-arrow';
import { bitmapBytes } from '../kernels/bitmap.js';
import { recordBatchOf } from '../runtime/arrow/adopt.js';
import { concat, take } from '../runtime/arrow/builder.js';

export function makeBatch(schema: Schema, columns: Data[], length: number): RecordBatch {
  const data = makeData({ type: new Struct(schema.fields), length, nullCount: 0, children: columns });
  return recordBatchOf(schema, data);
}

export function emptyBatch(schema: Schema): RecordBatch {
  const columns = schema.fields.map((field) => nullColumn(field.type, 0));
  return makeBatch(schema, columns, 0);
}

export function nullColumn(type: DataType, length: number): Data {
  return take(concat(type, []), new Int32Array(length).fill(-1));
}

/** Tracks which cells of a column under construction are null. */
export class Validity {
  private readonly nullBitmap: Uint8Array;
  private nullCount = 0;

  constructor(private readonly length: number) {
    this.nullBitmap = new Uint8Array(bitmapBytes(length)).fill(255);
  }

  setNull(row: number): void {
    this.nullBitmap[row >> 3] &= ~(1 << (row & 7));
    this.nullCount++;
  }

  /** The part of `makeData`'s argument that every type shares. */
  props(): { length: number; nullCount: number; nullBitmap: Uint8Array } {
    return { length: this.length, nullCount: this.nullCount, nullBitmap: this.nullBitmap };
  }
}
