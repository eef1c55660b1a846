/** DuckDB's types and Arrow's. */
import type { DuckDBType } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { type DataType, Field, TimeUnit } from 'apache-arrow';
import { familyOf, fieldsOf, itemTypeOf, valueTypeOf, withFields } from '../../runtime/arrow/kinds.js';
import { listOf, mapOf } from '../../runtime/arrow/result-type.js';
import { api } from './bindings.js';

const Id = api.DuckDBTypeId;

/** The types whose cells are the same bytes in both. */
export const SAME_CELLS = new Map<number, DataType>([
  [Id.TINYINT, new arrow.Int8()],
  [Id.SMALLINT, new arrow.Int16()],
  [Id.INTEGER, new arrow.Int32()],
  [Id.BIGINT, new arrow.Int64()],
  [Id.UTINYINT, new arrow.Uint8()],
  [Id.USMALLINT, new arrow.Uint16()],
  [Id.UINTEGER, new arrow.Uint32()],
  [Id.UBIGINT, new arrow.Uint64()],
  [Id.FLOAT, new arrow.Float32()],
  [Id.DOUBLE, new arrow.Float64()],
  [Id.DATE, new arrow.DateDay()],
  [Id.TIME, new arrow.TimeMicrosecond()],
  [Id.TIME_NS, new arrow.TimeNanosecond()],
  [Id.TIMESTAMP_S, new arrow.Timestamp(TimeUnit.SECOND)],
  [Id.TIMESTAMP_MS, new arrow.Timestamp(TimeUnit.MILLISECOND)],
  [Id.TIMESTAMP, new arrow.Timestamp(TimeUnit.MICROSECOND)],
  [Id.TIMESTAMP_NS, new arrow.Timestamp(TimeUnit.NANOSECOND)],
  [Id.TIMESTAMP_TZ, new arrow.Timestamp(TimeUnit.MICROSECOND, 'UTC')],
]);

/** The types with no parameters whose cells are written to DuckDB as they are. */
export const FLAT_TYPES: readonly DuckDBType[] = [
  ...[api.BOOLEAN, api.VARCHAR, api.BLOB, api.FLOAT, api.DOUBLE, api.DATE, api.TIME, api.TIME_NS],
  ...[api.TINYINT, api.SMALLINT, api.INTEGER, api.BIGINT, api.UTINYINT, api.USMALLINT, api.UINTEGER, api.UBIGINT],
  ...[api.TIMESTAMP_S, api.TIMESTAMP_MS, api.TIMESTAMP, api.TIMESTAMP_NS, api.TIMESTAMPTZ],
];

/** Arrow has no 128-bit integer, which is what DuckDB sums integers in. Other tools read the first; the second holds all. */
export const HUGE_AS_DECIMAL = new arrow.Decimal(0, 38, 128);
export const HUGE_AS_WIDE = new arrow.Decimal(0, 39, 256);

/** The runtime gives a moved value the very type object that it came in, by which its DuckDB type is found again. */
const origins = new WeakMap<DataType, DuckDBType>();

export function standingFor(origin: DuckDBType, type: DataType): DataType {
  const copy = withFields(type, type.children);
  origins.set(copy, origin);
  return copy;
}

/** A type that Arrow lacks, such as UUID or INTERVAL, is read as its text. */
export function arrowTypeOf(type: DuckDBType, huge: DataType): DataType {
  return standingFor(type, nearestType(type, huge));
}

function nearestType(type: DuckDBType, huge: DataType): DataType {
  switch (type.typeId) {
    case Id.SQLNULL:
      return new arrow.Null();
    case Id.BOOLEAN:
      return new arrow.Bool();
    case Id.HUGEINT:
    case Id.UHUGEINT:
      return huge;
    case Id.DECIMAL:
      return new arrow.Decimal(type.scale, type.width, 128);
    case Id.BLOB:
      return new arrow.Binary();
    case Id.LIST:
    case Id.ARRAY:
      return listOf(arrowTypeOf(type.valueType, huge));
    case Id.MAP:
      return mapOf(arrowTypeOf(type.keyType, huge), arrowTypeOf(type.valueType, huge));
    case Id.STRUCT:
      // The fields of `row(1, 2)` have no names.
      return new arrow.Struct(
        type.entryTypes.map((entry, i) => new Field(type.entryNames[i] || `f${i + 1}`, arrowTypeOf(entry, huge), true)),
      );
    default:
      return SAME_CELLS.get(type.typeId) ?? new arrow.Utf8();
  }
}

/** By Arrow's name. Labels are VARCHAR too: an ENUM would sort in their order. */
const RESULT_TYPES = new Map([
  ...FLAT_TYPES.map((type) => [String(nearestType(type, HUGE_AS_WIDE)), type] as const),
  [String(new arrow.TimestampMillisecond('UTC')), api.TIMESTAMP],
  [String(new arrow.TimestampNanosecond('UTC')), api.TIMESTAMP_NS],
]);

export function duckTypeOf(type: DataType): DuckDBType {
  const origin = origins.get(type);
  switch (familyOf(type)) {
    case 'null':
      return api.INTEGER;
    case 'list': {
      const item = duckTypeOf(itemTypeOf(type));
      return origin?.typeId === Id.ARRAY ? api.ARRAY(item, origin.length) : api.LIST(item);
    }
    case 'map': {
      const [key, value] = fieldsOf(itemTypeOf(type));
      return api.MAP(duckTypeOf(key.type), duckTypeOf(value.type));
    }
    case 'struct':
      return new api.DuckDBStructType(
        fieldsOf(type).map((field) => field.name),
        fieldsOf(type).map((field) => duckTypeOf(field.type)),
      );
    case 'decimal': {
      // Only a sum of HUGEINTs is wider.
      const { precision, scale } = type as arrow.Decimal;
      return origin ?? (precision > HUGE_AS_DECIMAL.precision ? api.HUGEINT : api.DECIMAL(precision, scale));
    }
    default:
      return origin ?? (RESULT_TYPES.get(String(valueTypeOf(type))) as DuckDBType);
  }
}

/** The bytes that DuckDB keeps a decimal in. */
export function decimalWidth(precision: number): number {
  return precision <= 4 ? 2 : precision <= 9 ? 4 : precision <= 18 ? 8 : 16;
}

/** Cuts or sign-extends little-endian integers of `from` bytes each to `to` bytes each. Both are even. */
export function resizeIntegers(bytes: Uint8Array, count: number, from: number, to: number): Uint8Array {
  if (from === to) return bytes;
  const [sourceStep, targetStep] = [from / 2, to / 2];
  const source = new Int16Array(bytes.buffer, bytes.byteOffset, count * sourceStep);
  const target = new Int16Array(count * targetStep);
  for (let i = 0; i < count; i++) {
    const sign = source[(i + 1) * sourceStep - 1] >> 15;
    for (let k = 0; k < targetStep; k++)
      target[i * targetStep + k] = k < sourceStep ? source[i * sourceStep + k] : sign;
  }
  return new Uint8Array(target.buffer);
}
