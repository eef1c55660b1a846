/** Arrow chunks in the layouts that kernels take. A cell that can't be read marks its row for replay. */
import { type Data, Null, Type } from 'apache-arrow';
import {
  type Allocator,
  type Cells,
  type ItemLayout,
  type Layout,
  type LeafCells,
  type LeafLayout,
  type RecordCells,
  Status,
} from '../../abi/format.js';
import type { ValueType } from '../../abi/types.js';
import { markBits } from '../../kernels/bitmap.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { decodeStrings } from '../../kernels/utf8.js';
import { createData, itemsOf, spansOf } from '../arrow/data.js';
import { decoded } from '../arrow/dictionary.js';
import { type Getter, getterOf, missingValue } from '../arrow/getter.js';
import { familyOf, storageOf } from '../arrow/kinds.js';
import { type FieldsType, fieldChunks, nullsOf } from '../arrow/nulls.js';
import { readNumbers } from '../arrow/numbers.js';
import { RowStatus } from './status.js';

export function readCells(chunk: Data, type: ValueType, layout: Layout, status: RowStatus): Cells {
  if (layout.kind !== 'list') return readItems(chunk, type, layout, status, scratch);
  const data = decoded(chunk);
  const lists =
    data.type.typeId === Type.Null ? { items: nullChunk(0), offsets: new Int32Array(data.length + 1) } : itemsOf(data);
  const { offsets } = lists;
  const itemStatus = new RowStatus(lists.items.length);
  const items = readItems(lists.items, (type as { element: ValueType }).element, layout.item, itemStatus, scratch);
  const ranges = { starts: offsets.subarray(0, data.length), ends: offsets.subarray(1) };
  if (itemStatus.seen !== 0) replayRanges(ranges.starts, ranges.ends, itemStatus.bytes, status);
  return { ...ranges, nulls: nullsFor(data, type, scratch), items, size: lists.items.length };
}

/** Replays the rows whose range has a marked item. */
export function replayRanges(starts: Int32Array, ends: Int32Array, marks: Uint8Array, status: RowStatus): void {
  for (let row = 0; row < status.count; row++) {
    if (marks.subarray(starts[row], ends[row]).some(Boolean)) status.replay(row);
  }
}

export function readItems(
  chunk: Data,
  type: ValueType,
  layout: ItemLayout,
  status: RowStatus,
  memory: Allocator,
): LeafCells | RecordCells {
  if (layout.kind !== 'record') return readLeaf(chunk, type, layout, status, memory);
  const data = decoded(chunk);
  const { fields } = type as FieldsType;
  const leaves = fieldChunks(data, type as FieldsType).map((child, i) =>
    readLeaf(child ?? nullChunk(data.length), fields[i].type, layout.fields[i], status, memory),
  );
  return { fields: leaves, nulls: nullsFor(data, type, memory) };
}

function readLeaf(data: Data, type: ValueType, layout: LeafLayout, status: RowStatus, memory: Allocator): LeafCells {
  return { values: readValues(data, type, layout, status, memory), nulls: nullsFor(data, type, memory) };
}

function readValues(
  data: Data,
  type: ValueType,
  layout: LeafLayout,
  status: RowStatus,
  memory: Allocator,
): LeafCells['values'] {
  switch (layout.kind) {
    case 'number':
    case 'date':
      return readChecked(data, layout.kind, status, memory);
    case 'boolean': {
      const values = memory.bytes(data.length);
      const plain = decoded(data);
      if (plain.type.typeId === Type.Bool) markBits(plain.values, plain.offset, plain.length, 1, values);
      return values;
    }
    case 'unread':
      // A value that the parameter can't hold is an error on every backend, used or not.
      if ((type.kind === 'number' || type.kind === 'date') && storageOf(data.type)?.width === 8)
        readChecked(data, type.kind, status, memory);
      return [];
    default:
      // Kernels tell a null by `nulls`, whatever its cell holds.
      if (type.kind === 'string' && isPlainText(data)) return decodeStrings(spansOf(data), 0, data.length);
      if (type.kind === 'bigint' && isLongs(data)) return listOfLongs(data.values, data.length);
      return decodeAll(getterOf(data, type, ''), status, nullsOf(data, memory), missingValue(type));
  }
}

const isLongs = ({ type }: Data): boolean => type.typeId === Type.Int && storageOf(type)?.width === 8;

function listOfLongs(longs: BigInt64Array, count: number): bigint[] {
  const values = new Array<bigint>(count);
  for (let i = 0; i < count; i++) values[i] = longs[i];
  return values;
}

export function isPlainText(data: Data): boolean {
  return data.type.typeId !== Type.Dictionary && familyOf(data.type) === 'text';
}

function readChecked(data: Data, as: 'number' | 'date', status: RowStatus, memory: Allocator): Float64Array {
  const { values, unfit } = readNumbers(data, as, memory);
  const nulls = unfit.length > 0 ? nullsOf(data, memory) : null;
  for (const row of unfit) if (!nulls?.[row]) status.replay(row);
  return values;
}

/** The value of each valid row. */
export function decodeAll(
  get: Getter,
  status: RowStatus,
  nulls: Uint8Array | null = null,
  missing: unknown = null,
): unknown[] {
  const values = new Array<unknown>(status.count);
  const skip = status.seen === 0 ? null : status.bytes;
  for (let row = 0; row < values.length; row++) {
    if (skip !== null && skip[row] !== Status.Valid) continue;
    try {
      values[row] = nulls !== null && nulls[row] !== 0 ? missing : get(row);
    } catch {
      status.replay(row);
    }
  }
  return values;
}

function nullsFor(data: Data, type: ValueType, memory: Allocator): Uint8Array | null {
  return type.missing ? (nullsOf(data, memory) ?? memory.bytes(data.length)) : null;
}

export function nullChunk(length: number): Data {
  return createData(new Null(), length, {});
}
