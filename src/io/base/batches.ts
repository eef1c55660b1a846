import { type Data, type DataType, type Field, makeData, type RecordBatch, type Schema, Struct } from 'apache-arrow';
import { bitmapBytes } from '../../kernels/bitmap.js';
import { recordBatchOf } from '../../runtime/arrow/adopt.js';
import { concat, take } from '../../runtime/arrow/builder.js';
import { slice } from '../../runtime/arrow/data.js';
import { CHUNK_BYTES } from '../../runtime/arrow/limits.js';
import { cutBySize, sizeOf, sizesOf } from '../../runtime/arrow/sizes.js';

export function makeBatch(schema: Schema, columns: Data[], length: number): RecordBatch {
  const data = makeData({ type: new Struct(schema.fields), length, nullCount: 0, children: columns });
  return recordBatchOf(schema, data);
}

/** Mends an IPC reader that has read its schema. */
export function mended<Reader extends { readonly schema: Schema }>(reader: Reader): Reader {
  const { schema } = reader;
  restoreEmptyNames(schema.fields);
  // For each batch, Arrow would merge the schema with itself by name, in quadratic time.
  schema.assign = (): Schema => schema;
  return reader;
}

/** Arrow reads a name that was left out, as an empty one may be, as null. */
function restoreEmptyNames(fields: readonly Field[]): void {
  for (const field of fields) {
    Object.assign(field, { name: field.name ?? '' });
    restoreEmptyNames(field.type.children ?? []);
  }
}

/** Slices of at most `maxRows` rows, whose text and lists take about `maxBytes` when decoded. There is at least one. */
export function* cutBatch(batch: RecordBatch, maxBytes = CHUNK_BYTES, maxRows = Infinity): Generator<RecordBatch> {
  const { schema, data, numRows } = batch;
  if (numRows <= maxRows && sizeOf(data) <= maxBytes) return yield batch;
  for (let start = 0; start < numRows; start += maxRows) {
    const columns = data.children.map((column) => slice(column, start, Math.min(maxRows, numRows - start)));
    const sizes = sizesOf(makeBatch(schema, columns, Math.min(maxRows, numRows - start)).data);
    for (const [from, to] of cutBySize(sizes.length, (row) => sizes[row], maxBytes)) {
      const cut = columns.map((column) => slice(column, from, to - from));
      yield makeBatch(schema, cut, to - from);
    }
  }
}

/** The types in a type that have no children. A dictionary is one. */
export function leavesOf(type: DataType): DataType[] {
  return type.children?.flatMap((field) => leavesOf(field.type)) ?? [type];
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
