/** The logical types that parquet-wasm reads and writes as their bare storage. */
import { DataType, type Field, Type } from 'apache-arrow';
import { mapFields } from '../arrow/leaves.js';
import type { Footer, Leaf } from './footer.js';
import { ElementField } from './format.js';
import { byteValue, integerValue, isTrue, readInteger, readStruct, type Struct, structValue } from './thrift.js';

const EXTENSION_NAME = 'ARROW:extension:name';
const EXTENSION_METADATA = 'ARROW:extension:metadata';

interface LogicalType {
  readonly name: string;
  /** Its field in the union `LogicalType`, and its number in the older `ConvertedType`. */
  readonly id: number;
  readonly converted?: number;
  readonly parameters?: Struct;
  /** Arrow's canonical extension type of the same meaning, and the storage that it must have. */
  readonly extension?: { readonly name: string; isStorage(type: DataType): boolean };
}

const LOGICAL_TYPES: readonly LogicalType[] = [
  {
    name: 'JSON',
    id: 12,
    converted: 19,
    extension: { name: 'arrow.json', isStorage: ({ typeId }) => typeId === Type.Utf8 || typeId === Type.LargeUtf8 },
  },
  {
    name: 'UUID',
    id: 14,
    extension: { name: 'arrow.uuid', isStorage: (type) => DataType.isFixedSizeBinary(type) && type.byteWidth === 16 },
  },
  {
    name: 'VARIANT',
    id: 16,
    parameters: new Map([[1, byteValue(1)]]),
    extension: { name: 'arrow.parquet.variant', isStorage: DataType.isStruct },
  },
  { name: 'ENUM', id: 4, converted: 4 },
  { name: 'BSON', id: 13, converted: 20 },
  { name: 'GEOMETRY', id: 17 },
  { name: 'GEOGRAPHY', id: 18 },
];

export function logicalTypeOf(element: Struct): LogicalType | undefined {
  const [id] = readStruct(element.get(ElementField.logicalType)).keys();
  const converted = readInteger(element.get(ElementField.convertedType));
  if (id === undefined && converted === undefined) return undefined;
  return LOGICAL_TYPES.find((type) => (id === undefined ? type.converted === converted : type.id === id));
}

/** Arrow's times of day have no zone. */
export function isUtcTime(element: Struct): boolean {
  const [time, isAdjustedToUtc] = [7, 1];
  return isTrue(readStruct(readStruct(element.get(ElementField.logicalType)).get(time)).get(isAdjustedToUtc));
}

/** The field, marked with the extension type that stands for its element's logical type. */
export function withExtension(field: Field, element: Struct): Field {
  const extension = logicalTypeOf(element)?.extension;
  if (!extension?.isStorage(field.type) || field.metadata.has(EXTENSION_NAME)) return field;
  return field.clone({
    metadata: new Map([...field.metadata, [EXTENSION_NAME, extension.name], [EXTENSION_METADATA, '']]),
  });
}

/** Gives each element the logical type that its field's extension type stands for. */
export function annotate(footer: Footer, fields: readonly Field[]): void {
  mapFields(fields, (field, index) => {
    const element = elementOf(field, index, footer.leaves);
    const name = field.metadata.get(EXTENSION_NAME);
    for (const { id, converted, parameters = [], extension } of LOGICAL_TYPES) {
      if (!element || !extension || extension.name !== name || !extension.isStorage(field.type)) continue;
      footer.setField(element, ElementField.logicalType, structValue([[id, structValue(parameters)]]));
      if (converted !== undefined) footer.setField(element, ElementField.convertedType, integerValue(converted));
    }
    return field;
  });
}

/** The element of a field that has `index` leaves before it. Only leaves, and structs that start with one, are found. */
export function elementOf({ type }: Field, index: number, leaves: readonly Leaf[]): Struct | undefined {
  if (!type.children) return leaves[index].element;
  const startsWithLeaf = DataType.isStruct(type) && type.children.length > 0 && !type.children[0].type.children;
  return startsWithLeaf ? leaves[index].parent : undefined;
}
