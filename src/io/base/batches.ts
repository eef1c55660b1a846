import {
  Bool,
  type Data,
  type DataType,
  type Field,
  makeData,
  type RecordBatch,
  type Schema,
  Struct,
  Type,
} from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { bitmapBytes, packBits } from '../../kernels/bitmap.js';
import type { Spans } from '../../kernels/utf8.js';
import { recordBatchOf } from '../../runtime/arrow/adopt.js';
import { concat, take } from '../../runtime/arrow/builder.js';
import { bitmapOf, createData, type Parts, rebasedOffsets, slice, spansOf } from '../../runtime/arrow/data.js';
import { codesOf, decoded, dictionaryOf } from '../../runtime/arrow/dictionary.js';
import { CHUNK_BYTES } from '../../runtime/arrow/limits.js';
import { cutBySize, sizeOf, sizesOf } from '../../runtime/arrow/sizes.js';

export function makeBatch(schema: Schema, columns: Data[], length: number): RecordBatch {
  const data = makeData({ type: new Struct(schema.fields), length, nullCount: 0, children: columns });
  return recordBatchOf(schema, data);
}

export function batchOfParts(schema: Schema, parts: readonly Parts[], length: number): RecordBatch {
  return makeBatch(
    schema,
    parts.map((own, index) => createData(schema.fields[index].type, length, own)),
    length,
  );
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
  const { data, numRows } = batch;
  if (numRows > maxRows) {
    const step = Math.ceil(numRows / Math.ceil(numRows / maxRows));
    for (let from = 0; from < numRows; from += step)
      yield* cutBatch(sliceBatch(batch, from, Math.min(from + step, numRows)), maxBytes);
  } else if (data.children.reduce((total, column) => total + roughSize(column), 0) <= maxBytes) yield batch;
  else {
    const sizes = sizesOf(data);
    for (const [from, to] of cutBySize(numRows, (row) => sizes[row], maxBytes)) yield sliceBatch(batch, from, to);
  }
}

export function sliceBatch({ schema, data }: RecordBatch, from: number, to: number): RecordBatch {
  return makeBatch(
    schema,
    data.children.map((column) => slice(column, from, to - from)),
    to - from,
  );
}

/** The dictionary in which a boolean is its own code. */
export const FALSE_AND_TRUE = createData(new Bool(), 2, { values: Uint8Array.of(0b10) });

const SHORT_ENTRY = 64;
const longestEntries = new WeakMap<Data, number>();

/** `sizeOf`, or for a dictionary of short entries a bound on it, which saves going through the codes. */
export function roughSize(data: Data): number {
  if (data.type.typeId !== Type.Dictionary) return sizeOf(data);
  const { values } = dictionaryOf(data);
  const longest = memo(longestEntries, values, () => sizesOf(values).reduce((a, b) => Math.max(a, b), 0));
  return longest <= SHORT_ENTRY ? data.length * longest : sizeOf(data);
}

/** A dictionary's entries and each row's code, -1 for a null, unless decoding the chunk is less work. */
export function withoutLongDictionary(data: Data): { cells: Data; codes?: Int32Array } {
  if (data.type.typeId !== Type.Dictionary) return { cells: data };
  const { values } = dictionaryOf(data);
  const isShort = values.length <= data.length && !bitmapOf(values) && sizeOf(values) <= SHORT_ENTRY * data.length;
  return isShort ? { cells: values, codes: codesOf(data) } : { cells: decoded(data) };
}

/** The cells of a text or binary chunk, with no bytes before or after them. */
export function ownSpans(data: Data): Spans {
  const { bytes, offsets } = spansOf(data);
  const own = { valueOffsets: offsets, length: data.length } as Data;
  return { bytes: bytes.subarray(offsets[0], offsets[data.length]), offsets: rebasedOffsets(own) };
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
