/** Which cells are null, and which hold a null that a parameter's type has no place for. */
import { type Data, type DataType, Type } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import type { ValueType } from '../../abi/types.js';
import { markBits, orBytes } from '../../kernels/bitmap.js';
import { bitmapOf, childOf, itemsOf } from './data.js';
import { codesOf, dictionaryOf } from './dictionary.js';
import { fieldsOf } from './kinds.js';

/** A byte per cell, or null if no cell is null. A dictionary's null entries count. */
export function nullsOf(data: Data, memory: Allocator): Uint8Array | null {
  if (data.type.typeId === Type.Null) return memory.bytes(data.length).fill(1);
  if (data.type.typeId === Type.Dictionary) {
    const entries = nullsOf(dictionaryOf(data).values, memory);
    if (entries !== null) return throughCodes(data, entries, 1, memory);
  }
  const bitmap = bitmapOf(data);
  if (bitmap === null) return null;
  const nulls = memory.bytes(data.length);
  markBits(bitmap, data.offset, data.length, 0, nulls);
  return nulls;
}

function throughCodes(data: Data, entries: Uint8Array, ifNull: number, memory: Allocator): Uint8Array {
  const codes = codesOf(data, memory);
  const marks = memory.bytes(data.length);
  for (let i = 0; i < marks.length; i++) marks[i] = codes[i] < 0 ? ifNull : entries[codes[i]];
  return marks;
}

/** Marks the cells with a null, at any depth, that `type` does not accept. Null if there can be none. */
export function unacceptedOf(data: Data, type: ValueType, memory: Allocator): Uint8Array | null {
  const inner = data.type.typeId === Type.Null ? null : unacceptedWithin(data, type, memory);
  if (inner === null) return type.missing ? null : nullsOf(data, memory);
  const nulls = nullsOf(data, memory);
  if (nulls !== null) for (let i = 0; i < nulls.length; i++) if (nulls[i]) inner[i] = type.missing ? 0 : 1;
  return inner;
}

function unacceptedWithin(data: Data, type: ValueType, memory: Allocator): Uint8Array | null {
  if (data.type.typeId === Type.Dictionary) {
    const entries = unacceptedWithin(dictionaryOf(data).values, type, memory);
    return entries && throughCodes(data, entries, 0, memory);
  }
  if (type.kind === 'record' || type.kind === 'tuple') {
    const marks = fieldChunks(data, type).map((chunk, i) => chunk && unacceptedOf(chunk, type.fields[i].type, memory));
    return marks.reduce(union, null);
  }
  const itemType = type.kind === 'array' ? type.element : entryType(type);
  if (itemType === undefined) return null;
  const { items, offsets } = itemsOf(data);
  const itemMarks = unacceptedOf(items, itemType, memory);
  if (itemMarks === null) return null;
  const marks = memory.bytes(data.length);
  for (let i = 0; i < marks.length; i++)
    for (let item = offsets[i]; item < offsets[i + 1]; item++) marks[i] |= itemMarks[item];
  return marks;
}

/** Ors `other` into `marks`, where null stands for no marks. */
export function union(marks: Uint8Array | null, other: Uint8Array | null): Uint8Array | null {
  return marks === null || other === null ? (marks ?? other) : orBytes(marks, other, marks.length);
}

/** A map's entry, as a pair. */
export function entryType(type: ValueType): ValueType | undefined {
  if (type.kind !== 'map' && type.kind !== 'dictionary') return undefined;
  const key: ValueType = type.kind === 'map' ? type.key : { kind: 'string' };
  return {
    kind: 'tuple',
    fields: [
      { name: 'key', type: key },
      { name: 'value', type: type.value },
    ],
  };
}

export type FieldsType = Extract<ValueType, { kind: 'record' | 'tuple' }>;

/** Which field of a struct feeds each field of `type`: -1 if it has none. */
export function fieldIndices(struct: DataType, type: FieldsType): number[] {
  const fields = fieldsOf(struct);
  if (type.kind === 'tuple') return type.fields.map((_, i) => (i < fields.length ? i : -1));
  const indices = new Map(fields.map(({ name }, i) => [name, i] as const).reverse());
  return type.fields.map(({ name }) => indices.get(name) ?? -1);
}

/** The children of a struct chunk that feed the fields of `type`. An optional field may have none. */
export function fieldChunks(data: Data, type: FieldsType): (Data | null)[] {
  return fieldIndices(data.type, type).map((index) => (index < 0 ? null : childOf(data, index)));
}
