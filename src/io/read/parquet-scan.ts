/** Decodes the columns of one Parquet file: the flat ones itself, and the others with parquet-wasm. */
import type { FileHandle } from 'node:fs/promises';
import { type Data, type Field, RecordBatchReader, Schema } from 'apache-arrow';
import { slice } from '../../runtime/arrow/data.js';
import { portableSchema } from '../arrow/portable.js';
import { withReaderFixes } from '../base/batches.js';
import type { ReadRequest } from '../base/request.js';
import { tasksFor } from '../base/tasks.js';
import { ARROW_SCHEMA, encodeSchema } from '../parquet/arrow-schema.js';
import { FlatColumn, isFlat } from '../parquet/flat-column.js';
import type { Footer } from '../parquet/footer.js';
import { type RowRange, rowRanges } from '../parquet/row-ranges.js';
import { type DecodeJob, decodeParquet } from './parquet-worker.js';

interface OpenFile {
  readonly footer: Footer;
  readonly handle: FileHandle;
  /** The types to read its columns in. */
  readonly fields: readonly Field[];
}

export interface Columns {
  readonly chunks: Data[];
  readonly length: number;
}

/** Whatever stops the quick way, the library reads on from there, or says what is wrong. */
export async function* scanColumns(
  file: OpenFile,
  wanted: readonly number[],
  request: ReadRequest,
): AsyncGenerator<Columns> {
  const { footer, handle, fields } = file;
  const isAligned = footer.columns.length === fields.length;
  const leaves = isAligned ? wanted.flatMap((index) => footer.columns[index].leaves) : [...footer.leaves.keys()];
  const ranges = await rowRanges(footer, handle, leaves);
  const flat = isAligned ? wanted.filter((index) => isFlat(footer, footer.columns[index], fields[index].type)) : [];
  let done = 0;
  if (flat.length > 0) {
    const batches = scanWithFlat(file, wanted, flat, ranges, request);
    try {
      for (let next = await batches.next(); !next.done; next = await batches.next()) {
        done += next.value.length;
        yield next.value;
      }
      return;
    } catch {
      // The library has the last word.
    } finally {
      await batches.return();
    }
  }
  for await (const { chunks, length } of scanWithLibrary(file, wanted, ranges)) {
    const skipped = Math.min(done, length);
    done -= skipped;
    if (skipped < length)
      yield { chunks: chunks.map((chunk) => slice(chunk, skipped, length - skipped)), length: length - skipped };
  }
}

async function* scanWithFlat(
  file: OpenFile,
  wanted: readonly number[],
  flat: readonly number[],
  ranges: readonly RowRange[],
  { threads, keepsDictionaries }: ReadRequest,
): AsyncGenerator<Columns, void> {
  const { footer, handle, fields } = file;
  const options = { threads, keepsDictionaries, ahead: 1 + Math.ceil((tasksFor(threads) - 1) / flat.length) };
  const columns = new Map(
    flat.map((index) => [index, new FlatColumn(footer, handle, footer.columns[index], fields[index].type, options)]),
  );
  const others = wanted.filter((index) => !columns.has(index));
  for await (const { chunks, length } of others.length > 0
    ? scanWithLibrary(file, others, ranges)
    : emptyBatches(footer, ranges)) {
    let next = 0;
    yield {
      chunks: await Promise.all(wanted.map((index) => columns.get(index)?.take(length) ?? chunks[next++])),
      length,
    };
  }
}

/** Of the lengths that the library's would have. */
function* emptyBatches(footer: Footer, ranges: readonly RowRange[]): Generator<Columns> {
  for (const { rowGroups, offset = 0, limit = Infinity, batchSize } of ranges) {
    const rows = Math.min(limit, footer.rowGroups()[rowGroups[0]].rows - offset);
    for (let from = 0; from < rows; from += batchSize) yield { chunks: [], length: Math.min(batchSize, rows - from) };
  }
}

async function* scanWithLibrary(
  { footer, handle, fields }: OpenFile,
  wanted: readonly number[],
  ranges: readonly RowRange[],
): AsyncGenerator<Columns> {
  const isWanted = new Set(wanted);
  const names = wanted.length < fields.length ? new Set(wanted.map((index) => fields[index].name)) : undefined;
  // The library goes by name, so it brings the other columns of a name too, and with `a` a column named `a.b`.
  const named = [...fields.keys()].filter((index) => names?.has(fields[index].name) ?? true);
  for await (const ipc of decodeParquet({ ...jobFor(footer, handle, fields), columns: names && [...names], ranges })) {
    for (const { data, schema, numRows } of withReaderFixes(RecordBatchReader.from(ipc).open())) {
      const chunks = data.children.filter((_, i) => names?.has(schema.fields[i].name) ?? true);
      yield { chunks: chunks.filter((_, i) => isWanted.has(named[i])), length: numRows };
    }
  }
}

export async function libraryFields(
  footer: Footer,
  handle: FileHandle,
  hints: readonly Field[] | undefined,
): Promise<Field[]> {
  const fields: Field[] = [];
  for await (const ipc of decodeParquet(jobFor(footer, handle, hints)))
    fields.push(...withReaderFixes(RecordBatchReader.from(ipc).open()).schema.fields);
  return fields;
}

/** The library reads in the types that the footer records, so it is shown one that records `fields`. */
function jobFor(footer: Footer, { fd }: FileHandle, fields: readonly Field[] | undefined): DecodeJob {
  const metadata = new Map(fields && [[ARROW_SCHEMA, encodeSchema(portableSchema(new Schema([...fields])))]]);
  return { fd, footerAt: footer.start, footer: footer.encode(metadata) };
}
