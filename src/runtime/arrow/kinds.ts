/**
 * Questions about Arrow types. They go by `typeId` and own properties alone, since a type may come from another copy
 * of apache-arrow, or from another thread without its prototype.
 */
import * as arrow from 'apache-arrow';
import { type DataType, DateUnit, Field, Precision, Type } from 'apache-arrow';

export type Family =
  | 'null'
  | 'boolean'
  | 'integer'
  | 'float'
  | 'decimal'
  | 'instant'
  | 'span'
  | 'text'
  | 'bytes'
  | 'list'
  | 'map'
  | 'struct'
  | 'other';

const FAMILIES = new Map<Type, Family>([
  [Type.Null, 'null'],
  [Type.Bool, 'boolean'],
  [Type.Int, 'integer'],
  [Type.Float, 'float'],
  [Type.Decimal, 'decimal'],
  [Type.Date, 'instant'],
  [Type.Timestamp, 'instant'],
  [Type.Time, 'span'],
  [Type.Duration, 'span'],
  [Type.Utf8, 'text'],
  [Type.LargeUtf8, 'text'],
  [Type.Utf8View, 'text'],
  [Type.Binary, 'bytes'],
  [Type.LargeBinary, 'bytes'],
  [Type.BinaryView, 'bytes'],
  [Type.FixedSizeBinary, 'bytes'],
  [Type.List, 'list'],
  [Type.LargeList, 'list'],
  [Type.FixedSizeList, 'list'],
  [Type.Map, 'map'],
  [Type.Struct, 'struct'],
]);

/** A dictionary is of its values' family. */
export function familyOf(type: DataType): Family {
  return FAMILIES.get(valueTypeOf(type).typeId) ?? 'other';
}

/** The type itself, unless it is a dictionary. */
export function valueTypeOf(type: DataType): DataType {
  return type.typeId === Type.Dictionary ? valueTypeOf((type as arrow.Dictionary).dictionary) : type;
}

export function fieldsOf(type: DataType): Field[] {
  return valueTypeOf(type).children ?? [];
}

/** The type of a list's items, or of a map's entries. */
export function itemTypeOf(type: DataType): DataType {
  return fieldsOf(type)[0].type;
}

/** The type and all that it nests, dictionaries decoded. */
export function typesIn(type: DataType): DataType[] {
  return [valueTypeOf(type), ...fieldsOf(type).flatMap((field) => typesIn(field.type))];
}

/** Whether any of `typesIn(type)` passes the test. */
export function contains(type: DataType, test: (part: DataType) => boolean): boolean {
  return test(valueTypeOf(type)) || fieldsOf(type).some((field) => contains(field.type, test));
}

/** Whether the type has natural JavaScript values. Other columns can only be moved. */
export function isReadable(type: DataType): boolean {
  return !contains(type, (part) => familyOf(part) === 'other');
}

/** The same list, struct, map or union, of other fields. */
export function withFields(type: DataType, children: readonly Field[]): DataType {
  return Object.assign(Object.create(Object.getPrototypeOf(type)), type, { children });
}

export function withType({ name, nullable, metadata }: Field, type: DataType): Field {
  return new Field(name, type, nullable, metadata);
}

export interface ArrayConstructor {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): ArrayBufferView;
  new (values: readonly unknown[]): ArrayBufferView;
  readonly BYTES_PER_ELEMENT: number;
}

const SIGNED = { 8: Int8Array, 16: Int16Array, 32: Int32Array, 64: BigInt64Array };
const UNSIGNED = { 8: Uint8Array, 16: Uint16Array, 32: Uint32Array, 64: BigUint64Array };
const FLOATS = { [Precision.HALF]: Uint16Array, [Precision.SINGLE]: Float32Array, [Precision.DOUBLE]: Float64Array };

/** How cells of one fixed size are stored, or undefined for the other types. */
export function storageOf(type: DataType): { array: ArrayConstructor; width: number } | undefined {
  const cells = (array: unknown, stride = 1): { array: ArrayConstructor; width: number } => ({
    array: array as ArrayConstructor,
    width: (array as ArrayConstructor).BYTES_PER_ELEMENT * stride,
  });
  switch (type.typeId) {
    case Type.Int:
      return cells(((type as arrow.Int).isSigned ? SIGNED : UNSIGNED)[(type as arrow.Int).bitWidth]);
    case Type.Float:
      return cells(FLOATS[(type as arrow.Float).precision]);
    case Type.Decimal:
      return cells(Uint32Array, (type as arrow.Decimal).bitWidth / 32);
    case Type.Date:
      return cells((type as arrow.Date_).unit === DateUnit.DAY ? Int32Array : BigInt64Array);
    case Type.Time:
      return cells(SIGNED[(type as arrow.Time).bitWidth]);
    case Type.Timestamp:
    case Type.Duration:
      return cells(BigInt64Array);
    case Type.Interval:
      return cells(Int32Array, 2 ** (type as arrow.Interval).unit);
    case Type.FixedSizeBinary:
      return cells(Uint8Array, (type as arrow.FixedSizeBinary).byteWidth);
    default:
      return undefined;
  }
}

export const MS_PER_DAY = 86_400_000;

/** A date's or timestamp's stored value is `ms * ticks / milliseconds`. One of the two is 1. */
export function resolutionOf(type: DataType): { ticks: number; milliseconds: number } {
  const { unit } = type as arrow.Timestamp | arrow.Date_;
  if (type.typeId === Type.Date) return { ticks: 1, milliseconds: unit === DateUnit.DAY ? MS_PER_DAY : 1 };
  return { ticks: [1, 1, 1e3, 1e6][unit], milliseconds: unit === arrow.TimeUnit.SECOND ? 1000 : 1 };
}

/** How many nanoseconds a date's or timestamp's stored value counts at a time. */
export function nanosPerTick(type: DataType): bigint {
  const { ticks, milliseconds } = resolutionOf(type);
  return BigInt((1e6 / ticks) * milliseconds);
}

/** The same values without dictionaries or views, which chunks can't share: the type to join chunks in. */
export function plainType(encoded: DataType): DataType {
  const type = valueTypeOf(encoded);
  if (type.typeId === Type.Utf8View) return new arrow.Utf8();
  if (type.typeId === Type.BinaryView) return new arrow.Binary();
  const fields = fieldsOf(type).map((field) => withType(field, plainType(field.type)));
  return fields.every((field, i) => field.type === type.children[i].type) ? type : withFields(type, fields);
}

/** Whether the types differ in nothing but their encodings. */
export function isAlike(a: DataType, b: DataType): boolean {
  return a === b || String(plainType(a)) === String(plainType(b));
}

const INTEGER_NAMES = { 8: 'tinyint', 16: 'smallint', 32: 'int', 64: 'bigint' };

/** The type's name in Spark's DDL where it has one, or else in Arrow. */
export function describeType(encoded: DataType): string {
  const type = valueTypeOf(encoded);
  switch (familyOf(type)) {
    case 'boolean':
      return 'boolean';
    case 'integer':
      return `${(type as arrow.Int).isSigned ? '' : 'unsigned '}${INTEGER_NAMES[(type as arrow.Int).bitWidth]}`;
    case 'float':
      return (type as arrow.Float).precision === Precision.DOUBLE ? 'double' : 'float';
    case 'decimal':
      return `decimal(${(type as arrow.Decimal).precision},${(type as arrow.Decimal).scale})`;
    case 'instant':
      return type.typeId === Type.Date ? 'date' : 'timestamp';
    case 'text':
      return 'string';
    case 'bytes':
      return 'binary';
    case 'list':
      return `array<${describeType(itemTypeOf(type))}>`;
    case 'map':
      return `map<${fieldsOf(itemTypeOf(type)).map((field) => describeType(field.type))}>`;
    case 'struct':
      return `struct<${fieldsOf(type).map((field) => `${field.name}:${describeType(field.type)}`)}>`;
    default:
      return String(type);
  }
}
