import { Field, type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../batches.js';
import { FileError } from '../errors.js';
import { MAX_RECORD_BYTES, MEGABYTE, recordTooLong } from '../limits.js';
import { foldName } from '../names.js';
import { expectedType, neededColumns, type Part, type ReadRequest } from '../read/request.js';
import type { Source } from '../read/source.js';
import { type TextCells, textAt } from '../text/cells.js';
import { convertCells } from '../text/convert.js';
import { decideReadings } from '../text/decide.js';
import { toUtf8 } from '../text/encoding.js';
import { ColumnSurvey, runSurvey } from '../text/survey.js';
import { withoutFooter } from './footer.js';
import { detectLayout, type Layout, tokenizerFor } from './layout.js';
import type { Records } from './tokenizer.js';

interface CsvFile {
  readonly source: Source;
  readonly layout: Layout | undefined;
  readonly columns: readonly { readonly index: number; readonly survey: ColumnSurvey }[];
}

/** CSV and TSV. The files are surveyed together, so that a column has one type in all of them. */
export async function openCsv(sources: readonly Source[], request: ReadRequest): Promise<Part[]> {
  const surveys = new Map<string, ColumnSurvey>();
  const files: CsvFile[] = [];
  for (const source of sources) {
    const layout = adoptNames(await readLayout(source, request), files[0]?.layout);
    const names = layout?.names ?? [];
    const columns = neededColumns(request, names).map((index) => {
      const name = names[index];
      const survey =
        surveys.get(name) ??
        new ColumnSurvey(name, expectedType(request, name, names), request, layout?.delimiter ?? '');
      surveys.set(name, survey);
      return { index, survey };
    });
    files.push({ source, layout, columns });
  }
  if (surveys.size === 0) throw new FileError(`${sources[0].name} is empty: it has no header and no rows`);

  async function* surveySteps(): AsyncGenerator<number> {
    for (const file of files) {
      for await (const block of blocks(file, file.source.preview(), request)) {
        for (const { index, survey } of file.columns) survey.observe({ ...block, column: index });
        yield block.bytes.length;
      }
    }
  }
  const all = [...surveys.values()];
  const extent = await runSurvey(surveySteps(), () => all.every((survey) => survey.isSettled), sources, request);
  const witnesses = all.some((survey) => survey.isTorn) ? await surveyWitnesses(files, request) : [];
  const decided = new Map(decideReadings(all, request, extent, witnesses).map((reading) => [reading.survey, reading]));

  return files.map((file) => {
    const columns = file.columns.flatMap(({ index, survey }) => {
      const reading = decided.get(survey);
      return reading ? [{ index, reading }] : [];
    });
    const schema = new Schema(columns.map(({ reading }) => new Field(reading.survey.name, reading.type, true)));
    async function* batches(firstRow: number): AsyncGenerator<RecordBatch> {
      let row = firstRow;
      let totalsAt: string | undefined;
      let headerAt: string | undefined;
      for await (const block of blocks(file, file.source.read(), request)) {
        const data = columns.map(({ index, reading }) =>
          convertCells({ ...block, column: index }, reading, (at) => row + at),
        );
        const last = block.count - 1;
        headerAt ??= repeatedHeader(block, file.layout);
        totalsAt = /^\s*(grand )?(totals?|sum):?\s*$/i.test(textAt(block, last)) ? block.where(last) : undefined;
        row += block.count;
        yield makeBatch(schema, data, block.count);
      }
      if (headerAt) request.onWarning?.(`${headerAt} repeats the header, and is read as data. A glob joins files`);
      if (totalsAt)
        request.onWarning?.(
          `${totalsAt} looks like a row of totals, and is read as data. --skip-footer 1 leaves it out`,
        );
    }
    return { names: file.layout?.names ?? [], schema, batches };
  });
}

const WITNESS_BYTES = MEGABYTE;

/** The top of the columns that aren't read, so that a value doesn't depend on which are needed. */
async function surveyWitnesses(files: readonly CsvFile[], request: ReadRequest): Promise<ColumnSurvey[]> {
  const file = files.find(({ layout }) => layout);
  if (!file?.layout) return [];
  const { names, delimiter } = file.layout;
  const heard = new Set(file.columns.map(({ index }) => index));
  const witnesses = [...names.keys()]
    .filter((index) => !heard.has(index))
    .map((index) => ({
      index,
      survey: new ColumnSurvey(names[index], expectedType(request, names[index], names), request, delimiter),
    }));
  let seen = 0;
  for await (const block of blocks(file, file.source.preview(), request)) {
    for (const { index, survey } of witnesses) survey.observe({ ...block, column: index });
    seen += block.bytes.length;
    if (seen >= WITNESS_BYTES) break;
  }
  return witnesses.map(({ survey }) => survey);
}

function textOf(bytes: AsyncGenerator<Buffer>, source: Source, request: ReadRequest): AsyncGenerator<Buffer> {
  return withoutFooter(toUtf8(bytes, source.name, request), request.skipFooter ?? 0);
}

/** Reads on until the sample holds a header, which may be long. */
async function readLayout(source: Source, request: ReadRequest): Promise<Layout | undefined> {
  let sample: Buffer = Buffer.alloc(0);
  for await (const chunk of textOf(source.preview(), source, request)) {
    const layout = sample.length > MEGABYTE / 2 && detectLayout(source.name, sample, false, request);
    if (layout) return layout;
    if (sample.length > MAX_RECORD_BYTES) throw recordTooLong(source.name, 'Is this CSV?');
    sample = Buffer.concat([sample, chunk]);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what gives binary data away
    if (/(?:[\0-\x08\x0e-\x1a].*){4}/s.test(sample.toString('latin1', 0, 64))) {
      throw new FileError(`${source.name} is not text, Parquet or Arrow`);
    }
  }
  return detectLayout(source.name, sample, true, request);
}

/** A later file's column is the first file's, even if its letter case differs. */
function adoptNames(layout: Layout | undefined, first: Layout | undefined): Layout | undefined {
  if (!layout || !first) return layout;
  const own = new Set(layout.names);
  const spellings = new Map(first.names.filter((name) => !own.has(name)).map((name) => [foldName(name), name]));
  return { ...layout, names: layout.names.map((name) => spellings.get(foldName(name)) ?? name) };
}

/** The place of the first row that equals the header, as `cat *.csv` leaves them. */
function repeatedHeader(block: TextCells, layout: Layout | undefined): string | undefined {
  if (!layout?.hasHeader || layout.names.length < 2) return undefined;
  const { bytes, starts, ends, firsts, count } = block;
  const second = Buffer.from(layout.names[1]);
  const isHeader = (row: number): boolean =>
    textAt(block, row).trim() === layout.names[0] &&
    layout.names.every((name, column) => textAt({ ...block, column }, row).trim() === name);
  for (let row = 0; row < count; row++) {
    const start = starts[firsts[row] + 1];
    if (bytes[start] !== second[0] || ends[firsts[row] + 1] - start !== second.length) continue;
    if (isHeader(row)) return block.where(row);
  }
  return undefined;
}

/** The data rows, a block at a time, as the cells of their first column. */
async function* blocks(file: CsvFile, bytes: AsyncGenerator<Buffer>, request: ReadRequest): AsyncGenerator<TextCells> {
  const { source, layout } = file;
  if (!layout) return;
  const tokenizer = tokenizerFor(source.name, layout, request);
  let headerRows = layout.hasHeader ? 1 : 0;
  let hasWarned = false;
  const isKept = (line: number): boolean => {
    if (request.keepEmptyRows) return true;
    const message = `${source.name}, line ${line}: rows of nothing but delimiters are left out`;
    if (!hasWarned) request.onWarning?.(`${message}. --keep-empty-rows reads them as nulls`);
    hasWarned = true;
    return false;
  };
  function* rowsOf(records: Records): Generator<TextCells> {
    if (records.count === 0) return;
    const rows = dataRows(records, headerRows, layout?.names.length ?? 0, source.name, isKept);
    headerRows = 0;
    if (rows.count > 0) yield rows;
  }
  for await (const chunk of textOf(bytes, source, request)) yield* rowsOf(tokenizer.next(chunk));
  yield* rowsOf(tokenizer.next());
}

/**
 * Leaves out the empty rows, except where there is one column and an empty line is how a null is written. An empty row
 * with all its delimiters may be a spreadsheet's padding or a row of nulls, so `isKept` decides.
 */
function dataRows(
  records: Records,
  from: number,
  width: number,
  file: string,
  isKept: (line: number) => boolean,
): TextCells {
  const firsts = new Int32Array(records.count);
  const lines = new Float64Array(records.count);
  let count = 0;
  for (let index = from; index < records.count; index++) {
    const first = records.firsts[index];
    const end = records.firsts[index + 1];
    const isEmpty = width > 1 && areBlank(records, first, end);
    if (isEmpty && (end - first < width || !isKept(records.lines[index]))) continue;
    if (end - first < width || !areBlank(records, first + width, end)) {
      const hint =
        end - first < width
          ? 'Is the file truncated? If these are notes below the table, pass --skip-footer'
          : 'A value that holds the delimiter needs quotes';
      throw new FileError(
        `${file}, line ${records.lines[index]}: expected ${width} fields but found ${end - first}. ${hint}`,
      );
    }
    firsts[count] = first;
    lines[count++] = records.lines[index];
  }
  return { ...records, firsts, count, column: 0, where: (row) => `${file}, line ${lines[row]}` };
}

function areBlank({ bytes, starts, ends, quoted }: Records, from: number, to: number): boolean {
  for (let cell = from; cell < to; cell++) {
    if (quoted[cell]) return false;
    for (let at = starts[cell]; at < ends[cell]; at++) if (bytes[at] !== 32 && bytes[at] !== 9) return false;
  }
  return true;
}
