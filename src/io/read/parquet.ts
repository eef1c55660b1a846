import type { FileHandle } from 'node:fs/promises';
import { type RecordBatch, Schema, tableFromIPC } from 'apache-arrow';
import { makeBatch } from '../batches.js';
import { explained, FileError } from '../errors.js';
import { checkFields } from '../limits.js';
import { type Decoded, decodeParquet, type Job } from './parquet-worker.js';
import { neededColumns, type Part, type ReadRequest } from './request.js';
import type { Source } from './source.js';

export async function openParquet(source: Source, request: ReadRequest): Promise<Part> {
  // A folder may hold more files than can be open at once, but a pipe can't be opened twice.
  const held = source.size === undefined ? await source.openSeekable() : undefined;

  async function* decode(job: Omit<Job, 'fd' | 'size'>): AsyncGenerator<Decoded> {
    let handle = held;
    try {
      handle ??= await source.openSeekable();
      const { size } = await handle.stat();
      await checkFooter(source, handle, size);
      yield* decodeParquet({ ...job, fd: handle.fd, size });
    } catch (error) {
      const isPanic = error instanceof Error && error.name === 'RuntimeError';
      throw explained(`${source.name} is corrupt or unsupported Parquet`, isPanic ? "it can't be decoded" : error);
    } finally {
      if (!(held && job.schemaOnly)) await handle?.close();
    }
  }

  let whole = new Schema([]);
  for await (const { ipc } of decode({ schemaOnly: true })) whole = tableFromIPC(ipc).schema;
  checkFields(source.name, whole.fields);
  const names = whole.fields.map((field) => field.name);
  const fields = neededColumns(request, names).map((index) => whole.fields[index]);
  const schema = new Schema(fields, whole.metadata);

  async function* batches(): AsyncGenerator<RecordBatch> {
    const columns = fields.length < names.length ? fields.map((field) => field.name) : undefined;
    let rows = 0;
    for await (const { ipc, totalRows } of decode({ columns, schemaOnly: false })) {
      for (const batch of tableFromIPC(ipc).batches) {
        rows += batch.numRows;
        source.progress = rows / totalRows;
        // Asking for `a` also brings a column named `a.b`.
        const read = batch.data.children.filter((_, i) => columns?.includes(batch.schema.fields[i].name) ?? true);
        yield makeBatch(schema, read, batch.numRows);
      }
    }
  }
  return { names, schema, batches };
}

async function checkFooter(source: Source, handle: FileHandle, size: number): Promise<void> {
  const { buffer } = await handle.read(Buffer.alloc(8), 0, 8, Math.max(size - 8, 0));
  const magic = buffer.toString('latin1', 4);
  if (magic === 'PARE') throw new FileError(`${source.name} is encrypted Parquet, which is not supported`);
  if (magic !== 'PAR1' || buffer.readUInt32LE(0) > size - 12) {
    throw new FileError(`${source.name} is truncated or is not Parquet: it doesn't end in a Parquet footer`);
  }
}
