import { FileError } from './errors.js';

export const MEGABYTE = 1 << 20;

/** One CSV row or JSON record. */
export const MAX_RECORD_BYTES = 32 * MEGABYTE;
/** Columns of a table, and fields of a struct. It leaves room to add columns to Excel's widest sheet. */
export const MAX_COLUMNS = 32_768;
export const MAX_NESTING = 64;

export function recordTooLong(place: string, hint: string): FileError {
  return new FileError(`${place}: the record is longer than the limit of ${MAX_RECORD_BYTES / MEGABYTE} MB. ${hint}`);
}

export function tooManyColumns(place: string): FileError {
  return new FileError(`${place}: there are more columns than the limit of ${MAX_COLUMNS}`);
}

export function nestedTooDeep(place: string): FileError {
  return new FileError(`${place}: values are nested deeper than the limit of ${MAX_NESTING} levels`);
}
