import type { RecordBatch, Schema } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { checkChoice, checkList, checkThreads, type FileError, FileUsageError, quote } from './errors.js';
import { FORMATS, type Format, TEXT_TYPES, type TextType } from './formats.js';
import { matchName } from './names.js';

/** All but `format`, `columns`, `threads` and `onWarning` concern text files, and override what is detected. */
export interface ReadOptions {
  readonly format?: Format;
  /** Read only these columns, in this order. */
  readonly columns?: readonly string[];
  readonly types?: Readonly<Record<string, TextType>>;
  /** A WHATWG label, such as `windows-1251` or `shift_jis`. */
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly decimal?: '.' | ',';
  readonly dateOrder?: 'dmy' | 'mdy';
  /** How many lines stand above the table. */
  readonly skip?: number;
  /** How many lines stand below the table, not counting blank ones. */
  readonly skipFooter?: number;
  /** With `false`, the first row is data and the columns are `column1`, `column2`, ... */
  readonly header?: boolean;
  /** More spellings of a missing value. They count in text columns too. */
  readonly nulls?: readonly string[];
  /** Remove the spaces around unquoted text. */
  readonly trim?: boolean;
  /** Inside quotes, read `\"` as a quote and `\\` as a backslash, as Spark and MySQL write them. */
  readonly backslashEscapes?: boolean;
  /** Read a row of nothing but delimiters as nulls, where it would be left out. */
  readonly keepEmptyRows?: boolean;
  /** How many threads may decode, the calling one included. The default is 1. */
  readonly threads?: number;
  /** Hears of what was assumed or left out, such as title lines. */
  readonly onWarning?: (message: string) => void;
}

/** A cell that isn't of the type that its column must have. `row` counts from 0 in the whole input. */
export interface Misfit {
  readonly column: string;
  readonly row: number;
  readonly text: string;
  readonly error: FileError;
}

/** What a caller that knows how the columns will be used can add. */
export interface ReadRequest extends ReadOptions {
  /** Whether the column must be read at all. */
  readonly needs?: (column: string) => boolean;
  /** What the column is read as. Undefined if it is only carried along, so that it may stay text when ambiguous. */
  readonly expects?: (column: string, columns: readonly string[]) => ValueType | undefined;
  /** Columns that must exist. In JSON, the survey goes on until it has met them. */
  readonly awaits?: readonly string[];
  /** How much text to look through before deciding on the column types. */
  readonly surveyBytes?: number;
  /** Text that Parquet has in a dictionary may come in chunks of that type, though the schema says plain text. */
  readonly keepsDictionaries?: boolean;
  /** Whether the caller may want columns as they are stored. */
  readonly mayCarry?: boolean;
  /** If given, such a cell is null and the reading goes on. */
  readonly onMisfit?: (misfit: Misfit) => void;
}

/** One file, opened. */
export interface FileReader {
  /** Every column in the file, needed or not. */
  readonly names: readonly string[];
  readonly schema: Schema;
  /** Call it once. To `onMisfit`, it numbers the rows within the batch that it is making. */
  batches(): AsyncIterable<RecordBatch>;
}

export function expectedType(request: ReadRequest, column: string, columns: readonly string[]): ValueType | undefined {
  const declared = Object.entries(request.types ?? {}).find(([name]) => matchName(name, columns) === column);
  if (declared) return { kind: declared[1] };
  return request.expects ? request.expects(column, columns) : { kind: 'generic' };
}

/** Text is read more than once, and partitions are written apart, but each warning is given only the first time. */
export function warningOnce<T extends Pick<ReadOptions, 'onWarning'>>(options: T): T {
  const given = new Set<string>();
  const onWarning = (message: string): void => {
    if (!given.has(message)) options.onWarning?.(message);
    given.add(message);
  };
  return { ...options, onWarning };
}

/** The positions of the columns to read. There is always one, to carry the number of rows. */
export function neededColumns(request: ReadRequest, names: readonly string[]): number[] {
  const needed = [...names.keys()].filter((index) => request.needs?.(names[index]) ?? true);
  return needed.length === 0 && names.length > 0 ? [0] : needed;
}

export function checkReadOptions(options: ReadOptions): void {
  const { format, columns, nulls, types, delimiter, decimal, dateOrder, skip, skipFooter } = options;
  checkChoice('format', format, FORMATS);
  checkThreads(options.threads);
  checkList('columns', columns);
  checkList('nulls', nulls);
  checkChoice('decimal mark', decimal, ['.', ',']);
  checkChoice('date order', dateOrder, ['dmy', 'mdy']);
  for (const type of Object.values(types ?? {})) checkChoice('column type', type, TEXT_TYPES);
  if (delimiter !== undefined && (Buffer.byteLength(delimiter) !== 1 || '"\r\n'.includes(delimiter))) {
    throw new FileUsageError(`the delimiter must be one ASCII character, and not a quote: got ${quote(delimiter)}`);
  }
  for (const lines of [skip ?? 0, skipFooter ?? 0]) {
    if (Number.isInteger(lines) && lines >= 0) continue;
    throw new FileUsageError(`the number of lines to skip must be a whole number: got ${lines}`);
  }
}
