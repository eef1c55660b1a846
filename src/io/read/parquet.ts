import type { FileHandle } from 'node:fs/promises';
import {
  type Data,
  DataType,
  type Field,
  IntervalYearMonth,
  type RecordBatch,
  RecordBatchReader,
  Schema,
  Timestamp,
  TimeUnit,
} from 'apache-arrow';
import { nanosPerTick } from '../../runtime/arrow/kinds.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { leafChunks, leavesOf, mapFields } from '../arrow/leaves.js';
import { portableSchema, withOwnDictionaryIds } from '../arrow/portable.js';
import { makeBatch, withReaderFixes } from '../base/batches.js';
import { explained, FileError, quote } from '../base/errors.js';
import { checkFields, MAX_COLUMNS, tooManyColumns } from '../base/limits.js';
import { type FileReader, neededColumns, type ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { ARROW_SCHEMA, decodeSchema, encodeSchema } from '../parquet/arrow-schema.js';
import { Footer } from '../parquet/footer.js';
import { rowRanges } from '../parquet/row-ranges.js';
import { decodable, isInt96, withStoredTypes } from './parquet-types.js';
import { type DecodeJob, decodeParquet } from './parquet-worker.js';

/** What the needed INT96 columns of a file hold. */
interface Int96Times {
  /** They are instants. Other writers than Spark store a clock's reading. */
  readonly areUtc?: boolean;
  /** Some are out of the reach of 64 bits of nanoseconds. */
  readonly areFar?: boolean;
  readonly haveNanoseconds?: boolean;
}

interface ParquetFile {
  readonly name: string;
  readonly times: Int96Times;
  reader(int96: Timestamp): FileReader;
}

/** INT96 times are read in microseconds, which every tool takes, unless only nanoseconds hold them all. */
export async function openParquet(sources: readonly Source[], request: ReadRequest): Promise<FileReader[]> {
  const files: ParquetFile[] = [];
  for (const source of sources) files.push(await openFile(source, request));
  const far = files.find(({ times }) => times.areFar);
  const fine = files.find(({ times }) => times.haveNanoseconds);
  if (far && fine) {
    request.onWarning?.(
      `${fine.name}: INT96 times are cut to microseconds, since ${far.name} has one outside the years 1678 to 2261`,
    );
  }
  const unit = fine && !far ? TimeUnit.NANOSECOND : TimeUnit.MICROSECOND;
  const int96 = new Timestamp(unit, files.some(({ times }) => times.areUtc) ? 'UTC' : null);
  return files.map((file) => file.reader(int96));
}

async function openFile(source: Source, request: ReadRequest): Promise<ParquetFile> {
  // A folder may hold more files than can be open at once, but a pipe can't be opened twice.
  const held = source.size === undefined ? await source.openSeekable() : undefined;

  /** Footers are read again for each use, so that a folder's are not all in memory. */
  async function* withFooter<T>(use: (footer: Footer, handle: FileHandle) => AsyncIterable<T>): AsyncGenerator<T> {
    let handle = held;
    try {
      handle ??= await source.openSeekable();
      yield* use(await Footer.read(handle, source.name), handle);
    } catch (error) {
      // A panic of the library, or a footer that ends too soon.
      const isOpaque = error instanceof RangeError || (error instanceof Error && error.name === 'RuntimeError');
      throw explained(`${source.name} is corrupt or unsupported Parquet`, isOpaque ? "it can't be decoded" : error);
    } finally {
      if (!held) await handle?.close();
    }
  }

  /** The library reads in the types that the footer records, so it is shown one that records `fields`. */
  function decode(fields: Field[], columns: string[] | undefined): AsyncGenerator<RecordBatch> {
    return withFooter(async function* (footer, handle) {
      const job = { ...jobFor(footer, handle, fields), columns, ranges: await rowRanges(footer, handle, columns) };
      let rows = 0;
      for await (const ipc of decodeParquet(job)) {
        for (const batch of withReaderFixes(RecordBatchReader.from(ipc).open())) {
          rows += batch.numRows;
          source.progress = rows / footer.rowCount;
          yield batch;
        }
      }
    });
  }

  let stored = new Schema([]);
  let isFromArrow = false;
  let isFromSpark = false;
  /** For each leaf, whether it is INT96 with no recorded Arrow type. */
  let int96Leaves: boolean[] = [];
  const described = withFooter(async function* (footer, handle) {
    if (footer.columnCount > MAX_COLUMNS) throw tooManyColumns(source.name);
    const recorded = decodeSchema(footer.metadata.get(ARROW_SCHEMA));
    checkFields(source.name, recorded?.fields ?? []);
    isFromArrow = recorded !== undefined;
    isFromSpark = [...footer.metadata.keys()].some((key) => key.startsWith('org.apache.spark.'));
    int96Leaves = footer.leaves.map(({ element }) => !isFromArrow && isInt96(element));
    for await (const ipc of decodeParquet(jobFor(footer, handle, recorded && mapFields(recorded.fields, decodable)))) {
      const { fields } = withReaderFixes(RecordBatchReader.from(ipc).open()).schema;
      checkFields(source.name, fields);
      const typed = withStoredTypes(fields, footer.leaves, recorded?.fields ?? [], (column, problem) => {
        if (request.needs?.(column) ?? true) request.onWarning?.(`${source.name}: ${problem}`);
      });
      const metadata = [...(recorded?.metadata ?? []), ...footer.metadata].filter(([key]) => key !== ARROW_SCHEMA);
      yield new Schema(typed, new Map(metadata));
    }
  });
  for await (const schema of described) stored = schema;
  const names = stored.fields.map((field) => field.name);
  const needed = neededColumns(request, names);

  function fieldsWith(int96: Timestamp): Field[] {
    let index = 0;
    return withOwnDictionaryIds(stored.fields, (leaf) => (int96Leaves[index++] ? int96 : leaf));
  }

  /** Spark has no finer times than microseconds. The columns of other writers are read twice to find out. */
  async function surveyInt96(): Promise<Int96Times> {
    if (!int96Leaves.includes(true)) return {};
    const [micro, nano] = [TimeUnit.MICROSECOND, TimeUnit.NANOSECOND].map((unit) => fieldsWith(new Timestamp(unit)));
    const columns = needed.filter((index) => `${micro[index]}` !== `${nano[index]}`).map((index) => names[index]);
    if (columns.length === 0) return {};
    if (isFromSpark) return { areUtc: true };
    // Far times wrap around in nanoseconds, so the two readings are compared modulo 2**64.
    let [difference, areFar] = [0n, false];
    for (const [fields, sign] of [[micro, -1n] as const, [nano, 1n] as const]) {
      for await (const { data } of decode(fields, columns)) {
        for (const times of leafChunks(data).filter(({ type }) => DataType.isTimestamp(type))) {
          const scale = nanosPerTick(times.type);
          for (let row = 0; row < times.length; row++) {
            const nanoseconds = times.getValid(row) ? times.values[row] * scale : 0n;
            difference += sign * nanoseconds;
            areFar ||= BigInt.asIntN(64, nanoseconds) !== nanoseconds;
          }
        }
      }
    }
    return { areFar, haveNanoseconds: BigInt.asIntN(64, difference) !== 0n };
  }

  /** Parquet's interval has months, days and milliseconds. The library reads either the months or the rest. */
  async function refuseMonths(column: string): Promise<void> {
    const asMonths = (leaf: DataType): DataType => (DataType.isInterval(leaf) ? new IntervalYearMonth() : leaf);
    for await (const { data } of decode(withOwnDictionaryIds(stored.fields, asMonths), [column])) {
      if (!leafChunks(data).some(hasMonths)) continue;
      throw new FileError(`${source.name}: column ${quote(column)} has the unsupported type INTERVAL with months`);
    }
  }

  function reader(int96: Timestamp): FileReader {
    const all = fieldsWith(int96);
    const fields = needed.map((index) => all[index]);
    const schema = new Schema(fields, reviseMetadata(new Schema(all, stored.metadata), fields));
    const columns = fields.length < names.length ? new Set(fields.map((field) => field.name)) : undefined;
    async function* batches(): AsyncGenerator<RecordBatch> {
      try {
        for (const field of fields)
          if (!isFromArrow && leavesOf(field.type).some(DataType.isInterval)) await refuseMonths(field.name);
        for await (const batch of decode(all, columns && [...columns])) {
          // Asking for `a` also brings a column named `a.b`.
          const read = batch.data.children.filter((_, i) => columns?.has(batch.schema.fields[i].name) ?? true);
          yield makeBatch(schema, read, batch.numRows);
        }
      } finally {
        await held?.close();
      }
    }
    return { names, schema, batches };
  }
  return { name: source.name, times: await surveyInt96(), reader };
}

function jobFor(footer: Footer, { fd }: FileHandle, fields: Field[] | undefined): DecodeJob {
  const metadata = new Map(fields && [[ARROW_SCHEMA, encodeSchema(portableSchema(new Schema(fields)))]]);
  return { fd, footerAt: footer.start, footer: footer.encode(metadata) };
}

function hasMonths(data: Data): boolean {
  if (!DataType.isInterval(data.type)) return false;
  return data.values.subarray(0, data.length).some((months: number, row: number) => months !== 0 && data.getValid(row));
}
