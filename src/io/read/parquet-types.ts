/** The Arrow types that a Parquet file is read in, where they differ from those that parquet-wasm would choose. */
import { DataType, Dictionary, type Field, Timestamp, Type, Utf8 } from 'apache-arrow';
import { familyOf, plainType, withType } from '../../runtime/arrow/kinds.js';
import { leavesOf, mapFields } from '../arrow/leaves.js';
import { quote } from '../base/errors.js';
import type { Leaf } from '../parquet/footer.js';
import { ElementField, Physical } from '../parquet/format.js';
import { elementOf, isUtcTime, logicalTypeOf, withExtension } from '../parquet/logical-types.js';
import { readInteger, type Struct } from '../parquet/thrift.js';

/** The library decodes no views, and dictionaries of only some types. */
export function decodable(field: Field): Field {
  const { type } = field;
  if (type.children && !DataType.isDictionary(type)) return field;
  const values = plainType(type);
  const isBytes = ['text', 'bytes'].includes(familyOf(values)) && values.typeId !== Type.FixedSizeBinary;
  if (!DataType.isDictionary(type) || !(isBytes || values.typeId === Type.Int)) return withType(field, values);
  // The library keeps the order of a dictionary page of strings, but numbers integers as it meets them.
  return withType(field, new Dictionary(values, type.indices, type.id, type.isOrdered && isBytes));
}

export function isInt96(element: Struct): boolean {
  return readInteger(element.get(ElementField.physicalType)) === Physical.int96;
}

/** Adds what the library leaves out of `fields`, and tells `warn` of what Arrow has no type for. */
export function withStoredTypes(
  fields: readonly Field[],
  leaves: readonly Leaf[],
  recorded: readonly Field[],
  warn: (column: string, problem: string) => void,
): Field[] {
  const originals = recorded.flatMap(({ type }) => leavesOf(plainType(type)));
  return mapFields(fields, (field, index, column) => {
    const element = elementOf(field, index, leaves);
    if (!element) return field;
    const { type } = field;
    const original = originals[index];
    // The library drops a recorded zone if the unit is not the stored one, as seconds never are.
    if (DataType.isTimestamp(type) && type.timezone && DataType.isTimestamp(original) && original.timezone) {
      return withType(field, new Timestamp(type.unit, original.timezone));
    }
    const logical = logicalTypeOf(element);
    if (logical?.name === 'ENUM' && type.typeId === Type.Binary) return withType(field, new Utf8());
    if (logical && !logical.extension && familyOf(type) === 'bytes') {
      warn(column, `column ${quote(column)} has the type ${logical.name}, and is read as binary`);
    }
    // Arrow's writers set the flag on times that have no zone, and record as much.
    if (original === undefined && isUtcTime(element)) {
      warn(column, `column ${quote(column)} has times of day in UTC, and is read with no zone`);
    }
    return withExtension(field, element);
  });
}
