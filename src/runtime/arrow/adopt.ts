/**
 * A process may hold two copies of Arrow: `import` and `require` each give one. Arrow finds its getters and writers with
 * `instanceof DataType`, so in one copy's batch a column of the other's type reads as nulls and is written as garbage.
 */
import * as arrow from 'apache-arrow';
import { Data, DataType, type Dictionary, Field, RecordBatch, Schema, Type, Vector } from 'apache-arrow';
import { memo } from '../../common/memo.js';

const CLASSES: Partial<Record<Type, { prototype: object }>> = {
  [Type.Null]: arrow.Null,
  [Type.Bool]: arrow.Bool,
  [Type.Int]: arrow.Int,
  [Type.Float]: arrow.Float,
  [Type.Decimal]: arrow.Decimal,
  [Type.Utf8]: arrow.Utf8,
  [Type.LargeUtf8]: arrow.LargeUtf8,
  [Type.Utf8View]: arrow.Utf8View,
  [Type.Binary]: arrow.Binary,
  [Type.LargeBinary]: arrow.LargeBinary,
  [Type.BinaryView]: arrow.BinaryView,
  [Type.FixedSizeBinary]: arrow.FixedSizeBinary,
  [Type.Date]: arrow.Date_,
  [Type.Time]: arrow.Time,
  [Type.Timestamp]: arrow.Timestamp,
  [Type.Duration]: arrow.Duration,
  [Type.Interval]: arrow.Interval,
  [Type.List]: arrow.List,
  [Type.LargeList]: arrow.LargeList,
  [Type.FixedSizeList]: arrow.FixedSizeList,
  [Type.Struct]: arrow.Struct,
  [Type.Union]: arrow.Union,
  [Type.Map]: arrow.Map_,
  [Type.Dictionary]: arrow.Dictionary,
};

/** Batches that shared a type or a dictionary must go on sharing it, or a writer sends it again. */
const types = new WeakMap<DataType, DataType>();
const dictionaries = new WeakMap<Vector, Vector>();

/** The same buffers, under the classes of this copy of Arrow alone. */
export function adopt(batch: RecordBatch): RecordBatch {
  if (isOwn(batch.data.type)) return batch;
  const schema = new Schema(batch.schema.fields.map(adoptField), batch.schema.metadata);
  return recordBatchOf(schema, adoptData(batch.data));
}

/** RecordBatch's constructor merges fields of one name, and takes quadratic time over wide tables. */
export function recordBatchOf(schema: Schema, data: Data): RecordBatch {
  return Object.assign(Object.create(RecordBatch.prototype), { schema, data });
}

function isOwn(type: DataType): boolean {
  if (!(type instanceof DataType)) return false;
  if (type.typeId === Type.Dictionary) return isOwn((type as Dictionary).dictionary);
  return type.children?.every((field) => isOwn(field.type)) ?? true;
}

function adoptField({ name, type, nullable, metadata }: Field): Field {
  return new Field(name, adoptType(type), nullable, metadata);
}

function adoptType(type: DataType): DataType {
  if (isOwn(type)) return type;
  return memo(types, type, () => {
    const { dictionary, indices } = type as Dictionary;
    const parts = dictionary
      ? { dictionary: adoptType(dictionary), indices: adoptType(indices) }
      : type.children && { children: type.children.map(adoptField) };
    return Object.assign(Object.create((CLASSES[type.typeId] ?? DataType).prototype), type, parts);
  });
}

function adoptData(data: Data): Data {
  const { type, offset, length, nullCount, buffers, children, dictionary, variadicBuffers } = data;
  const words = dictionary && memo(dictionaries, dictionary, () => new Vector(dictionary.data.map(adoptData)));
  return new Data(adoptType(type), offset, length, nullCount, buffers, children.map(adoptData), words, variadicBuffers);
}
