import type { FileHandle } from 'node:fs/promises';
import {
  type Data,
  DataType,
  type Field,
  IntervalYearMonth,
  type RecordBatch,
  Schema,
  Timestamp,
  TimeUnit,
} from 'apache-arrow';
import { nanosPerTick } from '../../runtime/arrow/kinds.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { checkFields } from '../arrow/check-fields.js';
import { leafChunks, leavesOf, mapFields } from '../arrow/leaves.js';
import { withOwnDictionaryIds } from '../arrow/portable.js';
import { makeBatch } from '../base/batches.js';
import { explained, FileError, quote } from '../base/errors.js';
import { MAX_COLUMNS, tooManyColumns } from '../base/limits.js';
import { type FileReader, neededColumns, type ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { ARROW_SCHEMA, decodeSchema } from '../parquet/arrow-schema.js';
import { carriableColumns, type Stored, type StoredGroup, storedGroups } from '../parquet/carried.js';
import { flatFields } from '../parquet/flat-types.js';
import { Footer } from '../parquet/footer.js';
import { type Columns, libraryFields, scanColumns } from './parquet-scan.js';
import { decodable, isInt96, withStoredTypes } from './parquet-types.js';

/** What the needed INT96 columns of a file hold. */
interface Int96Times {
  /** They are instants. Other writers than Spark store a clock's reading. */
  readonly areUtc?: boolean;
  /** Some are out of the reach of 64 bits of nanoseconds. */
  readonly areFar?: boolean;
  readonly haveNanoseconds?: boolean;
}

type ParquetReader = FileReader & { readonly stored: Stored };

interface ParquetFile {
  readonly name: string;
  readonly times: Int96Times;
  reader(int96: Timestamp): ParquetReader;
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

  function asCorrupt(error: unknown): FileError {
    // A panic of the library, or a footer that ends too soon.
    const isOpaque = error instanceof RangeError || (error instanceof Error && error.name === 'RuntimeError');
    return explained(`${source.name} is corrupt or unsupported Parquet`, isOpaque ? "it can't be decoded" : error);
  }

  /** Footers are read again for each use, so that a folder's are not all in memory. */
  async function* withFooter<T>(use: (footer: Footer, handle: FileHandle) => AsyncIterable<T>): AsyncGenerator<T> {
    let handle = held;
    try {
      handle ??= await source.openSeekable();
      yield* use(await Footer.read(handle, source.name), handle);
    } catch (error) {
      throw asCorrupt(error);
    } finally {
      if (!held) await handle?.close();
    }
  }

  /** Reads the `wanted` ones of all the `fields`. */
  function decode(fields: readonly Field[], wanted: readonly number[]): AsyncGenerator<Columns> {
    return withFooter(async function* (footer, handle) {
      let rows = 0;
      for await (const batch of scanColumns({ footer, handle, fields }, wanted, request)) {
        rows += batch.length;
        source.progress = rows / footer.rowCount;
        yield batch;
      }
    });
  }

  let stored = new Schema([]);
  let carriable: Stored['columns'] = new Map();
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
    const hints = recorded && mapFields(recorded.fields, decodable);
    const fields = flatFields(footer.columns, hints) ?? (await libraryFields(footer, handle, hints));
    checkFields(source.name, fields);
    const typed = withStoredTypes(fields, footer.leaves, recorded?.fields ?? [], (column, problem) => {
      if (request.needs?.(column) ?? true) request.onWarning?.(`${source.name}: ${problem}`);
    });
    if (request.mayCarry && !held) carriable = carriableColumns(footer, typed);
    const metadata = [...(recorded?.metadata ?? []), ...footer.metadata].filter(([key]) => key !== ARROW_SCHEMA);
    yield new Schema(typed, new Map(metadata));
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
    const columns = needed.filter((index) => `${micro[index]}` !== `${nano[index]}`);
    if (columns.length === 0) return {};
    if (isFromSpark) return { areUtc: true };
    // Far times wrap around in nanoseconds, so the two readings are compared modulo 2**64.
    let [difference, areFar] = [0n, false];
    for (const [fields, sign] of [[micro, -1n] as const, [nano, 1n] as const]) {
      for await (const { chunks } of decode(fields, columns)) {
        for (const times of chunks.flatMap(leafChunks).filter(({ type }) => DataType.isTimestamp(type))) {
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
  async function refuseMonths(index: number): Promise<void> {
    const asMonths = (leaf: DataType): DataType => (DataType.isInterval(leaf) ? new IntervalYearMonth() : leaf);
    for await (const { chunks } of decode(withOwnDictionaryIds(stored.fields, asMonths), [index])) {
      if (!leafChunks(chunks[0]).some(hasMonths)) continue;
      throw new FileError(
        `${source.name}: column ${quote(names[index])} has the unsupported type INTERVAL with months`,
      );
    }
  }

  function reader(int96: Timestamp): ParquetReader {
    const all = fieldsWith(int96);
    const fields = needed.map((index) => all[index]);
    const schema = new Schema(fields, reviseMetadata(new Schema(all, stored.metadata), fields));
    async function* batches(): AsyncGenerator<RecordBatch> {
      try {
        for (const index of needed)
          if (!isFromArrow && leavesOf(all[index].type).some(DataType.isInterval)) await refuseMonths(index);
        for await (const { chunks, length } of decode(all, needed)) yield makeBatch(schema, chunks, length);
      } finally {
        await held?.close();
      }
    }
    const groups = (): AsyncIterable<StoredGroup> =>
      withFooter(async function* (footer, handle) {
        yield* storedGroups(footer, handle, asCorrupt);
      });
    return { names, schema, batches, stored: { columns: carriable, groups } };
  }
  return { name: source.name, times: await surveyInt96(), reader };
}

function hasMonths(data: Data): boolean {
  if (!DataType.isInterval(data.type)) return false;
  return data.values.subarray(0, data.length).some((months: number, row: number) => months !== 0 && data.getValid(row));
}
