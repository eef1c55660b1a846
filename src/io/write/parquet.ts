import {
  type DataType,
  type Dictionary,
  type Interval,
  IntervalUnit,
  type RecordBatch,
  RecordBatchStreamWriter,
  type Schema,
  Type,
} from 'apache-arrow';
import { Compression, transformParquetStream, Table as WasmTable, WriterPropertiesBuilder } from 'parquet-wasm';
import { makeBatch } from '../batches.js';
import { FileError, quote } from '../errors.js';
import { MEGABYTE } from '../limits.js';
import { portableBatch, portableSchema } from './portable.js';

/** A row group is held in memory until it is whole. */
const ROW_GROUP_ROWS = 1 << 19;
const ROW_GROUP_BYTES = 32 * MEGABYTE;
/** WebAssembly memory never shrinks, so a long batch goes in a slice at a time. */
const SLICE_ROWS = 65_536;

export async function* encodeParquet(
  original: Schema,
  batches: AsyncIterable<RecordBatch>,
): AsyncGenerator<Uint8Array> {
  for (const { name, type } of original.fields) {
    const part = unsupportedPart(type);
    if (part) throw new FileError(`column ${quote(name)} can't be written as Parquet, which has no type ${part}`);
  }
  const schema = portableSchema(original);

  // An error that passed through WebAssembly would come out as a string, so it goes around.
  let failure: { error: unknown } | undefined;
  async function* wasmBatches(): AsyncGenerator<unknown> {
    try {
      for await (const batch of batches) {
        let start = 0;
        do {
          const length = Math.min(SLICE_ROWS, batch.numRows - start);
          const columns = batch.data.children.map((column) => column.slice(start, length));
          yield* toWasm(portableBatch(makeBatch(original, columns, length), schema));
          start += length;
        } while (start < batch.numRows);
      }
    } catch (error) {
      failure = { error };
    }
  }

  const properties = new WriterPropertiesBuilder()
    .setCompression(Compression.SNAPPY)
    .setMaxRowGroupSize(ROW_GROUP_ROWS)
    .setMaxRowGroupBytes(ROW_GROUP_BYTES)
    .setKeyValueMetadata(schema.metadata)
    .build();
  const source = (ReadableStream as unknown as typeof import('node:stream/web').ReadableStream).from(wasmBatches());
  try {
    const bytes = await transformParquetStream(source as ReadableStream, properties);
    for await (const chunk of bytes as unknown as AsyncIterable<Uint8Array>) {
      if (failure) break;
      yield chunk;
    }
  } catch (error) {
    failure ??= { error: new FileError(`the result can't be written as Parquet: ${String(error)}`) };
  }
  if (failure) throw failure.error;
}

function toWasm(batch: RecordBatch): unknown[] {
  const table = WasmTable.fromIPCStream(RecordBatchStreamWriter.writeAll([batch]).toUint8Array(true));
  const batches = table.recordBatches();
  table.free();
  return batches;
}

function unsupportedPart(type: DataType): DataType | undefined {
  if (type.typeId === Type.Dictionary) {
    const { dictionary } = type as Dictionary;
    return dictionary.children?.length ? type : unsupportedPart(dictionary);
  }
  const isUnsupported =
    type.typeId === Type.Union ||
    (type.typeId === Type.Struct && type.children.length === 0) ||
    (type.typeId === Type.Interval && (type as Interval).unit === IntervalUnit.MONTH_DAY_NANO);
  return isUnsupported ? type : type.children?.map((child) => unsupportedPart(child.type)).find(Boolean);
}
