/** `udfc/io`: tables from and to files. */
import { fileURLToPath } from 'node:url';
import { RecordBatch, Table } from 'apache-arrow';
import { showValue } from '../runtime/api/errors.js';
import { adopt } from '../runtime/arrow/adopt.js';
import { emptyBatch } from './base/batches.js';
import { FileUsageError } from './base/errors.js';
import { type ReadOptions, warningOnce } from './base/request.js';
import { openInput, withShortSurvey } from './read/input.js';
import type { WriteOptions } from './write/options.js';
import { type Batches, writeOutput } from './write/output.js';

export { FileError } from './base/errors.js';
export type { ReadOptions, WriteOptions };

/** Reads a file, a folder, a glob or `-` (standard input) whole. */
export function readTable(path: string | URL, options: ReadOptions = {}): Promise<Table> {
  const request = warningOnce(options);
  return withShortSurvey(async (surveyBytes) => {
    const input = await openInput(pathOf(path), { ...request, surveyBytes });
    const batches: RecordBatch[] = [];
    for await (const batch of input.batches()) batches.push(batch);
    return new Table(input.schema, batches);
  });
}

/** Reads a batch at a time, in flat memory. There is always at least one. Each iteration reads the input afresh. */
export function scan(path: string | URL, options: ReadOptions = {}): AsyncIterable<RecordBatch> {
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
      yield* (await openInput(pathOf(path), warningOnce(options))).batches();
    },
  };
}

/** Writes in the format of the path's extension. What was at the path stays whole until all is written. */
export async function writeTable(
  path: string | URL,
  data: Table | RecordBatch | Batches,
  options: WriteOptions = {},
): Promise<void> {
  await writeOutput(pathOf(path), batchesOf(data), options);
}

function pathOf(path: string | URL): string {
  if (typeof path === 'string') return path;
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  throw new FileUsageError(`a path must be a string or a file URL, but this is ${showValue(path)}`);
}

async function* batchesOf(data: Table | RecordBatch | Batches): AsyncGenerator<RecordBatch> {
  const refuse = (value: unknown): never => {
    throw new FileUsageError(
      `writeTable takes an Arrow Table or RecordBatches, such as a query's batches(), but was given ${showValue(value)}`,
    );
  };
  if (data instanceof RecordBatch) return yield adopt(data);
  if (typeof data !== 'object' || data === null || !(Symbol.iterator in data || Symbol.asyncIterator in data))
    refuse(data);
  const batches = 'batches' in data && 'schema' in data ? [emptyBatch(data.schema), ...data.batches] : data;
  for await (const batch of batches) yield batch instanceof RecordBatch ? adopt(batch) : refuse(batch);
}
