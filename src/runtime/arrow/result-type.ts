/** The Arrow type that stores a UDF's results. */
import * as arrow from 'apache-arrow';
import { type DataType, Field } from 'apache-arrow';
import type { ColumnType } from '../types.js';
import { familyOf, fieldsOf, itemTypeOf, valueTypeOf } from './kinds.js';
import { labelType } from './labels.js';

/** The column types that a call's type parameters are bound to. */
export type TypeBindings = ReadonlyMap<string, DataType>;

const SIMPLE_TYPES = {
  boolean: () => new arrow.Bool(),
  tinyint: () => new arrow.Int8(),
  smallint: () => new arrow.Int16(),
  int: () => new arrow.Int32(),
  bigint: () => new arrow.Int64(),
  float: () => new arrow.Float32(),
  double: () => new arrow.Float64(),
  date: () => new arrow.DateDay(),
  timestamp: () => new arrow.TimestampMillisecond('UTC'),
  binary: () => new arrow.Binary(),
};

/** A new instance every time, since two columns can't share a dictionary type. Every type parameter must be bound. */
export function resultType(type: ColumnType, bindings: TypeBindings = new Map()): DataType {
  switch (type.kind) {
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128);
    case 'string':
      return type.labels ? labelType(type.labels) : new arrow.Utf8();
    case 'array':
      return listOf(resultType(type.element, bindings));
    case 'map':
      return mapOf(resultType(type.key, bindings), resultType(type.value, bindings));
    case 'struct':
      return new arrow.Struct(
        type.fields.map((field) => new Field(field.name, resultType(field.type, bindings), true)),
      );
    case 'generic':
      return writableType(bindings.get(type.name) as DataType);
    default:
      return SIMPLE_TYPES[type.kind]();
  }
}

export function typeParameters(type: ColumnType): string[] {
  switch (type.kind) {
    case 'generic':
      return [type.name];
    case 'array':
      return typeParameters(type.element);
    case 'map':
      return [...typeParameters(type.key), ...typeParameters(type.value)];
    case 'struct':
      return type.fields.flatMap((field) => typeParameters(field.type));
    default:
      return [];
  }
}

export function listOf(item: DataType): DataType {
  return new arrow.List(new Field('item', item, true));
}

export function mapOf(key: DataType, value: DataType): DataType {
  const entries = new arrow.Struct([new Field('key', key, false), new Field('value', value, true)]);
  return new arrow.Map_(new Field('entries', entries, false) as never);
}

/** An input column's type in its ordinary encoding, with every field nullable. */
function writableType(encoded: DataType): DataType {
  const type = valueTypeOf(encoded);
  switch (familyOf(type)) {
    case 'float':
      return (type as arrow.Float).precision === arrow.Precision.HALF ? new arrow.Float32() : type;
    case 'text':
      return new arrow.Utf8();
    case 'bytes':
      return new arrow.Binary();
    case 'list':
      return listOf(writableType(itemTypeOf(type)));
    case 'map': {
      const [key, value] = fieldsOf(itemTypeOf(type));
      return mapOf(writableType(key.type), writableType(value.type));
    }
    case 'struct':
      return new arrow.Struct(fieldsOf(type).map((field) => new Field(field.name, writableType(field.type), true)));
    default:
      return type;
  }
}
