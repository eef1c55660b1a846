/** SQL's names ignore letter case, and a UDF's don't. */
import { DataType, Field, Struct } from 'apache-arrow';
import { listOf } from '../../runtime/arrow/result-type.js';
import type { ValueType } from '../../runtime/types.js';

/** An argument's type, with the fields of its structs spelled as its parameter spells them. */
export function spelledFor(type: DataType, parameter: ValueType | undefined): DataType {
  if (parameter?.kind === 'array' && DataType.isList(type))
    return listOf(spelledFor(type.valueType, parameter.element));
  if (parameter?.kind !== 'record' || !DataType.isStruct(type)) return type;
  const fields = type.children.map((field) => {
    const meant =
      parameter.fields.find(({ name }) => name === field.name) ??
      parameter.fields.find(({ name }) => name.toLowerCase() === field.name.toLowerCase());
    return new Field(meant?.name ?? field.name, spelledFor(field.type, meant?.type), true);
  });
  return new Struct(fields);
}
