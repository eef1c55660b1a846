import { type RecordBatch, RecordBatchStreamWriter, Schema } from 'apache-arrow';
import { Compression, transformParquetStream, Table as WasmTable, WriterPropertiesBuilder } from 'parquet-wasm';
import { concat } from '../../runtime/arrow/builder.js';
import { slice } from '../../runtime/arrow/data.js';
import { plainType } from '../../runtime/arrow/kinds.js';
import { makeBatch } from '../batches.js';
import { FileError, quote } from '../errors.js';
import { MEGABYTE } from '../limits.js';
import { hasUnsupportedDictionary, toParquetUnit, unsupportedPart, withParquetUnit } from './parquet-types.js';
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
  const decodes = original.fields.map(({ type }) => hasUnsupportedDictionary(type));
  const fields = original.fields.map((field, i) => (decodes[i] ? field.clone({ type: plainType(field.type) }) : field));
  const schema = portableSchema(new Schema(fields, original.metadata), withParquetUnit);

  // An error that passed through WebAssembly would come out as a string, so it goes around.
  let failure: { error: unknown } | undefined;
  async function* wasmBatches(): AsyncGenerator<unknown> {
    try {
      for await (const batch of batches) {
        let start = 0;
        do {
          const length = Math.min(SLICE_ROWS, batch.numRows - start);
          const columns = batch.data.children
            .map((column) => slice(column, start, length))
            .map((column, i) => (decodes[i] ? concat(fields[i].type, [column]) : column));
          yield* toWasm(portableBatch(makeBatch(schema, columns, length), schema, toParquetUnit));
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
