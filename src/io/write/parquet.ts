import { type RecordBatch, RecordBatchStreamWriter, Schema } from 'apache-arrow';
import { Compression, transformParquetStream, Table as WasmTable, WriterPropertiesBuilder } from 'parquet-wasm';
import { concat } from '../../runtime/arrow/builder.js';
import { plainType, typesIn, withType } from '../../runtime/arrow/kinds.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { portableBatch, withOwnDictionaryIds } from '../arrow/portable.js';
import { cutBatch, makeBatch } from '../base/batches.js';
import { FileError, quote } from '../base/errors.js';
import { MEGABYTE } from '../base/limits.js';
import { ARROW_SCHEMA, encodeSchema } from '../parquet/arrow-schema.js';
import { Footer, TRAILER_BYTES } from '../parquet/footer.js';
import { annotate } from '../parquet/logical-types.js';
import { RecordedDictionaries } from './parquet-dictionaries.js';
import { isUnsupported, toParquetUnit, withoutHiddenText, withParquetUnit } from './parquet-types.js';

/** A row group is held in memory until it is whole. */
const ROW_GROUP_ROWS = 1 << 19;
const ROW_GROUP_BYTES = 32 * MEGABYTE;
/** WebAssembly memory never shrinks, so a long batch goes in a slice at a time. */
const SLICE_ROWS = 65_536;
const SLICE_BYTES = 16 * MEGABYTE;
/** The library sets a hash table aside for each column's dictionary, however few the rows. */
const MAX_DICTIONARY_COLUMNS = 1024;

export async function* encodeParquet(
  original: Schema,
  batches: AsyncIterable<RecordBatch>,
  onWarning?: (message: string) => void,
): AsyncGenerator<Uint8Array> {
  for (const { name, type } of original.fields) {
    const part = typesIn(type).find(isUnsupported);
    if (part) throw new FileError(`column ${quote(name)} can't be written as Parquet, which has no type ${part}`);
  }
  // The library makes its own dictionaries, and panics on some of Arrow's. It is given plain values.
  const plain = original.fields.map((field) => withType(field, plainType(field.type)));
  const schema = new Schema(withOwnDictionaryIds(plain, withParquetUnit));
  const dictionaries = new RecordedDictionaries();

  // An error that passed through WebAssembly would come out as a string, so it goes around.
  let failure: { error: unknown } | undefined;
  let hasEnded = false;
  async function* wasmBatches(): AsyncGenerator<unknown> {
    try {
      for await (const batch of batches) {
        dictionaries.observe(batch);
        for (const { data, numRows } of cutBatch(batch, SLICE_BYTES, SLICE_ROWS)) {
          const columns = data.children.map((column, i) =>
            plain[i].type === original.fields[i].type ? column : concat(plain[i].type, [column]),
          );
          const piece = makeBatch(schema, columns, numRows);
          yield* toWasm(portableBatch(piece, schema, (chunk, from) => withoutHiddenText(toParquetUnit(chunk, from))));
        }
      }
    } catch (error) {
      failure = { error };
    }
    hasEnded = true;
  }

  const properties = new WriterPropertiesBuilder()
    .setCompression(Compression.SNAPPY)
    .setMaxRowGroupSize(ROW_GROUP_ROWS)
    .setMaxRowGroupBytes(ROW_GROUP_BYTES)
    .setDictionaryEnabled(plain.length <= MAX_DICTIONARY_COLUMNS)
    .build();
  const source = (ReadableStream as unknown as typeof import('node:stream/web').ReadableStream).from(wasmBatches());
  const last: Uint8Array[] = [];
  try {
    const bytes = await transformParquetStream(source as ReadableStream, properties);
    for await (const chunk of bytes as unknown as AsyncIterable<Uint8Array>) {
      if (failure) break;
      if (hasEnded) last.push(chunk);
      else yield chunk;
    }
  } catch (error) {
    failure ??= { error: new FileError(`the result can't be written as Parquet: ${String(error)}`) };
  }
  if (failure) throw failure.error;
  const fields = withOwnDictionaryIds(dictionaries.recordedFields(original.fields, onWarning), withParquetUnit);
  yield* withOwnFooter(Buffer.concat(last), schema, new Schema(fields, reviseMetadata(original, fields)));
}

/** The end of a file of the `stored` types, with a footer that records the Arrow types and the logical ones. */
function withOwnFooter(end: Buffer, stored: Schema, recorded: Schema): Buffer[] {
  const start = end.length - TRAILER_BYTES - end.readUInt32LE(end.length - TRAILER_BYTES);
  const footer = new Footer(end.subarray(start), start);
  annotate(footer, stored.fields);
  return [end.subarray(0, start), footer.encode(new Map(recorded.metadata).set(ARROW_SCHEMA, encodeSchema(recorded)))];
}

function toWasm(batch: RecordBatch): unknown[] {
  const table = WasmTable.fromIPCStream(RecordBatchStreamWriter.writeAll([batch]).toUint8Array(true));
  const batches = table.recordBatches();
  table.free();
  return batches;
}
