/** One CSV file: its layout, and its rows in blocks. */
import { FileError } from '../base/errors.js';
import { MAX_RECORD_BYTES, MEGABYTE, recordTooLong } from '../base/limits.js';
import type { ReadRequest } from '../base/request.js';
import { holdingBack, type Source } from '../base/source.js';
import type { TextCells } from '../text/cells.js';
import { toUtf8 } from '../text/encoding.js';
import { type CsvLayout, detectLayout } from './layout.js';
import { type Records, Tokenizer } from './tokenizer.js';

export interface CsvFile {
  readonly source: Source;
  /** Undefined if the file is empty. */
  readonly layout: CsvLayout | undefined;
}

const [CR, LF, SPACE] = Buffer.from('\r\n ');

function textOf(bytes: AsyncGenerator<Buffer>, source: Source, request: ReadRequest): AsyncIterable<Buffer> {
  const text = toUtf8(bytes, source.name, request);
  const { skipFooter } = request;
  return skipFooter ? holdingBack(text, (chunk) => footerStart(chunk, skipFooter)) : text;
}

/** Where the last `lines` lines start, not counting blank ones. */
function footerStart(bytes: Buffer, lines: number): number {
  let cut = bytes.length;
  for (let line = 0; line < lines && cut > 0; line++) {
    while (cut > 0 && bytes[cut - 1] <= SPACE) cut--;
    cut = Math.max(bytes.subarray(0, cut).lastIndexOf(LF), bytes.subarray(0, cut).lastIndexOf(CR)) + 1;
  }
  // A line longer than a record may be is no footer, and the tokenizer will refuse it.
  return bytes.length - cut > MAX_RECORD_BYTES ? bytes.length : cut;
}

/** Reads on until the sample holds a header, which may be long. */
export async function readLayout(source: Source, request: ReadRequest): Promise<CsvLayout | undefined> {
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

/** The data rows, a block at a time, as the cells of their first column. */
export async function* blocks(
  file: CsvFile,
  bytes: AsyncGenerator<Buffer>,
  request: ReadRequest,
): AsyncGenerator<TextCells> {
  const { source, layout } = file;
  if (!layout) return;
  const tokenizer = new Tokenizer(source.name, layout);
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
