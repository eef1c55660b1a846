/** DuckDB's types and Arrow's. */
import type { DuckDBType } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { type DataType, Field, TimeUnit } from 'apache-arrow';
import { listOf, mapOf } from '../../runtime/arrow/result-type.js';
import type { ColumnType } from '../../runtime/types.js';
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
  [Id.TIMESTAMP_S, new arrow.Timestamp(TimeUnit.SECOND)],
  [Id.TIMESTAMP_MS, new arrow.Timestamp(TimeUnit.MILLISECOND)],
  [Id.TIMESTAMP, new arrow.Timestamp(TimeUnit.MICROSECOND)],
  [Id.TIMESTAMP_NS, new arrow.Timestamp(TimeUnit.NANOSECOND)],
  [Id.TIMESTAMP_TZ, new arrow.Timestamp(TimeUnit.MICROSECOND, 'UTC')],
]);

/** Arrow has no 128-bit integer, which is what DuckDB sums integers in. */
export const HUGE_AS_INTEGER = new arrow.Int64();
export const HUGE_AS_DECIMAL = new arrow.Decimal(0, 38, 128);

/** A type that Arrow lacks, such as UUID or INTERVAL, is read as its text. */
export function arrowTypeOf(type: DuckDBType, huge: DataType): DataType {
  switch (type.typeId) {
    case Id.SQLNULL:
      return new arrow.Null();
    case Id.BOOLEAN:
      return new arrow.Bool();
    case Id.HUGEINT:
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

const RESULT_TYPES = {
  boolean: api.BOOLEAN,
  tinyint: api.TINYINT,
  smallint: api.SMALLINT,
  int: api.INTEGER,
  bigint: api.BIGINT,
  uint64: api.UBIGINT,
  float: api.FLOAT,
  double: api.DOUBLE,
  date: api.DATE,
  timestamp: api.TIMESTAMP,
  timestamp_us: api.TIMESTAMP,
  timestamp_ns: api.TIMESTAMP_NS,
  timestamp_ntz: api.TIMESTAMP,
  binary: api.BLOB,
  // Not an ENUM for a union of literals, which would sort in the order of its labels.
  string: api.VARCHAR,
};

/** `generic` stands for the type parameter, if there is one. */
export function duckTypeOf(type: ColumnType, generic: DuckDBType): DuckDBType {
  switch (type.kind) {
    case 'decimal':
      return api.DECIMAL(type.precision, type.scale);
    case 'array':
      return api.LIST(duckTypeOf(type.element, generic));
    case 'map':
      return api.MAP(duckTypeOf(type.key, generic), duckTypeOf(type.value, generic));
    case 'struct':
      return new api.DuckDBStructType(
        type.fields.map((field) => field.name),
        type.fields.map((field) => duckTypeOf(field.type, generic)),
      );
    case 'generic':
    case 'extended':
      return generic;
    default:
      return RESULT_TYPES[type.kind];
  }
}

/** Where overloads have to be listed, they are listed for these. DuckDB casts a decimal to the nearest, DOUBLE. */
export const PLAIN_TYPES: readonly DuckDBType[] = [
  ...[api.BOOLEAN, api.INTEGER, api.BIGINT, api.UBIGINT, api.HUGEINT, api.DOUBLE, api.VARCHAR, api.BLOB],
  ...[api.DATE, api.TIMESTAMP, api.TIMESTAMP_NS, api.TIMESTAMPTZ],
];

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
