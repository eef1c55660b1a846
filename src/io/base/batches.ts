import { type Data, type DataType, type Field, makeData, type RecordBatch, type Schema, Struct } from 'apache-arrow';
import { bitmapBytes, packBits } from '../../kernels/bitmap.js';
import { recordBatchOf } from '../../runtime/arrow/adopt.js';
import { concat, take } from '../../runtime/arrow/builder.js';
import { createData, type Parts, slice } from '../../runtime/arrow/data.js';
import { CHUNK_BYTES } from '../../runtime/arrow/limits.js';
import { cutBySize, sizeOf, sizesOf } from '../../runtime/arrow/sizes.js';

export function makeBatch(schema: Schema, columns: Data[], length: number): RecordBatch {
  const data = makeData({ type: new Struct(schema.fields), length, nullCount: 0, children: columns });
  return recordBatchOf(schema, data);
}

/** Works around two faults of an IPC reader that has read its schema. */
export function withReaderFixes<Reader extends { readonly schema: Schema }>(reader: Reader): Reader {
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

export function emptyBatch(schema: Schema): RecordBatch {
  const columns = schema.fields.map((field) => nullColumn(field.type, 0));
  return makeBatch(schema, columns, 0);
}

export function nullColumn(type: DataType, length: number): Data {
  return take(concat(type, []), new Int32Array(length).fill(-1));
}

/** `nulls` has a byte for each cell, which is 1 for a null. */
export function makeColumn(type: DataType, nulls: Uint8Array, parts: Parts): Data {
  const validity = packBits(nulls, nulls.length, 0, new Uint8Array(bitmapBytes(nulls.length)));
  return createData(type, nulls.length, { ...parts, validity });
}
