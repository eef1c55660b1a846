import { type Field, type RecordBatch, Schema } from 'apache-arrow';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { cutBatch, emptyBatch } from '../base/batches.js';
import { FileError, LateValueError } from '../base/errors.js';
import type { Format } from '../base/formats.js';
import { MEGABYTE } from '../base/limits.js';
import { locate } from '../base/locate.js';
import { findColumn, foldName } from '../base/names.js';
import { checkReadOptions, type FileReader, type ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { expectWork } from '../base/tasks.js';
import { openCsv } from '../csv/read.js';
import { openJson } from '../json/read.js';
import type { Carried } from '../parquet/carried.js';
import { alignNames, carriedOf, conform, mergeSchemas } from './combine.js';
import { detectFormat } from './detect.js';
import { openIpc } from './ipc.js';
import { openParquet } from './parquet.js';
import { addPartitionColumns } from './partitions.js';

/** One or more files, opened as one table. */
export interface Input {
  /** Every column, needed or not. */
  readonly names: readonly string[];
  readonly schema: Schema;
  /** Call it once. It gives at least one batch. */
  batches(): AsyncGenerator<RecordBatch>;
  /** What could go to a Parquet file without being read. It needs the option `mayCarry`. */
  carried(needs: (column: string) => boolean): Carried;
  /** The share that has been read, if the size is known. */
  progress(): number | undefined;
}

export async function openInput(path: string, options: ReadRequest): Promise<Input> {
  checkReadOptions(options);
  const wanted = options.columns && new Set(options.columns.map(foldName));
  const { needs, onMisfit } = options;
  let rows = 0;
  const request: ReadRequest = {
    ...options,
    needs: wanted ? (name) => wanted.has(foldName(name)) : needs,
    onMisfit: onMisfit && ((misfit) => onMisfit({ ...misfit, row: rows + misfit.row })),
  };
  const files = await locate(path, request);
  const sources = files.map((file) => file.source);
  expectWork(sizeOf(sources) || 0, options.threads);
  const opened = (await openReaders(sources, request)).map((reader, index) => ({ ...reader, ...files[index] }));
  const fragments = addPartitionColumns(alignNames(opened), request);
  const names = [...new Set(fragments.flatMap((fragment) => fragment.names))];
  for (const name of Object.keys(request.types ?? {})) findColumn(path, name, names);
  const merged = mergeSchemas(fragments);
  const byName = new Map<string, Field[]>();
  for (const field of merged.fields) byName.set(field.name, [...(byName.get(field.name) ?? []), field]);
  const fields = request.columns?.flatMap(
    (name) => byName.get(name) ?? byName.get(findColumn(path, name, names)) ?? [],
  );
  const schema = fields ? new Schema(fields, reviseMetadata(merged, fields)) : merged;

  let current = 0;
  async function* batches(): AsyncGenerator<RecordBatch> {
    for (const [index, fragment] of fragments.entries()) {
      current = index;
      for await (const batch of fragment.batches()) {
        rows += batch.numRows;
        if (batch.numRows > 0) for (const piece of cutBatch(batch)) yield conform(piece, fragment, schema);
      }
    }
    if (rows === 0) yield emptyBatch(schema);
  }
  return {
    names,
    schema,
    batches,
    carried: (isNeeded) => carriedOf(fragments, schema, isNeeded),
    progress: () => shareRead(sources, current),
  };
}

/** NaN if one is a pipe. */
const sizeOf = (sources: readonly Source[]): number => sources.reduce((sum, { size = Number.NaN }) => sum + size, 0);

function shareRead(sources: readonly Source[], current: number): number | undefined {
  const { size = 0, progress } = sources[current];
  const total = sizeOf(sources);
  return total > 0 ? (sizeOf(sources.slice(0, current)) + size * progress) / total : undefined;
}

const SHORT_SURVEYS = [MEGABYTE / 16, 8 * MEGABYTE];

/**
 * For work that can start over: types are decided from the start of the text, and only if a later value proves them
 * wrong is more of it surveyed. The result is the same, and the common case reads the file once.
 */
export async function withShortSurvey<T>(attempt: (surveyBytes: number) => Promise<T>): Promise<T> {
  for (const bytes of SHORT_SURVEYS) {
    try {
      return await attempt(bytes);
    } catch (error) {
      if (!(error instanceof LateValueError)) throw error;
    }
  }
  return attempt(Number.POSITIVE_INFINITY);
}

type Reader = (sources: readonly Source[], request: ReadRequest) => Promise<FileReader[]>;

const readIpc: Reader = async (sources, request) => {
  const readers: FileReader[] = [];
  for (const source of sources) readers.push(await openIpc(source, request));
  return readers;
};

const READERS: Readonly<Record<Format, Reader>> = {
  csv: openCsv,
  tsv: openCsv,
  json: openJson,
  jsonl: openJson,
  arrow: readIpc,
  arrows: readIpc,
  parquet: openParquet,
};

async function openReaders(sources: readonly Source[], request: ReadRequest): Promise<FileReader[]> {
  const format = await detectFormat(sources[0], request.format);
  for (const source of sources.slice(1)) {
    const other = await detectFormat(source, request.format);
    if (READERS[other] === READERS[format]) continue;
    throw new FileError(
      `${sources[0].name} is ${format} but ${source.name} is ${other}. Pick one kind with a glob such as '*.${format}'`,
    );
  }
  return READERS[format](sources, { ...request, format });
}
