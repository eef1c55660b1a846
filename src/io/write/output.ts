import { open } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { type RecordBatch, Schema } from 'apache-arrow';
import { typeKey } from '../arrow/widen.js';
import { cutBatch, emptyBatch } from '../base/batches.js';
import {
  checkChoice,
  checkList,
  checkThreads,
  codeOf,
  explained,
  FileError,
  FileUsageError,
  quote,
} from '../base/errors.js';
import { FORMATS, formatOfPath, isGzipPath, OUTPUT_FORMATS, type OutputFormat } from '../base/formats.js';
import { MAX_COLUMNS, tooManyColumns } from '../base/limits.js';
import { statIfPresent } from '../base/locate.js';
import { warningOnce } from '../base/request.js';
import { prepend } from '../base/source.js';
import { writeAtomically } from './atomic.js';
import { encodeIpc } from './ipc.js';
import type { WriteOptions, WriteRequest } from './options.js';
import { encodeParquet } from './parquet.js';
import { checkReplaceable, writePartitions } from './partitions.js';
import { encodeTable } from './terminal.js';
import { encodeCsv, encodeJson } from './text.js';

export type Batches = Iterable<RecordBatch> | AsyncIterable<RecordBatch>;
type Chunks = AsyncIterable<string | Uint8Array>;

/** How many rows of a table are shown on a terminal. */
const TERMINAL_ROWS = 100;

/** Checks where and how the output is to be written, which is best known before any work is done. */
export async function checkOutput(
  path: string,
  { format, partitionBy = [], threads }: WriteOptions,
): Promise<OutputFormat> {
  checkThreads(threads);
  checkChoice('format', format, OUTPUT_FORMATS);
  checkList('partitionBy', partitionBy);
  if (path === '-') {
    if (partitionBy.length > 0) throw new FileUsageError('partitions are written to a folder: name one with -o');
    const isBinary = format === 'parquet' || format === 'arrow' || format === 'arrows';
    if (isBinary && process.stdout.isTTY)
      throw new FileUsageError(`${format} is binary: name a file with -o, or pipe it`);
    return format ?? (process.stdout.isTTY ? 'table' : 'csv');
  }
  if (partitionBy.length > 0) {
    if (format === 'table') throw new FileUsageError('a table for the terminal has no partitions');
    await checkReplaceable(path);
    return format ?? formatOfPath(path) ?? 'parquet';
  }
  if ((await statIfPresent(path))?.isDirectory()) throw new FileUsageError(`${path} is a folder: name a file`);
  const chosen = format ?? formatOfPath(path);
  if (chosen) return chosen;
  throw new FileUsageError(
    `the name ${quote(path)} tells no format. End it in .${FORMATS.join(', .')}, or pass --format`,
  );
}

/** Whether nothing shows at `path` until all is written. That can't be had of a pipe or a device. */
export async function isWrittenAtomically(path: string): Promise<boolean> {
  const stats = path === '-' ? undefined : await statIfPresent(path);
  return path !== '-' && (!stats || stats.isFile() || stats.isDirectory());
}

/** `-` is standard output, where a reader that stops listening ends the writing quietly. */
export async function writeOutput(path: string, data: Batches, given: WriteRequest): Promise<void> {
  const options = warningOnce(given);
  const format = await checkOutput(path, options);
  const all = sameShaped(data);
  try {
    const first = await all.next();
    const schema = first.done ? new Schema([]) : first.value.schema;
    if (schema.fields.length > MAX_COLUMNS) throw tooManyColumns('the result');
    const encodeAll = (fileSchema: Schema, batches: Batches): Chunks => {
      const chunks = encode(format, fileSchema, atLeastOne(fileSchema, batches), options, path);
      return isGzipPath(path) ? pipeline(Readable.from(chunks, { objectMode: false }), createGzip(), () => {}) : chunks;
    };
    const batches = first.done ? all : prepend(first.value, all);

    if (path === '-') await toStandardOutput(encodeAll(schema, batches));
    else if (options.partitionBy?.length) {
      const extension = `.${format}${isGzipPath(path) ? '.gz' : ''}`;
      await writeAtomically(path, (folder) =>
        writePartitions(folder, schema, batches, options.partitionBy ?? [], (file, fileSchema, held) =>
          toFile(file + extension, 'wx', encodeAll(fileSchema, held)),
        ),
      );
    } else if (!(await isWrittenAtomically(path))) await toFile(path, 'w', encodeAll(schema, batches));
    else await writeAtomically(path, (file) => toFile(file, 'wx', encodeAll(schema, batches)));
  } catch (error) {
    // The batches' own errors, such as a UDF's, go on as they are.
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    if (codeOf(error) !== 'EPIPE') throw explained(`cannot write ${path === '-' ? 'to standard output' : path}`, error);
  } finally {
    await all.return();
  }
}

async function* encode(
  format: OutputFormat,
  schema: Schema,
  batches: AsyncIterable<RecordBatch>,
  options: WriteRequest,
  path: string,
): Chunks {
  switch (format) {
    case 'csv':
    case 'tsv':
      return yield* encodeCsv(schema, batches, format === 'csv' ? ',' : '\t', options);
    case 'json':
    case 'jsonl':
      return yield* encodeJson(schema, batches, format === 'jsonl', options);
    case 'arrow':
    case 'arrows':
      return yield* encodeIpc(schema, batches, format === 'arrow' ? 'file' : 'stream', options.onWarning);
    case 'parquet':
      return yield* encodeParquet(schema, batches, options);
    case 'table': {
      const maxRows = path === '-' && process.stdout.isTTY ? TERMINAL_ROWS : Number.POSITIVE_INFINITY;
      return yield* encodeTable(schema, batches, maxRows);
    }
  }
}

/** A file has one schema. Arrow's writer would silently stop at a batch of another. Large batches are cut. */
async function* sameShaped(batches: Batches): AsyncGenerator<RecordBatch, void> {
  const shapeOf = ({ fields }: Schema): string =>
    fields.map(({ name, type }) => `${name}: ${typeKey(type)}`).join(', ');
  let first: Schema | undefined;
  for await (const batch of batches) {
    first ??= batch.schema;
    if (batch.schema !== first && shapeOf(batch.schema) !== shapeOf(first)) {
      throw new FileError(`the batches have different columns: (${shapeOf(first)}), then (${shapeOf(batch.schema)})`);
    }
    yield* cutBatch(batch);
  }
}

/** The batches that have rows, or else one that has none. */
async function* atLeastOne(schema: Schema, batches: Batches): AsyncGenerator<RecordBatch> {
  let isEmpty = true;
  for await (const batch of batches) {
    if (batch.numRows === 0) continue;
    isEmpty = false;
    yield batch;
  }
  if (isEmpty) yield emptyBatch(schema);
}

/** With the flag `w`, the path is a device or a pipe, which can be neither replaced nor synced. */
async function toFile(path: string, flag: 'w' | 'wx', chunks: Chunks): Promise<void> {
  const file = await open(path, flag);
  try {
    for await (const chunk of chunks) await file.writeFile(chunk);
    if (flag === 'wx') await file.datasync();
  } finally {
    await file.close();
  }
}

async function toStandardOutput(chunks: Chunks): Promise<void> {
  // A failed write reaches its callback, and also comes as an event that would end the process.
  if (process.stdout.listenerCount('error') === 0) process.stdout.on('error', () => {});
  for await (const chunk of chunks) {
    await new Promise<void>((resolve, reject) =>
      process.stdout.write(chunk, (error) => (error ? reject(error) : resolve())),
    );
  }
}
