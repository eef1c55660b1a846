/** The columns that aren't flat are written by parquet-wasm, as a file in memory whose chunks are then taken out. */
import { createRequire } from 'node:module';
import { type Field, type RecordBatch, RecordBatchStreamWriter, Schema } from 'apache-arrow';
import { concat } from '../../runtime/arrow/builder.js';
import { plainType, withType } from '../../runtime/arrow/kinds.js';
import { portableBatch, withOwnDictionaryIds } from '../arrow/portable.js';
import { emptyBatch, makeBatch } from '../base/batches.js';
import { FileError } from '../base/errors.js';
import { type Chunk, extentOf, metadataOf } from '../parquet/chunks.js';
import { Footer } from '../parquet/footer.js';
import { annotate } from '../parquet/logical-types.js';
import type { Struct } from '../parquet/thrift.js';
import { toParquetUnit, withoutHiddenText, withParquetUnit } from './parquet-types.js';

/** Loaded late, since that compiles several megabytes of WebAssembly. */
const library = (): typeof import('parquet-wasm') => createRequire(import.meta.url)('parquet-wasm');

/** The library sets a hash table aside for each column's dictionary, however few the rows. */
const MAX_DICTIONARY_COLUMNS = 1024;

export class LibraryEncoder {
  /** Of the Parquet schema, for each field. */
  readonly elements: readonly Struct[][];
  private readonly plain: readonly Field[];
  private readonly schema: Schema;

  /** `indices` say where the fields are in the batches. */
  constructor(
    fields: readonly Field[],
    private readonly indices: readonly number[],
  ) {
    // The library makes its own dictionaries, and panics on some of Arrow's. It is given plain values.
    this.plain = fields.map((field) => withType(field, plainType(field.type)));
    this.schema = new Schema(withOwnDictionaryIds(this.plain, withParquetUnit));
    const footer = Footer.of(this.write([portableBatch(emptyBatch(this.schema), this.schema)]));
    annotate(footer, this.schema.fields);
    this.elements = footer.columns.map(({ elements }) => elements);
  }

  /** The chunks of each field in one row group. */
  encode(batches: readonly RecordBatch[]): Chunk[][] {
    const file = this.write(batches.map((batch) => this.portable(batch)));
    const footer = Footer.of(file);
    const [{ chunks }] = footer.rowGroups();
    return footer.columns.map(({ leaves }) =>
      leaves.map((leaf) => {
        const metadata = metadataOf(chunks[leaf]);
        const [start, length] = extentOf(metadata);
        return { metadata, bytes: file.subarray(start, start + length) };
      }),
    );
  }

  private portable({ data, schema, numRows }: RecordBatch): RecordBatch {
    const columns = this.indices.map((index, at) => {
      const [column, { type }] = [data.children[index], this.plain[at]];
      const isPlain = type === schema.fields[index].type && column.type.typeId === type.typeId;
      return isPlain ? column : concat(type, [column]);
    });
    const piece = makeBatch(this.schema, columns, numRows);
    return portableBatch(piece, this.schema, (chunk, from) => withoutHiddenText(toParquetUnit(chunk, from)));
  }

  private write(batches: RecordBatch[]): Buffer {
    const { Compression, Table, WriterPropertiesBuilder, writeParquet } = library();
    const properties = new WriterPropertiesBuilder()
      .setCompression(Compression.SNAPPY)
      .setMaxRowGroupSize(2 ** 31 - 1)
      .setDictionaryEnabled(this.plain.length <= MAX_DICTIONARY_COLUMNS)
      .build();
    const ipc = RecordBatchStreamWriter.writeAll(batches).toUint8Array(true);
    try {
      const { buffer, byteOffset, length } = writeParquet(Table.fromIPCStream(ipc), properties);
      return Buffer.from(buffer, byteOffset, length);
    } catch (error) {
      throw new FileError(`the result can't be written as Parquet: ${String(error)}`);
    }
  }
}
