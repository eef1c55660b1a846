import { scratch } from '../../kernels/memory/allocators.js';
import { FileError } from '../base/errors.js';
import type { ReadOptions } from '../base/request.js';
import { COMMA, DATE, POINT, spelledCandidates } from '../text/survey.js';
import { type CsvDialect, type Records, Tokenizer } from './tokenizer.js';

export interface CsvLayout extends CsvDialect {
  readonly hasHeader: boolean;
  readonly names: readonly string[];
}

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
  readonly filled: number;
  /** The number of cells up to the last filled one. */
  readonly reach: number;
  readonly followsBlank: boolean;
}

/** The rarer a character is inside values, the more it means when it splits the rows evenly. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLE_ROWS = 200;

/** Undefined for a file with no rows at all. `sample` is the start of the file, or if `isWhole`, all of it. */
export function detectLayout(
  file: string,
  sample: Buffer,
  isWhole: boolean,
  options: ReadOptions,
): CsvLayout | undefined {
  const excelHint = /^"?sep=([^\r\n])"?[\r\n]/i.exec(sample.toString('latin1', 0, 8))?.[1];
  const skip = options.skip ?? (excelHint ? 1 : 0);
  const { backslashEscapes = false } = options;
  const split = (delimiter: string): Row[] => {
    const tokenizer = new Tokenizer(file, { delimiter, trim: false, backslashEscapes, skip });
    const next = (...parts: Buffer[]): Row[] => scratch.scope(() => rowsOf(tokenizer.next(...parts)));
    const rows = next(sample);
    return isWhole && rows.length < SAMPLE_ROWS ? [...rows, ...next()] : rows;
  };
  const delimiter = options.delimiter ?? excelHint ?? detectDelimiter(split, options);
  const rows = split(delimiter);
  if (rows.length === 0) return undefined;

  if (options.header === false) {
    const names = rows[0].cells.map((_, index) => `column${index + 1}`);
    return { delimiter, trim: options.trim ?? false, backslashEscapes, skip, hasHeader: false, names };
  }
  const header = options.skip === undefined ? findHeader(rows) : rows[0];
  if (header !== rows[0]) {
    options.onWarning?.(`${file}: the header is taken to be line ${header.line}, below a title. --skip decides that`);
  } else if (options.skip === undefined) checkNames(file, header, options);
  const body = rows.slice(rows.indexOf(header));
  const width = Math.min(header.cells.length, Math.max(...body.map((row) => row.reach)));
  const isSpacedOut = width > 1 && body.every((row) => row.cells.slice(1, width).some((cell) => cell.startsWith(' ')));
  const names = distinctNames(header.cells.slice(0, width));
  const trim = options.trim ?? isSpacedOut;
  return { delimiter, trim, backslashEscapes, skip: header.line - 1, hasHeader: true, names };
}

/** A file with no header would silently lose its first row. */
function checkNames(file: string, { line, cells }: Row, { onWarning }: ReadOptions): void {
  if (cells.every(isValue)) {
    throw new FileError(
      `${file}, line ${line}: the first row holds values, not column names. ` +
        `Pass --no-header, or --skip ${line - 1} if they are the names`,
    );
  }
  // Years and small whole numbers are usual as names.
  if (!cells.some((cell) => isValue(cell) && !/^\d{1,4}$/.test(cell.trim()))) return;
  onWarning?.(
    `${file}, line ${line} is taken for the header, but holds a number or a date. ` +
      `Pass --no-header if it is data, or --skip ${line - 1} if not`,
  );
}

function rowsOf({ bytes, count, firsts, lineOf, starts, ends }: Records): Row[] {
  const rows: Row[] = [];
  let followsBlank = false;
  for (let index = 0; index < count && rows.length < SAMPLE_ROWS; index++) {
    const cells: string[] = [];
    for (let cell = firsts[index]; cell < firsts[index + 1]; cell++) {
      cells.push(bytes.toString('utf8', starts[cell], ends[cell]));
    }
    const filled = cells.filter((cell) => cell.trim()).length;
    const reach = cells.findLastIndex((cell) => cell.trim()) + 1;
    if (filled > 0) rows.push({ line: lineOf(index), cells, filled, reach, followsBlank });
    followsBlank = filled === 0;
  }
  return rows;
}

/** The delimiter that gives the most rows as many cells as the header. */
function detectDelimiter(split: (delimiter: string) => Row[], options: ReadOptions): string {
  let best = { delimiter: '', score: 0 };
  let failure: unknown;
  for (const delimiter of DELIMITERS) {
    let rows: Row[];
    try {
      rows = split(delimiter);
    } catch (error) {
      // Quotes that are out of place for one delimiter may be right for another.
      failure = error;
      continue;
    }
    if (rows.length === 0) continue;
    const header = options.header === false || options.skip !== undefined ? rows[0] : findHeader(rows);
    const width = header.cells.length;
    const even = rows.filter((row) => row.cells.length >= header.reach && row.reach <= width).length;
    const score = width > 1 && (delimiter === ',' || !mayBeOneColumn(rows, header)) ? even / rows.length : 0;
    if (score > best.score) best = { delimiter, score };
  }
  if (failure && best.score === 0) throw failure;
  return best.delimiter;
}

/** A name above lines such as `red|blue` is a column of text, unless they look like names above values. */
function mayBeOneColumn(rows: readonly Row[], header: Row): boolean {
  if (rows[0].cells.length > 1 || header.followsBlank) return false;
  return header.cells.some(isValue) || !rows.some((row) => row.line > header.line && row.cells.some(isValue));
}

/** The first row, unless it and the next few are a title or notes, and a row of names stands below them. */
function findHeader(rows: readonly Row[]): Row {
  const width = commonest(rows.map((row) => row.cells.length));
  const reach = Math.max(...rows.filter((row) => row.cells.length === width).map((row) => row.reach));
  if (reach === 1 && rows[1]?.followsBlank && rows.length > 2) {
    // In one column a title looks just like a name. What gives it away is a second word above the numbers.
    if (rows.every((row, index) => isValue(row.cells[0]) === index > 1)) return rows[1];
  }
  // The corner above a column of row labels is often empty.
  const isFull = (row: Row): boolean =>
    row.reach >= reach && row.filled >= reach - (row.cells[0].trim() || reach < 2 ? 0 : 1);
  const isSparse = (row: Row): boolean => row.filled === 1 || (row.filled <= reach / 2 && reach > 2);
  const isNote = (row: Row): boolean => /:\s*$/.test(row.cells[0]) || (row.filled === 2 && isValue(row.cells[1]));

  for (const [index, row] of rows.entries()) {
    const above = rows.slice(0, index);
    const names = row.cells.filter((cell) => cell.trim() && !isValue(cell)).length;
    if (!isFull(row) || names === 0) continue;
    if (index === 0 && !isNote(row)) break;
    if (index === 0 || isNote(row)) continue;
    const isAllNames = names === row.filled;
    if (row.followsBlank && above.every((other) => !isFull(other) || (isAllNames && isNote(other)))) return row;
    const isBelowTitle = above.every((other) => isSparse(other) || (isNote(other) && !isFull(other)));
    if (isBelowTitle && reach > 1 && (isAllNames || above.every((other) => other.cells.length === 1))) return row;
    break;
  }
  return rows[0];
}

function isValue(cell: string): boolean {
  return /\d/.test(cell) && (spelledCandidates(cell.trim(), undefined) & (POINT | COMMA | DATE)) !== 0;
}

/** Ties go to the larger value. */
function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0][0];
}

function distinctNames(cells: readonly string[]): string[] {
  const taken = new Set<string>();
  const copies = new Map<string, number>();
  return cells.map((cell, index) => {
    const base = cell.trim() || `column${index + 1}`;
    let name = base;
    while (taken.has(name)) {
      copies.set(base, (copies.get(base) ?? 1) + 1);
      name = `${base}_${copies.get(base)}`;
    }
    taken.add(name);
    return name;
  });
}
