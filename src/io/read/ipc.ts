import type { FileHandle } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { CompressionType, compressionRegistry, type RecordBatch, RecordBatchReader, Schema } from 'apache-arrow';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { checkFields } from '../arrow/check-fields.js';
import { checkedStream, checkFile, FILE_MAGIC } from '../arrow/ipc-framing.js';
import { makeBatch, withReaderFixes } from '../base/batches.js';
import { explained, FileError } from '../base/errors.js';
import { MEGABYTE } from '../base/limits.js';
import { type FileReader, neededColumns, type ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { isSound } from './ipc-bounds.js';

/** Arrow IPC, as a file or as a stream. */
export async function openIpc(source: Source, request: ReadRequest): Promise<FileReader> {
  registerCodecs();
  const isFile = (await source.head()).toString('latin1', 0, FILE_MAGIC.length) === FILE_MAGIC;
  const open = (): AsyncGenerator<RecordBatch, void> => explaining(source, (isFile ? readFile : readStream)(source));

  // Both readers give at least one batch. Only a pipe stays open until its turn comes.
  const reader = open();
  const first = (await reader.next()).value as RecordBatch;
  const held = source.size === undefined ? [first] : undefined;
  if (!held) await reader.return();

  const whole = first.schema;
  const names = whole.fields.map((field) => field.name);
  const needed = neededColumns(request, names);
  const fields = needed.map((index) => whole.fields[index]);
  const schema = new Schema(fields, reviseMetadata(whole, fields));

  async function* batches(): AsyncGenerator<RecordBatch> {
    for (const run of held ? [held, reader] : [open()]) {
      for await (const batch of run) {
        if (batch.numRows === 0) continue;
        const columns = needed.map((index) => batch.data.children[index]);
        if (!columns.every(isSound)) throw new FileError(`${source.name} is corrupt Arrow: a buffer is out of bounds`);
        yield makeBatch(schema, columns, batch.numRows);
      }
    }
  }
  return { names, schema, batches };
}

async function* readFile(source: Source): AsyncGenerator<RecordBatch> {
  const handle = await source.openSeekable();
  try {
    await checkFile(handle);
    const reader = withReaderFixes(
      await (await RecordBatchReader.from(withShortReads(handle))).open({ autoDestroy: false }),
    );
    yield schemaBatch(source, reader.schema);
    for (let index = 0; index < reader.numRecordBatches; index++) {
      const batch = await reader.readRecordBatch(index);
      if (!batch) throw new Error('a batch is missing');
      source.progress = (index + 1) / reader.numRecordBatches;
      yield batch;
    }
  } finally {
    await handle.close();
  }
}

/** Arrow asks for a whole batch at once, and Node aborts on a read of 2 GiB. */
function withShortReads(handle: FileHandle): FileHandle {
  const read = (buffer: Uint8Array, offset: number, length: number, position: number): Promise<unknown> =>
    handle.read(buffer, offset, Math.min(length, 1024 * MEGABYTE), position);
  return { fd: handle.fd, stat: () => handle.stat(), close: () => handle.close(), read } as FileHandle;
}

async function* readStream(source: Source): AsyncGenerator<RecordBatch> {
  const bytes = checkedStream(source.read());
  try {
    const reader = withReaderFixes(await (await RecordBatchReader.from(bytes)).open());
    yield schemaBatch(source, reader.schema);
    yield* reader;
  } finally {
    await bytes.return(undefined);
  }
}

function schemaBatch(source: Source, schema: Schema): RecordBatch {
  checkFields(source.name, schema.fields);
  return makeBatch(schema, [], 0);
}

async function* explaining(source: Source, batches: AsyncIterable<RecordBatch>): AsyncGenerator<RecordBatch, void> {
  try {
    yield* batches;
  } catch (error) {
    const type = /Unrecognized type: "(\w+)"/.exec(String(error))?.[1];
    if (type && type !== 'undefined')
      throw new FileError(`${source.name} has a column of the unsupported type ${type}`);
    throw explained(`${source.name} is truncated or corrupt Arrow`, error);
  }
}

function registerCodecs(): void {
  // Copies, because Arrow needs its buffers aligned. The LZ4 addon loads only when a file needs it.
  const codecs = [
    [CompressionType.ZSTD, inflateZstd],
    [CompressionType.LZ4_FRAME, (bytes: Uint8Array): Uint8Array => new Uint8Array(inflateLz4(bytes))],
  ] as const;
  for (const [type, decode] of codecs) {
    if (!compressionRegistry.get(type)?.decode) compressionRegistry.set(type, { decode });
  }
}

function inflateZstd(bytes: Uint8Array): Uint8Array {
  const fzstd: typeof import('fzstd') = createRequire(import.meta.url)('fzstd');
  return fzstd.decompress(bytes).slice();
}

function inflateLz4(bytes: Uint8Array): Buffer {
  const lz4: typeof import('lz4-napi') = createRequire(import.meta.url)('lz4-napi');
  return lz4.decompressFrameSync(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
}
