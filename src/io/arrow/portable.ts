import {
  type Data,
  type DataType,
  type Dictionary,
  type Field,
  type RecordBatch,
  Schema,
  Type,
  Vector,
} from 'apache-arrow';
import { bitmapBytes, copyBits } from '../../kernels/bitmap.js';
import { heap } from '../../kernels/memory/allocators.js';
import { alignedValidity, createData, itemsOf, offsetsFor } from '../../runtime/arrow/data.js';
import { decoded } from '../../runtime/arrow/dictionary.js';
import { makeBatch } from '../base/batches.js';

export function portableSchema(schema: Schema): Schema {
  return new Schema(withOwnDictionaryIds(schema.fields), schema.metadata);
}

/** Each dictionary column gets an id of its own: ids from different files and from the runtime may collide. */
export function withOwnDictionaryIds(fields: readonly Field[], retype = (leaf: DataType): DataType => leaf): Field[] {
  let nextId = 0;
  const renumberType = (type: DataType): DataType => {
    const changes =
      type.typeId === Type.Dictionary
        ? { id: nextId++, dictionary: renumberType((type as Dictionary).dictionary) }
        : type.children && { children: type.children.map(renumber) };
    return changes ? Object.assign(Object.create(Object.getPrototypeOf(type)), type, changes) : retype(type);
  };
  const renumber = (field: Field): Field => field.clone({ type: renumberType(field.type) });
  return fields.map(renumber);
}

/** Has the last word on each chunk, at any depth. `from` is the type that the chunk had. */
export type Adapter = (data: Data, from: DataType) => Data;

/** The same cells under the types of `schema`, in a form that Arrow's IPC writer gets right. */
export function portableBatch(batch: RecordBatch, schema: Schema, adapt?: Adapter): RecordBatch {
  const columns = batch.data.children.map((data, index) => portable(data, schema.fields[index].type, adapt));
  return makeBatch(schema, columns, batch.numRows);
}

/** The writer sends a dictionary again unless it is the same object as before. */
const portableDictionaries = new WeakMap<DataType, { from: Vector; to: Vector }>();

/** The writer slices the children of a sliced list, and corrupts a sliced view, so no offset is left for it. */
function portable(data: Data, type: DataType, adapt?: Adapter): Data {
  if (data.typeId === Type.Dictionary && type.typeId !== Type.Dictionary) return portable(decoded(data), type, adapt);
  const { length, typeId, typeIds, variadicBuffers } = data;
  let { values, valueOffsets: offsets, children } = data;
  if (typeId === Type.Bool) {
    values = heap.bytes(bitmapBytes(length));
    copyBits(data.values, data.offset, length, values, 0);
  } else if (offsets && typeId !== Type.Union && (children.length > 0 || length === 0)) {
    const list = children.length > 0 ? itemsOf(data) : undefined;
    offsets = offsetsFor(data.type, list?.offsets ?? new Int32Array(1));
    children = list ? [list.items] : [];
  }
  const result = createData(type, length, {
    // With no bitmap to count, a sliced chunk of the null type would be written as having no nulls.
    validity: typeId === Type.Null ? heap.bytes(bitmapBytes(length)) : alignedValidity(data, heap.bytes),
    values,
    offsets,
    typeIds,
    variadicBuffers,
    children: children.map((child, index) => portable(child, type.children[index].type, adapt)),
    dictionary: data.dictionary && portableDictionary(data.dictionary, type as Dictionary),
  });
  return adapt?.(result, data.type) ?? result;
}

function portableDictionary(from: Vector, type: Dictionary): Vector {
  const known = portableDictionaries.get(type);
  if (known?.from === from) return known.to;
  const to = new Vector(from.data.map((chunk) => portable(chunk, type.dictionary)));
  portableDictionaries.set(type, { from, to });
  return to;
}
