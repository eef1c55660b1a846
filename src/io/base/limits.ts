import { DataType, type Field, type Int } from 'apache-arrow';
import { typesIn } from '../../runtime/arrow/kinds.js';
import { FileError, quote } from './errors.js';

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

export function checkFields(file: string, fields: readonly Field[]): void {
  if (fields.length > MAX_COLUMNS) throw tooManyColumns(file);
  const deep = fields.find((field) => exceedsDepth(field.type, MAX_NESTING));
  if (deep) throw nestedTooDeep(`${file}, column ${quote(deep.name)}`);
  for (const { name, type } of fields) {
    const wide = typesIn(type).find(isInt128);
    if (!wide) continue;
    throw new FileError(`${file}: column ${quote(name)} has the unsupported type ${wide.isSigned ? '' : 'U'}Int128`);
  }
}

/** Polars writes these, which Arrow doesn't define. The libraries fail on them as on damage. */
function isInt128(type: DataType): type is Int {
  return DataType.isInt(type) && Number(type.bitWidth) === 128;
}

function exceedsDepth(type: DataType, levels: number): boolean {
  if (!type.children?.length) return false;
  return levels === 0 || type.children.some((child) => exceedsDepth(child.type, levels - 1));
}
