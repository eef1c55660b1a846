import type { FileHandle } from 'node:fs/promises';
import {
  Binary,
  type Data,
  DataType,
  type Field,
  IntervalYearMonth,
  type RecordBatch,
  Schema,
  TimestampMicrosecond,
  TimeUnit,
  tableFromIPC,
  Utf8,
} from 'apache-arrow';
import { makeBatch } from '../batches.js';
import { explained, FileError, quote } from '../errors.js';
import { checkFields } from '../limits.js';
import { portableSchema } from '../write/portable.js';
import { recordedFields, refuseInt128 } from './int128.js';
import { Footer } from './parquet-footer.js';
import { type Decoded, decodeParquet, type Job } from './parquet-worker.js';
import { neededColumns, type Part, type ReadRequest } from './request.js';
import type { Source } from './source.js';

export async function openParquet(source: Source, request: ReadRequest): Promise<Part> {
  // A folder may hold more files than can be open at once, but a pipe can't be opened twice.
  const held = source.size === undefined ? await source.openSeekable() : undefined;

  /** `retype` asks for other Arrow types than the library would choose. */
  async function* decode(
    job: Pick<Job, 'columns' | 'schemaOnly'>,
    retype?: (footer: Footer) => Schema,
  ): AsyncGenerator<Decoded> {
    let handle = held;
    try {
      handle ??= await source.openSeekable();
      const { size } = await handle.stat();
      await checkFooter(source, handle, size);
      const tail = retype && (await Footer.of(handle, size).then((footer) => footer.askingFor(retype(footer))));
      yield* decodeParquet({ ...job, fd: handle.fd, size, tail });
    } catch (error) {
      const isPanic = error instanceof Error && error.name === 'RuntimeError';
      if (isPanic && handle) {
        const footer = await Footer.of(handle, (await handle.stat()).size);
        refuseInt128(source.name, await recordedFields(footer.bytes));
      }
      throw explained(`${source.name} is corrupt or unsupported Parquet`, isPanic ? "it can't be decoded" : error);
    } finally {
      if (!held) await handle?.close();
    }
  }

  let stored = new Schema([]);
  let isFromArrow = false;
  for await (const decoded of decode({ schemaOnly: true })) {
    stored = tableFromIPC(decoded.ipc).schema;
    isFromArrow = decoded.isFromArrow ?? false;
  }
  checkFields(source.name, stored.fields);
  const mayMisread = (leaf: DataType): boolean => isView(leaf) || (!isFromArrow && isNanoseconds(leaf));
  const retype = hasLeaf(stored.fields, mayMisread)
    ? (footer: Footer): Schema => faithfulSchema(stored, isFromArrow ? [] : footer.int96Leaves())
    : undefined;
  let whole = stored;
  if (retype) for await (const { ipc } of decode({ schemaOnly: true }, retype)) whole = tableFromIPC(ipc).schema;

  const names = whole.fields.map((field) => field.name);
  const fields = neededColumns(request, names).map((index) => whole.fields[index]);
  const schema = new Schema(fields, stored.metadata);

  /** Parquet's interval has months, days and milliseconds. The library reads either the months or the rest. */
  async function refuseMonths(column: string): Promise<void> {
    const asMonths = (): Schema =>
      portableSchema(stored, (leaf) => (DataType.isInterval(leaf) ? new IntervalYearMonth() : leaf));
    for await (const { ipc } of decode({ columns: [column], schemaOnly: false }, asMonths)) {
      if (!tableFromIPC(ipc).data.some(hasMonths)) continue;
      throw new FileError(`${source.name}: column ${quote(column)} has the unsupported type INTERVAL with months`);
    }
  }

  async function* batches(): AsyncGenerator<RecordBatch> {
    const columns = fields.length < names.length ? fields.map((field) => field.name) : undefined;
    let rows = 0;
    try {
      for (const field of fields)
        if (!isFromArrow && hasLeaf([field], DataType.isInterval)) await refuseMonths(field.name);
      for await (const { ipc, totalRows } of decode({ columns, schemaOnly: false }, retype)) {
        for (const batch of tableFromIPC(ipc).batches) {
          rows += batch.numRows;
          source.progress = rows / totalRows;
          // Asking for `a` also brings a column named `a.b`.
          const read = batch.data.children.filter((_, i) => columns?.includes(batch.schema.fields[i].name) ?? true);
          yield makeBatch(schema, read, batch.numRows);
        }
      }
    } finally {
      await held?.close();
    }
  }
  return { names, schema, batches };
}

/**
 * The library says that a column is a view and then decodes it as plain. And it reads INT96, in which Spark and Hive
 * store timestamps, as nanoseconds, which turns the year 9999 into 1816.
 */
function faithfulSchema(stored: Schema, int96Leaves: readonly boolean[]): Schema {
  let index = 0;
  return portableSchema(stored, (leaf) => {
    if (int96Leaves[index++]) return new TimestampMicrosecond();
    return !isView(leaf) ? leaf : DataType.isUtf8View(leaf) ? new Utf8() : new Binary();
  });
}

function isView(type: DataType): boolean {
  return DataType.isUtf8View(type) || DataType.isBinaryView(type);
}

function isNanoseconds(type: DataType): boolean {
  return DataType.isTimestamp(type) && type.unit === TimeUnit.NANOSECOND;
}

function hasLeaf(fields: readonly Field[], isMeant: (leaf: DataType) => boolean): boolean {
  return fields.some(({ type }) => (type.children ? hasLeaf(type.children, isMeant) : isMeant(type)));
}

function hasMonths(data: Data): boolean {
  if (!DataType.isInterval(data.type)) return data.children.some(hasMonths);
  return data.values.subarray(0, data.length).some((months: number, row: number) => months !== 0 && data.getValid(row));
}

async function checkFooter(source: Source, handle: FileHandle, size: number): Promise<void> {
  const { buffer } = await handle.read(Buffer.alloc(8), 0, 8, Math.max(size - 8, 0));
  const magic = buffer.toString('latin1', 4);
  if (magic === 'PARE') throw new FileError(`${source.name} is encrypted Parquet, which is not supported`);
  if (magic !== 'PAR1' || buffer.readUInt32LE(0) > size - 12) {
    throw new FileError(`${source.name} is truncated or is not Parquet: it doesn't end in a Parquet footer`);
  }
}
