import { DataType, type Field, type Int } from 'apache-arrow';
import { typesIn } from '../../runtime/arrow/kinds.js';
import { FileError, quote } from '../base/errors.js';
import { MAX_COLUMNS, MAX_NESTING, nestedTooDeep, tooManyColumns } from '../base/limits.js';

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
