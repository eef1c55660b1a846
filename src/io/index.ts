/** `udfc/io`: tables from and to files. */
import { type RecordBatch, Table } from 'apache-arrow';
import { openInput, withShortSurvey } from './read/input.js';
import { type ReadOptions, warningOnce } from './read/request.js';
import { type Batches, type WriteOptions, writeOutput } from './write/output.js';

export { FileError } from './errors.js';
export type { ReadOptions, WriteOptions };

/** Reads a file, a folder, a glob or `-` (standard input) whole. */
export function readTable(path: string, options: ReadOptions = {}): Promise<Table> {
  const request = warningOnce(options);
  return withShortSurvey(async (surveyBytes) => {
    const input = await openInput(path, { ...request, surveyBytes });
    const batches: RecordBatch[] = [];
    for await (const batch of input.batches()) batches.push(batch);
    return new Table(input.schema, batches);
  });
}

/** Reads a batch at a time, in flat memory. There is always at least one. Each iteration reads the input afresh. */
export function scan(path: string, options: ReadOptions = {}): AsyncIterable<RecordBatch> {
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
      yield* (await openInput(path, warningOnce(options))).batches();
    },
  };
}

/** Writes in the format of the path's extension. What was at the path stays whole until all is written. */
export async function writeTable(path: string, data: Table | Batches, options: WriteOptions = {}): Promise<void> {
  await writeOutput(path, data, options);
}
