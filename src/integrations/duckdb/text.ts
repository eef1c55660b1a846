/** Types and values as text that DuckDB parses back to the same type, and to the same value. */
import type { DuckDBType } from '@duckdb/node-api';
import { type Data, type DataType, type Time, type Timestamp, TimeUnit, Type, Utf8 } from 'apache-arrow';
import type { ExactDecimal } from '../../kernels/exact-values.js';
import { formatDecimal } from '../../runtime/arrow/decimals.js';
import { getterOf, STORED } from '../../runtime/arrow/getter.js';
import { familyOf, fieldsOf, nanosPerTick, withFields, withType } from '../../runtime/arrow/kinds.js';
import { Writer } from '../../runtime/arrow/writer.js';
import { api } from './bindings.js';

const Id = api.DuckDBTypeId;

export const JSON_TYPE = api.DuckDBVarCharType.create('JSON');

/** The client's own spelling leaves out aliases. */
export function spell(type: DuckDBType): string {
  switch (type.typeId) {
    case Id.LIST:
      return `${spell(type.valueType)}[]`;
    case Id.ARRAY:
      return `${spell(type.valueType)}[${type.length}]`;
    case Id.MAP:
      return `MAP(${spell(type.keyType)}, ${spell(type.valueType)})`;
    case Id.STRUCT:
      return `STRUCT(${type.entryTypes.map((entry, i) => `${api.quotedIdentifier(type.entryNames[i])} ${spell(entry)}`)})`;
    default:
      return type.alias === JSON_TYPE.alias ? 'JSON' : String(type);
  }
}

export function isSameType(type: DuckDBType, other: DuckDBType): boolean {
  return spell(type) === spell(other);
}

/** The same lists, structs and maps, with text for every leaf. */
export function textTypeOf(type: DataType): DataType {
  const fields = fieldsOf(type).map((field) => withType(field, textTypeOf(field.type)));
  return fields.length === 0 ? new Utf8() : withFields(type, fields);
}

/** A chunk of `textTypeOf(type)`, or of one JSON text a row if that is what the `carrier` takes. */
export function asText(data: Data, type: DataType, carrier: DuckDBType): Data {
  const isJson = isSameType(carrier, JSON_TYPE);
  const writer = new Writer(isJson ? new Utf8() : textTypeOf(type));
  const get = getterOf(data, STORED, 'result');
  const format = formatterOf(type, isJson);
  for (let row = 0; row < data.length; row++) writer.push(format(get(row)));
  return writer.build();
}

/** Takes a stored value, in which lists, structs, maps and their entries are all arrays. */
type Formatter = (stored: unknown) => unknown;

function formatterOf(type: DataType, isJson: boolean, isEntry = false): Formatter {
  const family = familyOf(type);
  const fields = fieldsOf(type);
  const parts = fields.map((field) => formatterOf(field.type, isJson, family === 'map'));
  const labels = fields.map(({ name }) => (family === 'struct' && !isEntry ? `${JSON.stringify(name)}:` : ''));
  const leaf = leafFormatter(type);
  return (stored) => {
    if (stored === null) return null;
    if (fields.length === 0) return isJson ? JSON.stringify(leaf(stored as never)) : leaf(stored as never);
    const items = (stored as unknown[]).map((item, i) => (parts[i] ?? parts[0])(item));
    if (!isJson) return items;
    const texts = items.map((item, i) => `${labels[i] ?? ''}${item}`);
    return isEntry ? texts.join(':') : family === 'list' ? `[${texts}]` : `{${texts}}`;
  };
}

function leafFormatter(type: DataType): (stored: never) => string {
  switch (familyOf(type)) {
    case 'float':
      return (value: number) => (Object.is(value, -0) ? '-0' : String(value));
    case 'decimal':
      return (value: ExactDecimal) => formatDecimal(value);
    case 'bytes':
      return (bytes: Uint8Array) => Buffer.from(bytes).toString('hex').replace(/../g, '\\x$&');
    case 'span': {
      const Value = (type as Time).unit === TimeUnit.NANOSECOND ? api.DuckDBTimeNSValue : api.DuckDBTimeValue;
      return (ticks: bigint) => String(new Value(ticks));
    }
    case 'instant':
      return instantFormatter(type);
    default:
      return String;
  }
}

function instantFormatter(type: DataType): (nanos: bigint) => string {
  const tick = nanosPerTick(type);
  const isDate = type.typeId === Type.Date;
  const infinity = (2n ** (isDate ? 31n : 63n) - 1n) * tick;
  const zone = (type as Timestamp).timezone ? '+00' : '';
  return (nanos) => {
    if (nanos === infinity || nanos === -infinity) return nanos > 0n ? 'infinity' : '-infinity';
    if (isDate) return String(new api.DuckDBDateValue(Number(nanos / tick)));
    return `${tick === 1n ? new api.DuckDBTimestampNanosecondsValue(nanos) : new api.DuckDBTimestampValue(nanos / 1000n)}${zone}`;
  };
}
