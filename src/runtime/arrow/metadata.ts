/** Other tools describe a table's columns in its metadata, and trust that over the columns themselves. */

import { type DataType, type Decimal, type Field, type Int, type Schema, type Timestamp, Type } from 'apache-arrow';
import { attempt } from '../../common/attempt.js';
import {
  describeType,
  familyOf,
  fieldsOf,
  isAlike,
  itemTypeOf,
  nanosPerTick,
  storageOf,
  valueTypeOf,
} from './kinds.js';

interface Columns {
  readonly fields: readonly Field[];
  /** The names of those that are as they were. */
  readonly kept: ReadonlySet<string>;
}

/** Gives the JSON for the new columns, or undefined if there can be none. It may throw on JSON of another shape. */
type Revise = (description: never, columns: Columns) => object | undefined;

const REVISIONS = new Map<string, Revise>([
  ['org.apache.spark.sql.parquet.row.metadata', reviseSpark],
  ['pandas', revisePandas],
  ['geo', reviseGeo],
]);

/** These are dropped when any column changes. */
const OTHER_DESCRIPTIONS =
  /^(?:(?:parquet\.)?avro\.schema|(?:iceberg|pig)\.schema|(?:parquet\.proto|thrift)\.(?:class|descriptor)|huggingface|r)$/;

/** The metadata of `schema`, made true of a table of `fields`. */
export function reviseMetadata({ metadata, fields: before }: Schema, fields: readonly Field[]): Map<string, string> {
  const keys = [...metadata.keys()].filter((key) => REVISIONS.has(key) || OTHER_DESCRIPTIONS.test(key));
  if (keys.length === 0) return metadata;
  const types = new Map(before.map(({ name, type }) => [name, type]));
  const isKept = ({ name, type }: Field): boolean => types.has(name) && isAlike(types.get(name) as DataType, type);
  const kept = new Set(fields.filter(isKept).map(({ name }) => name));
  const isSame =
    fields.length === before.length && fields.every(({ name }, i) => name === before[i].name && kept.has(name));
  const revised = new Map(metadata);
  for (const key of keys) {
    const text = metadata.get(key) as string;
    const revise = REVISIONS.get(key);
    const replacement = revise ? rewrite(text, revise, { fields, kept }) : isSame ? text : undefined;
    if (replacement === undefined) revised.delete(key);
    else revised.set(key, replacement);
  }
  return revised;
}

function rewrite(text: string, revise: Revise, columns: Columns): string | undefined {
  return attempt(() => {
    const description = JSON.parse(text);
    const revised = JSON.stringify(revise(description as never, columns));
    return revised === JSON.stringify(description) ? text : revised;
  });
}

/** Only here are Spark's vectors, intervals and comments recorded, so a column that is as it was keeps its entry. */
function reviseSpark(struct: { fields: { name: string }[] }, { fields, kept }: Columns): object {
  const entries = new Map(struct.fields.map((entry) => [entry.name, entry]));
  return {
    ...struct,
    fields: fields.map((field) => (kept.has(field.name) && entries.get(field.name)) || sparkField(field)),
  };
}

function sparkField({ name, type }: Field): object {
  return { name, type: sparkType(valueTypeOf(type)), nullable: true, metadata: {} };
}

const SPARK_INTEGERS: Readonly<Record<number, string>> = {
  1: 'byte',
  2: 'short',
  4: 'integer',
  8: 'long',
  16: 'decimal(20,0)',
};

/** What Spark would infer from the type in Parquet. Where that is in doubt it throws, and Spark is left to infer all. */
function sparkType(type: DataType): string | object {
  const width = storageOf(type)?.width ?? 0;
  const partOf = (field: Field): string | object => sparkType(valueTypeOf(field.type));
  switch (familyOf(type)) {
    case 'boolean':
    case 'text':
    case 'bytes':
      return describeType(type);
    case 'integer':
      return SPARK_INTEGERS[(type as Int).isSigned ? width : 2 * width];
    case 'float':
      if (width > 2) return describeType(type);
      break;
    case 'decimal':
      if ((type as Decimal).precision <= 38 && (type as Decimal).scale >= 0) return describeType(type);
      break;
    case 'instant':
      if (type.typeId === Type.Date) return 'date';
      if (nanosPerTick(type) > 1n) return (type as Timestamp).timezone ? 'timestamp' : 'timestamp_ntz';
      break;
    case 'list':
      return { type: 'array', elementType: partOf(fieldsOf(type)[0]), containsNull: true };
    case 'map': {
      const [keyType, valueType] = fieldsOf(itemTypeOf(type)).map(partOf);
      return { type: 'map', keyType, valueType, valueContainsNull: true };
    }
    case 'struct':
      return { type: 'struct', fields: fieldsOf(type).map(sparkField) };
  }
  throw new TypeError(`Spark has no type ${type}`);
}

interface PandasDescription {
  /** The name of a column, or a range. */
  readonly index_columns: readonly (string | object)[];
  readonly column_indexes?: readonly { readonly pandas_type?: string }[];
  readonly columns: readonly { readonly name: string; readonly field_name?: string }[];
}

/** An entry of the type `object` leaves the choice to the column's Arrow type, and keeps the name of an index. */
function revisePandas(description: PandasDescription, { fields, kept }: Columns): object {
  const entries = new Map(description.columns.map((entry) => [entry.field_name ?? entry.name, entry]));
  const names = new Set(fields.map(({ name }) => name));
  const untyped = { pandas_type: 'object', numpy_type: 'object', metadata: null };
  const columns = fields.map(({ name }) => {
    const entry = entries.get(name) ?? { name, field_name: name, ...untyped };
    return kept.has(name) ? entry : { ...entry, ...untyped };
  });
  // Labels that are numbers, dates or tuples are parsed from the names, and a new name would not parse.
  const labels = description.column_indexes ?? [];
  const parses =
    (labels.length === 1 && labels[0].pandas_type === 'unicode') || fields.every(({ name }) => entries.has(name));
  return {
    ...description,
    index_columns: description.index_columns.filter((index) => typeof index !== 'string' || names.has(index)),
    column_indexes: parses ? labels : [],
    columns,
  };
}

function reviseGeo(description: { primary_column: string; columns: object }, { kept }: Columns): object | undefined {
  const columns = Object.entries(description.columns).filter(([name]) => kept.has(name));
  if (columns.length === 0) return undefined;
  const primary = kept.has(description.primary_column) ? description.primary_column : columns[0][0];
  return { ...description, primary_column: primary, columns: Object.fromEntries(columns) };
}
