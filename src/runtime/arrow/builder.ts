/** Copies cells of any Arrow type into a new chunk. Filters, gathers, broadcasts and joins of chunks all do it here. */
import {
  type Data,
  type DataType,
  type Dictionary,
  type FixedSizeList,
  Type,
  type Union,
  UnionMode,
  Vector,
} from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { bitmapBytes, copyBits, setBits, takeBits } from '../../kernels/bitmap.js';
import { countUp, hasNegative, SPAN_STEP, takeCells, takeSpans, takeWords, withRoom } from '../../kernels/copy.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import {
  bitmapOf,
  cellBytes,
  checkOffset,
  createData,
  isView,
  itemsOf,
  offsetsFor,
  type Parts,
  slice,
  spansOf,
  VIEW_BYTES,
} from './data.js';
import { codesOf, dictionaryOf } from './dictionary.js';
import { type ArrayConstructor, familyOf, fieldsOf, itemTypeOf, storageOf } from './kinds.js';
import { CHUNK_BYTES } from './limits.js';

/** Which cells to copy: all of them, or those at these indices, where a negative index gives a null. */
type Rows = Int32Array | null;

/** Everything but the validity. `at` is the number of cells so far, and `count` is never 0. */
interface Store {
  append(data: Data, rows: Rows, at: number, count: number): void;
  parts(length: number): Parts;
  room?(at: number, count: number): ArrayBufferView;
  /** The bytes of text, and the items of lists, that it holds. */
  size?(length: number): number;
}

/**
 * Chunks are decoded when `type` has no dictionary or view where they do. Where it has, they must all share
 * the dictionary (or extend it) or the view's buffers.
 */
export class Builder {
  length = 0;
  private validity: Uint8Array | null = null;
  private readonly store: Store;

  /** Cells of a fixed width go to `memory`, as long as they fit the capacity. */
  constructor(
    readonly type: DataType,
    private readonly capacity = 0,
    itemCapacity = 0,
    memory: Allocator = heap,
  ) {
    this.store = storeFor(type, capacity, itemCapacity, memory);
  }

  append(data: Data, rows: Rows = null): this {
    const count = rows?.length ?? data.length;
    if (count === 0) return this;
    if (data.type.typeId === Type.Dictionary && this.type.typeId !== Type.Dictionary) {
      const codes = codesOf(data);
      return this.append(dictionaryOf(data).values, rows ? takeWords(codes, rows, new Int32Array(count)) : codes);
    }
    if (this.type.typeId !== Type.Union) this.appendValidity(data, rows, count);
    this.store.append(data, rows, this.length, count);
    this.length += count;
    return this;
  }

  /** Where the next `count` cells will go, if they have a fixed width. They must fit the capacity. */
  room(count: number): ArrayBufferView | undefined {
    return this.store.room?.(this.length, count);
  }

  get size(): number {
    return this.store.size?.(this.length) ?? 0;
  }

  get isFull(): boolean {
    return this.size > CHUNK_BYTES;
  }

  /** The cells so far. Appending more leaves them as they are. */
  build(): Data {
    return createData(this.type, this.length, { ...this.store.parts(this.length), validity: this.validity });
  }

  private appendValidity(data: Data, rows: Rows, count: number): void {
    const bitmap = bitmapOf(data);
    const allValid = bitmap === null && (rows === null || !hasNegative(rows));
    if (this.validity === null) {
      if (allValid) return;
      this.validity = new Uint8Array(bitmapBytes(Math.max(this.capacity, this.length)));
      setBits(this.validity, 0, this.length);
    }
    this.validity = withRoom(this.validity, bitmapBytes(this.length + count));
    if (allValid) setBits(this.validity, this.length, this.length + count);
    else if (rows !== null) takeBits(bitmap, data.offset, rows, this.validity, this.length);
    else copyBits(bitmap as Uint8Array, data.offset, count, this.validity, this.length);
  }
}

export function take(data: Data, rows: Int32Array, type: DataType = data.type, memory?: Allocator): Data {
  return new Builder(type, rows.length, 0, memory).append(data, rows).build();
}

export function concat(type: DataType, chunks: readonly Data[]): Data {
  const builder = new Builder(
    type,
    chunks.reduce((total, chunk) => total + chunk.length, 0),
  );
  for (const chunk of chunks) builder.append(chunk);
  return builder.build();
}

/** A copy of `data` in which cell `rows[i]` is cell `i` of `cells`. */
export function withCells(data: Data, rows: Int32Array, cells: Data): Data {
  const sources = countUp(scratch.int32(data.length));
  for (let i = 0; i < rows.length; i++) sources[rows[i]] = data.length + i;
  return take(concat(data.type, [data, cells]), sources);
}

function storeFor(type: DataType, capacity: number, itemCapacity: number, memory: Allocator): Store {
  const storage = storageOf(type);
  if (storage !== undefined) return fixedStore(storage, capacity, memory);
  if (type.typeId === Type.Dictionary) return dictionaryStore(type as Dictionary, capacity, memory);
  if (type.typeId === Type.Union) return unionStore(type as Union, capacity);
  if (type.typeId === Type.FixedSizeList) return fixedListStore(type as FixedSizeList, capacity);
  if (isView(type)) return viewStore(capacity);
  switch (familyOf(type)) {
    case 'boolean':
      return booleanStore(capacity);
    case 'text':
    case 'bytes':
      return spanStore(type, capacity);
    case 'list':
    case 'map':
      return listStore(type, capacity, itemCapacity, memory);
    default:
      return structStore(type, capacity, memory);
  }
}

/** The used part of a buffer, copied if keeping the rest would waste most of it. The rest may hold anything till now. */
function trimmed(bytes: Uint8Array, size: number): Uint8Array {
  return size * 4 < bytes.length ? bytes.slice(0, size) : bytes.fill(0, size).subarray(0, size);
}

function fixedStore(
  { array, width }: { array: ArrayConstructor; width: number },
  capacity: number,
  memory: Allocator = heap,
): Store {
  let bytes = memory.raw(capacity * width);
  const typed = ({ buffer, byteOffset, length }: Uint8Array): ArrayBufferView =>
    new array(buffer, byteOffset, length / array.BYTES_PER_ELEMENT);
  return {
    append(data, rows, at, count) {
      bytes = withRoom(bytes, (at + count) * width);
      const cells = cellBytes(data, width);
      if (rows !== null) takeCells(cells, width, rows, bytes.subarray(at * width));
      else if (cells.buffer !== bytes.buffer || cells.byteOffset !== bytes.byteOffset + at * width)
        bytes.set(cells, at * width);
    },
    room: (at, count) => typed(bytes.subarray(at * width, (at + count) * width)),
    parts: (length) => ({ values: typed(trimmed(bytes, length * width)) }),
  };
}

function dictionaryStore(type: Dictionary, capacity: number, memory: Allocator): Store {
  const indices = storeFor(type.indices, capacity, 0, memory);
  let dictionary: Vector | undefined;
  return {
    append(data, rows, at, count) {
      indices.append(data, rows, at, count);
      dictionary = data.dictionary;
    },
    parts: (length) => ({
      ...indices.parts(length),
      dictionary: dictionary ?? new Vector([concat(type.dictionary, [])]),
    }),
  };
}

function viewStore(capacity: number): Store {
  const views = fixedStore({ array: Uint8Array as unknown as ArrayConstructor, width: VIEW_BYTES }, capacity);
  let variadicBuffers: readonly Uint8Array[] = [];
  return {
    append(data, rows, at, count) {
      views.append(data, rows, at, count);
      variadicBuffers = data.variadicBuffers;
    },
    parts: (length) => ({ ...views.parts(length), variadicBuffers }),
  };
}

function booleanStore(capacity: number): Store {
  let values = new Uint8Array(bitmapBytes(capacity));
  return {
    append(data, rows, at, count) {
      values = withRoom(values, bitmapBytes(at + count));
      if (rows === null) copyBits(data.values, data.offset, count, values, at);
      else takeBits(data.values, data.offset, rows, values, at);
    },
    parts: () => ({ values }),
  };
}

/** Writes the end of each cell that is appended, of the `size` of `source`, after `target[at]`. Returns the last. */
function appendOffsets(source: Int32Array, size: number, rows: Rows, target: Int32Array, at: number): number {
  const ends = target.subarray(at + 1, at + 1 + (rows?.length ?? size));
  if (rows === null) {
    checkOffset(target[at] + source[size] - source[0]);
    primitives.shiftWords(size, source.subarray(1, size + 1), target[at] - source[0], ends);
  } else if (primitives.takeEnds(rows.length, source.subarray(0, size + 1), size, rows, target[at], ends) < 0) {
    checkOffset(Infinity);
  }
  return ends[ends.length - 1];
}

function spanStore(type: DataType, capacity: number): Store {
  let offsets = new Int32Array(capacity + 1);
  let bytes: Uint8Array = new Uint8Array(0);
  return {
    append(data, rows, at, count) {
      const source = spansOf(data);
      offsets = withRoom(offsets, at + count + 1);
      const end = appendOffsets(source.offsets, data.length, rows, offsets, at);
      // The first cells tell roughly how much the rest will need.
      const expected = at === 0 && capacity > count ? Math.min(Math.ceil((end * 1.1 * capacity) / count), 1 << 26) : 0;
      bytes = at === 0 ? heap.raw(Math.max(end, expected) + SPAN_STEP) : withRoom(bytes, end + SPAN_STEP);
      if (rows === null) bytes.set(source.bytes.subarray(source.offsets[0], source.offsets[count]), offsets[at]);
      else takeSpans(source, data.length, rows, bytes.subarray(offsets[at], end + SPAN_STEP));
    },
    parts: (length) => ({
      offsets: offsetsFor(type, offsets.subarray(0, length + 1)),
      values: trimmed(bytes, offsets[length]),
    }),
    size: (length) => offsets[length],
  };
}

function listStore(type: DataType, capacity: number, itemCapacity: number, memory: Allocator): Store {
  const child = new Builder(itemTypeOf(type), itemCapacity, 0, memory);
  let offsets = new Int32Array(capacity + 1);
  return {
    append(data, rows, at, count) {
      const source = itemsOf(data);
      offsets = withRoom(offsets, at + count + 1);
      const size = appendOffsets(source.offsets, data.length, rows, offsets, at) - offsets[at];
      if (rows === null) return void child.append(source.items);
      const picked = new Int32Array(size);
      let next = 0;
      for (const row of rows) {
        if (row >= 0)
          for (let item = source.offsets[row]; item < source.offsets[row + 1]; item++) picked[next++] = item;
      }
      child.append(source.items, picked);
    },
    parts: (length) => ({ offsets: offsetsFor(type, offsets.subarray(0, length + 1)), children: [child.build()] }),
    size: () => child.length + child.size,
  };
}

function fixedListStore(type: FixedSizeList, capacity: number): Store {
  const size = type.listSize;
  const child = new Builder(itemTypeOf(type), capacity * size);
  return {
    append(data, rows, _at, count) {
      // The items of a negative row are negative too.
      const picked = rows && new Int32Array(count * size).map((_, i) => rows[Math.floor(i / size)] * size + (i % size));
      child.append(itemsOf(data).items, picked);
    },
    parts: () => ({ children: [child.build()] }),
    size: () => child.size,
  };
}

function structStore(type: DataType, capacity: number, memory: Allocator): Store {
  const children = fieldsOf(type).map((field) => new Builder(field.type, capacity, 0, memory));
  return {
    append(data, rows) {
      for (const [i, child] of children.entries()) child.append(slice(data.children[i], 0, data.length), rows);
    },
    parts: () => ({ children: children.map((child) => child.build()) }),
    size: () => children.reduce((total, child) => total + child.size, 0),
  };
}

/** A union's null is a null of its first member. */
function unionStore(type: Union, capacity: number): Store {
  const children = fieldsOf(type).map((field) => new Builder(field.type, capacity));
  const dense = type.mode === UnionMode.Dense;
  const typeIds: number[] = [];
  const offsets: number[] = [];
  return {
    append(data, rows, _at, count) {
      const picked = children.map((): number[] => []);
      for (let i = 0; i < count; i++) {
        const row = rows === null ? i : rows[i];
        const id = row < 0 ? type.typeIds[0] : data.typeIds[row];
        const member = type.typeIdToChildIndex[id];
        typeIds.push(id);
        if (dense) offsets.push(children[member].length + picked[member].push(data.valueOffsets[row] ?? -1) - 1);
        else for (const indices of picked) indices.push(row);
      }
      for (const [i, child] of children.entries()) child.append(data.children[i], Int32Array.from(picked[i]));
    },
    parts: () => ({
      typeIds: Int8Array.from(typeIds),
      offsets: dense ? Int32Array.from(offsets) : undefined,
      children: children.map((child) => child.build()),
    }),
  };
}
