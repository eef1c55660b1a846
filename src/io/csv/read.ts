import { Field, type RecordBatch, Schema } from 'apache-arrow';
import { batchOfParts, makeBatch } from '../base/batches.js';
import { FileError } from '../base/errors.js';
import { foldName } from '../base/names.js';
import type { FileReader, ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { convertCells, syntaxOf } from '../text/convert.js';
import { parsedAhead } from '../text/pieces.js';
import { type CsvFile, readLayout, textOf } from './file.js';
import type { CsvLayout } from './layout.js';
import { PARSE_CSV } from './piece.js';
import { RowScanner } from './rows.js';
import { type CsvColumn, decideColumns } from './sniffer.js';
import { StrayRows } from './stray-rows.js';
import { endOfLines } from './tokenizer.js';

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

function readerOf({ source, layout }: CsvFile, columns: readonly CsvColumn[], request: ReadRequest): FileReader {
  const schema = new Schema(columns.map(({ format }) => new Field(format.survey.name, format.type, true)));
  async function* batches(): AsyncGenerator<RecordBatch> {
    if (!layout) return;
    const scanner = new RowScanner(source.name, layout, request);
    const strays = new StrayRows(layout);
    function scan(piece: readonly Uint8Array[]): RecordBatch[] {
      const batch = scanner.scan(piece, (rows) => {
        strays.observe(rows);
        const data = columns.map(({ index, format }) => convertCells({ ...rows, column: index }, format));
        return makeBatch(schema, data, rows.count);
      });
      return batch ? [batch] : [];
    }
    const { keepEmptyRows, threads } = request;
    const plan = {
      layout,
      keepEmptyRows,
      columns: columns.map(({ index, format }) => ({ index, syntax: syntaxOf(format) })),
    };
    const text = textOf(source.read(), source, request);
    for await (const [piece, parsed] of parsedAhead(text, endOfLines, PARSE_CSV, plan, threads)) {
      if (parsed && scanner.isAtRow) {
        scanner.line += parsed.lines;
        strays.observe();
        yield batchOfParts(schema, parsed.columns, parsed.rows);
      } else yield* scan(piece);
    }
    yield* scan([]);
    for (const warning of strays.warnings()) request.onWarning?.(warning);
  }
  return { names: layout?.names ?? [], schema, batches };
}

/** A later file's column is the first file's, even if its letter case differs. */
function adoptNames(layout: CsvLayout | undefined, first: CsvLayout | undefined): CsvLayout | undefined {
  if (!layout || !first) return layout;
  const own = new Set(layout.names);
  const spellings = new Map(first.names.filter((name) => !own.has(name)).map((name) => [foldName(name), name]));
  return { ...layout, names: layout.names.map((name) => spellings.get(foldName(name)) ?? name) };
}
