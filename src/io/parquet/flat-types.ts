/** The types of the columns that udfc decodes and encodes itself. All others are left to parquet-wasm. */
import {
  Binary,
  Bool,
  DataType,
  DateDay,
  Field,
  Float32,
  Float64,
  Int,
  Timestamp,
  TimeUnit,
  Type,
  Utf8,
} from 'apache-arrow';
import { valueTypeOf } from '../../runtime/arrow/kinds.js';
import type { StoredColumn } from './footer.js';
import { ElementField, Physical, Repetition } from './format.js';
import {
  booleanValue,
  byteValue,
  integerValue,
  readInteger,
  type Struct,
  stringValue,
  structValue,
  type ThriftValue,
} from './thrift.js';

export interface FlatType {
  readonly type: DataType;
  readonly physical: number;
  /** The older way to say what `logical` does. */
  readonly converted?: number;
  readonly logical?: ThriftValue;
}

/** A member of a union, with its fields. */
const member = (id: number, ...fields: ThriftValue[]): ThriftValue =>
  structValue([[id, structValue(fields.map((field, index) => [index + 1, field]))]]);

const integers = [false, true].flatMap((isSigned) =>
  ([8, 16, 32, 64] as const).map((bits, index) => ({
    type: new Int(isSigned, bits),
    physical: bits === 64 ? Physical.int64 : Physical.int32,
    converted: (isSigned ? 15 : 11) + index,
    logical: member(10, byteValue(bits), booleanValue(isSigned)),
  })),
);

const timestamps = [false, true].flatMap((isUtc) =>
  [TimeUnit.MILLISECOND, TimeUnit.MICROSECOND, TimeUnit.NANOSECOND].map((unit) => ({
    type: new Timestamp(unit, isUtc ? 'UTC' : null),
    physical: Physical.int64,
    converted: isUtc && unit !== TimeUnit.NANOSECOND ? 8 + unit : undefined,
    logical: member(8, booleanValue(isUtc), member(unit)),
  })),
);

/** A type is written as the first row that has it. */
const FLAT_TYPES: readonly FlatType[] = [
  { type: new Bool(), physical: Physical.boolean },
  { type: new Int(true, 32), physical: Physical.int32 },
  { type: new Int(true, 64), physical: Physical.int64 },
  { type: new Float32(), physical: Physical.float },
  { type: new Float64(), physical: Physical.double },
  { type: new Binary(), physical: Physical.bytes },
  { type: new Utf8(), physical: Physical.bytes, converted: 0, logical: member(1) },
  { type: new DateDay(), physical: Physical.int32, converted: 6, logical: member(6) },
  ...integers,
  ...timestamps,
];

/** The same for all the types that are stored alike. */
function keyOf(type: DataType): string {
  if (DataType.isTimestamp(type)) return `timestamp ${type.unit} ${Boolean(type.timezone)}`;
  return type.typeId === Type.LargeUtf8 || type.typeId === Type.LargeBinary
    ? `${type}`.slice('Large'.length)
    : `${type}`;
}

const BY_KEY = new Map(FLAT_TYPES.toReversed().map((flat) => [keyOf(flat.type), flat]));

export const flatTypeFor = (type: DataType): FlatType | undefined => BY_KEY.get(keyOf(type));

/** Undefined unless the column is a single value of one of the types, and nothing more is said of it. */
export function flatTypeOf({ elements: [element], leaves }: StoredColumn): FlatType | undefined {
  const integer = (id: number): number | undefined => readInteger(element.get(id));
  const repetition = integer(ElementField.repetition);
  if (leaves.length !== 1 || (repetition !== Repetition.required && repetition !== Repetition.optional))
    return undefined;
  const [physical, converted] = [ElementField.physicalType, ElementField.convertedType].map(integer);
  const logical = element.get(ElementField.logicalType);
  const fits = (flat: FlatType): boolean =>
    logical
      ? flat.logical?.bytes.equals(logical.bytes) === true
      : flat.converted === converted && (converted !== undefined || !flat.logical);
  return FLAT_TYPES.find((flat) => flat.physical === physical && fits(flat));
}

export function isOptional({ elements }: StoredColumn): boolean {
  return readInteger(elements[0].get(ElementField.repetition)) === Repetition.optional;
}

/** Whether `type` is a way to read the column as it is stored. */
export function isStoredAs(column: StoredColumn, type: DataType): boolean {
  const flat = flatTypeOf(column);
  return flat !== undefined && keyOf(flat.type) === keyOf(type);
}

/** The fields that the library would give, if they can be told without loading it. */
export function flatFields(
  columns: readonly StoredColumn[],
  recorded: readonly Field[] | undefined,
): Field[] | undefined {
  if (recorded && recorded.length !== columns.length) return undefined;
  const fields = columns.map((column, index) => {
    const hint = recorded?.[index];
    const type = hint?.type ?? flatTypeOf(column)?.type;
    const isKnown = type && isStoredAs(column, valueTypeOf(type)) && (hint?.name ?? column.name) === column.name;
    if (!isKnown || column.elements[0].has(ElementField.fieldId)) return undefined;
    return new Field(column.name, type, isOptional(column), hint?.metadata);
  });
  return fields.length > 0 && fields.every((field) => field !== undefined) ? fields : undefined;
}

export function flatElement({ name, nullable }: Field, { physical, converted, logical }: FlatType): Struct {
  const element: Struct = new Map([
    [ElementField.physicalType, integerValue(physical)],
    [ElementField.repetition, integerValue(nullable ? Repetition.optional : Repetition.required)],
    [ElementField.name, stringValue(name)],
  ]);
  if (converted !== undefined) element.set(ElementField.convertedType, integerValue(converted));
  if (logical) element.set(ElementField.logicalType, logical);
  return element;
}
