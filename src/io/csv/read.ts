import { Field, type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../base/batches.js';
import { FileError } from '../base/errors.js';
import { foldName } from '../base/names.js';
import type { FileReader, ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { convertCells } from '../text/convert.js';
import { blocks, type CsvFile, readLayout } from './file.js';
import type { CsvLayout } from './layout.js';
import { type CsvColumn, decideColumns } from './sniffer.js';
import { warningOfStrayRows } from './stray-rows.js';

/** CSV and TSV. The files are surveyed together, so that a column has one type in all of them. */
export async function openCsv(sources: readonly Source[], request: ReadRequest): Promise<FileReader[]> {
  const files: CsvFile[] = [];
  for (const source of sources) {
    files.push({ source, layout: adoptNames(await readLayout(source, request), files[0]?.layout) });
  }
  const columns = await decideColumns(files, request);
  if (columns.flat().length === 0) throw new FileError(`${sources[0].name} is empty: it has no header and no rows`);
  return files.map((file, index) => readerOf(file, columns[index], request));
}

function readerOf(file: CsvFile, columns: readonly CsvColumn[], request: ReadRequest): FileReader {
  const schema = new Schema(columns.map(({ format }) => new Field(format.survey.name, format.type, true)));
  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const block of warningOfStrayRows(blocks(file, file.source.read(), request), file.layout, request)) {
      const data = columns.map(({ index, format }) => convertCells({ ...block, column: index }, format));
      yield makeBatch(schema, data, block.count);
    }
  }
  return { names: file.layout?.names ?? [], schema, batches };
}

/** A later file's column is the first file's, even if its letter case differs. */
function adoptNames(layout: CsvLayout | undefined, first: CsvLayout | undefined): CsvLayout | undefined {
  if (!layout || !first) return layout;
  const own = new Set(layout.names);
  const spellings = new Map(first.names.filter((name) => !own.has(name)).map((name) => [foldName(name), name]));
  return { ...layout, names: layout.names.map((name) => spellings.get(foldName(name)) ?? name) };
}
