/** The Arrow type that stores a UDF's results. */
import * as arrow from 'apache-arrow';
import { type DataType, type Decimal, Field } from 'apache-arrow';
import type { ColumnType } from '../../abi/types.js';
import { familyOf, fieldsOf, valueTypeOf } from './kinds.js';
import { labelType } from './labels.js';

/** The columns that a call's type parameters are bound to. */
export type TypeBindings = ReadonlyMap<string, Field>;

const SIMPLE_TYPES = {
  boolean: () => new arrow.Bool(),
  tinyint: () => new arrow.Int8(),
  smallint: () => new arrow.Int16(),
  int: () => new arrow.Int32(),
  bigint: () => new arrow.Int64(),
  uint64: () => new arrow.Uint64(),
  float: () => new arrow.Float32(),
  double: () => new arrow.Float64(),
  date: () => new arrow.DateDay(),
  timestamp: () => new arrow.TimestampMillisecond('UTC'),
  timestamp_us: () => new arrow.TimestampMicrosecond('UTC'),
  timestamp_ns: () => new arrow.TimestampNanosecond('UTC'),
  timestamp_ntz: () => new arrow.TimestampMicrosecond(),
  binary: () => new arrow.Binary(),
};

const SUM_PRECISION = 38;

/** Labels are a new instance every time, since two columns can't share one. Every type parameter must be bound. */
export function resultType(type: ColumnType, bindings: TypeBindings = new Map()): DataType {
  switch (type.kind) {
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128);
    case 'string':
      return type.labels ? labelType(type.labels) : new arrow.Utf8();
    case 'array':
      return new arrow.List(resultField('item', type.element, bindings));
    case 'map':
      return mapOf(resultType(type.key, bindings), resultType(type.value, bindings));
    case 'struct':
      return new arrow.Struct(type.fields.map((field) => resultField(field.name, field.type, bindings)));
    case 'extended':
      return new arrow.Struct(extendedFields(type, bindings));
    case 'generic': {
      const bound = (bindings.get(type.name) as Field).type;
      return type.summed ? sumType(valueTypeOf(bound)) : bound;
    }
    default:
      return SIMPLE_TYPES[type.kind]();
  }
}

/** A moved value keeps its extension type, such as UUID, which is in its field's metadata. */
export function resultField(name: string, type: ColumnType, bindings: TypeBindings): Field {
  const source = type.kind === 'generic' && !type.summed ? bindings.get(type.name) : undefined;
  const extension = [...(source?.metadata ?? [])].filter(([key]) => key.startsWith('ARROW:extension:'));
  return new Field(name, resultType(type, bindings), true, new Map(extension));
}

/** The fields of a spread are the bound struct's own objects, by which they can be told. */
function extendedFields({ parts }: ColumnType & { kind: 'extended' }, bindings: TypeBindings): Field[] {
  const fields = new Map<string, Field>();
  const declared = new Set(parts.flatMap((part) => ('spread' in part ? [] : part.name)));
  for (const part of parts) {
    if (!('spread' in part)) fields.set(part.name, resultField(part.name, part.type, bindings));
    else {
      for (const field of fieldsOf((bindings.get(part.spread) as Field).type)) {
        const isSettled = declared.has(field.name) && fields.has(field.name);
        if (!isSettled && !part.without.includes(field.name)) fields.set(field.name, field);
      }
    }
  }
  return [...fields.values()];
}

function sumType(type: DataType): DataType {
  if (familyOf(type) !== 'decimal') return new arrow.Int64();
  const { scale, precision, bitWidth } = type as Decimal;
  return precision > SUM_PRECISION
    ? new arrow.Decimal(scale, 2 * SUM_PRECISION, bitWidth)
    : new arrow.Decimal(scale, SUM_PRECISION, 128);
}

export function listOf(item: DataType): DataType {
  return new arrow.List(new Field('item', item, true));
}

export function mapOf(key: DataType, value: DataType): DataType {
  const entries = new arrow.Struct([new Field('key', key, false), new Field('value', value, true)]);
  return new arrow.Map_(new Field('entries', entries, false) as never);
}
