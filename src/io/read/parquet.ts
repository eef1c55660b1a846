import type { FileHandle } from 'node:fs/promises';
import {
  Binary,
  type Data,
  DataType,
  type Field,
  IntervalYearMonth,
  type RecordBatch,
  Schema,
  type Timestamp,
  TimestampMicrosecond,
  TimestampNanosecond,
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

const [MICROSECONDS, NANOSECONDS] = [new TimestampMicrosecond(), new TimestampNanosecond()];

interface ParquetFile {
  /** Whether a needed INT96 column has a time that 64 bits of nanoseconds can't hold. It reads those columns. */
  hasFarTimes(): Promise<boolean>;
  part(int96: Timestamp): Promise<Part>;
}

/** The library reads INT96, in which Spark and Hive store times, as nanoseconds, which turns the year 9999 into 1816. */
export async function openParquet(sources: readonly Source[], request: ReadRequest): Promise<Part[]> {
  const files: ParquetFile[] = [];
  for (const source of sources) files.push(await openFile(source, request));
  let hasFarTimes = false;
  for (const file of files) hasFarTimes ||= await file.hasFarTimes();
  const parts: Part[] = [];
  for (const file of files) parts.push(await file.part(hasFarTimes ? MICROSECONDS : NANOSECONDS));
  return parts;
}

async function openFile(source: Source, request: ReadRequest): Promise<ParquetFile> {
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
  const names = stored.fields.map((field) => field.name);
  const needed = neededColumns(request, names);
  const mayBeInt96 = (leaf: DataType): boolean => !isFromArrow && isNanoseconds(leaf);
  const retyping =
    (int96: Timestamp) =>
    (footer: Footer): Schema =>
      faithfulSchema(stored, isFromArrow ? [] : footer.int96Leaves(), int96);

  async function schemaWith(retype: (footer: Footer) => Schema): Promise<Schema> {
    let schema = stored;
    for await (const { ipc } of decode({ schemaOnly: true }, retype)) schema = tableFromIPC(ipc).schema;
    return schema;
  }

  async function hasFarTimes(): Promise<boolean> {
    if (!needed.some((index) => hasLeaf([stored.fields[index]], mayBeInt96))) return false;
    const { fields } = await schemaWith(retyping(MICROSECONDS));
    const columns = needed
      .filter((index) => `${fields[index]}` !== `${stored.fields[index]}`)
      .map((index) => names[index]);
    if (columns.length === 0) return false;
    for await (const { ipc } of decode({ columns, schemaOnly: false }, retyping(MICROSECONDS))) {
      if (tableFromIPC(ipc).data.some(exceedsNanoseconds)) return true;
    }
    return false;
  }

  async function part(int96: Timestamp): Promise<Part> {
    const isMisread = (leaf: DataType): boolean => isView(leaf) || (int96 !== NANOSECONDS && mayBeInt96(leaf));
    const retype = hasLeaf(stored.fields, isMisread) ? retyping(int96) : undefined;
    const { fields } = retype ? await schemaWith(retype) : stored;
    const schema = new Schema(
      needed.map((index) => fields[index]),
      stored.metadata,
    );
    return { names, schema, batches: () => batches(schema, retype) };
  }

  /** Parquet's interval has months, days and milliseconds. The library reads either the months or the rest. */
  async function refuseMonths(column: string): Promise<void> {
    const asMonths = (): Schema =>
      portableSchema(stored, (leaf) => (DataType.isInterval(leaf) ? new IntervalYearMonth() : leaf));
    for await (const { ipc } of decode({ columns: [column], schemaOnly: false }, asMonths)) {
      if (!tableFromIPC(ipc).data.some(hasMonths)) continue;
      throw new FileError(`${source.name}: column ${quote(column)} has the unsupported type INTERVAL with months`);
    }
  }

  async function* batches(schema: Schema, retype?: (footer: Footer) => Schema): AsyncGenerator<RecordBatch> {
    const { fields } = schema;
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
  return { hasFarTimes, part };
}

/** The library says that a column is a view, and then decodes it as plain. */
function faithfulSchema(stored: Schema, int96Leaves: readonly boolean[], int96: Timestamp): Schema {
  let index = 0;
  return portableSchema(stored, (leaf) => {
    if (int96Leaves[index++]) return int96;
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

const MAX_MICROSECONDS = 2n ** 63n / 1000n;

function exceedsNanoseconds(data: Data): boolean {
  if (!DataType.isTimestamp(data.type) || data.type.unit !== TimeUnit.MICROSECOND)
    return data.children.some(exceedsNanoseconds);
  const isFar = (time: bigint, row: number): boolean =>
    (time >= MAX_MICROSECONDS || time <= -MAX_MICROSECONDS) && data.getValid(row);
  return data.values.subarray(0, data.length).some(isFar);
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
