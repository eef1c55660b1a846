/**
 * The buffers of a chunk, in forms that hide how Arrow slices them: after `slice`, values and offsets start at the
 * first cell, but bitmaps start `data.offset` bits before it, and any buffer may be longer than its cells.
 */
import { Data, type DataType, Field, type FixedSizeList, Struct, Type, type Vector } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { memo } from '../../common/memo.js';
import { bitmapBytes, copyBits, countBits, getBit, markBits } from '../../kernels/bitmap.js';
import { heap } from '../../kernels/memory/allocators.js';
import { bytesOf, viewOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import type { Spans } from '../../kernels/utf8.js';
import { storageOf } from './kinds.js';
import { MAX_OFFSET } from './limits.js';

export interface Parts {
  /** Starts at bit 0. */
  readonly validity?: Uint8Array | null;
  readonly values?: ArrayBufferView;
  readonly offsets?: ArrayBufferView;
  readonly typeIds?: ArrayBufferView;
  readonly children?: Data[];
  readonly dictionary?: Vector;
  readonly variadicBuffers?: readonly Uint8Array[];
}

const NO_BITS = new Uint8Array(0);

export function createData(type: DataType, length: number, parts: Parts): Data {
  const { validity, offsets, values, typeIds, children, dictionary, variadicBuffers } = parts;
  const nullCount = type.typeId === Type.Null ? length : validity ? length - countBits(validity, length) : 0;
  const buffers = [offsets, values, validity && nullCount > 0 ? validity : NO_BITS, typeIds];
  return new Data(type, 0, length, nullCount, buffers as never, children, dictionary, variadicBuffers);
}

export function structOf(names: readonly string[], children: Data[], length: number): Data {
  const fields = names.map((name, i) => new Field(name, children[i].type, true));
  return createData(new Struct(fields), length, { children });
}

/** The validity bitmap, to be read from bit `data.offset`, if it has a null. Null and union chunks never have one. */
export function bitmapOf(data: Data): Uint8Array | null {
  return data.nullBitmap?.length > 0 && data.nullCount > 0 ? data.nullBitmap : null;
}

/** The validity bitmap, copied so that it starts at bit 0. */
export function alignedValidity(data: Data, allocate: (length: number) => Uint8Array): Uint8Array | null {
  const bitmap = bitmapOf(data);
  if (bitmap === null) return null;
  const aligned = allocate(bitmapBytes(data.length));
  copyBits(bitmap, data.offset, data.length, aligned, 0);
  return aligned;
}

/** Other cells, which are null where those of `data` are. */
export function withNullsOf(data: Data, type: DataType, parts: Parts): Data {
  return createData(type, data.length, { ...parts, validity: alignedValidity(data, heap.bytes) });
}

/** A field of a struct chunk. Arrow may have left it longer than the struct. */
export function childOf(data: Data, index: number): Data {
  return slice(data.children[index], 0, data.length);
}

export function childrenOf(data: Data): Data[] {
  return data.children.map((_, index) => childOf(data, index));
}

export function isView(type: DataType): boolean {
  return type.typeId === Type.Utf8View || type.typeId === Type.BinaryView;
}

/** Shares the buffers. Views get an offset of 0, because apache-arrow's IPC writer applies theirs twice. */
export function slice(data: Data, from: number, count: number): Data {
  if (from === 0 && count === data.length) return data;
  const part = data.slice(from, count);
  const bitmap = bitmapOf(data);
  if (bitmap === null || part.offset % 8 !== 0) return rebaseViews(part);
  // Arrow would count the nulls a byte at a time.
  const nullCount =
    part.length - countBits(bitmap.subarray(part.offset >>> 3, (part.offset + count + 7) >>> 3), part.length);
  return rebaseViews(part.clone(part.type, part.offset, part.length, nullCount));
}

function rebaseViews(data: Data): Data {
  if (data.type.typeId === Type.Struct) return Object.assign(data, { children: data.children.map(rebaseViews) });
  const { type, values, variadicBuffers } = data;
  return isView(type) ? withNullsOf(data, type, { values, variadicBuffers }) : data;
}

/** The bytes of a chunk whose cells are `width` bytes each. */
export function cellBytes(data: Data, width: number): Uint8Array {
  return bytesOf(data.values).subarray(0, data.length * width);
}

/** The cells of a boolean chunk, a byte each. */
export function booleanBytes(data: Data, memory: Allocator = heap): Uint8Array {
  const bytes = memory.bytes(data.length);
  markBits(data.values, data.offset, data.length, 1, bytes);
  return bytes;
}

export function checkOffset(offset: number): void {
  if (offset > MAX_OFFSET)
    throw new RangeError(
      'One call takes or returns more than 2 GiB of a column: use smaller groups, frames or batches',
    );
}

/** Conversions, kept because a dictionary's values are looked at again for every block. */
const converted = new WeakMap<Data, Spans>();

/** The cells of a text or binary chunk, or the bytes of fixed-size cells. */
export function spansOf(data: Data): Spans {
  if (data.length === 0) return { bytes: NO_BITS, offsets: new Int32Array(1) };
  if (data.valueOffsets instanceof Int32Array) return { bytes: data.values, offsets: data.valueOffsets };
  return memo(converted, data, () => convertToSpans(data));
}

function convertToSpans(data: Data): Spans {
  if (isView(data.type)) return flattenViews(data);
  const width = storageOf(data.type)?.width;
  if (width !== undefined) return { bytes: cellBytes(data, width), offsets: evenOffsets(data.length, width) };
  return { bytes: data.values.subarray(Number(data.valueOffsets[0])), offsets: rebasedOffsets(data) };
}

/** The items of a list or map chunk and no others, with offsets that start at 0. */
export function itemsOf(data: Data): { items: Data; offsets: Int32Array } {
  const [child] = data.children;
  if (data.type.typeId === Type.FixedSizeList) {
    const { listSize } = data.type as FixedSizeList;
    return { items: slice(child, 0, data.length * listSize), offsets: evenOffsets(data.length, listSize) };
  }
  if (data.length === 0) return { items: slice(child, 0, 0), offsets: new Int32Array(1) };
  const offsets = rebasedOffsets(data);
  return { items: slice(child, Number(data.valueOffsets[0]), offsets[data.length]), offsets };
}

/** Offsets as a chunk of this type has them: of 32 or 64 bits, or none where the cells have one size. */
export function offsetsFor({ typeId }: DataType, offsets: Int32Array): ArrayBufferView | undefined {
  if (typeId === Type.FixedSizeBinary || typeId === Type.FixedSizeList) return undefined;
  if (typeId !== Type.LargeUtf8 && typeId !== Type.LargeBinary && typeId !== Type.LargeList) return offsets;
  const words = new Int32Array(2 * offsets.length);
  for (let i = 0; i < offsets.length; i++) words[2 * i] = offsets[i];
  return new BigInt64Array(words.buffer);
}

function evenOffsets(count: number, step: number): Int32Array {
  checkOffset(count * step);
  const offsets = new Int32Array(count + 1);
  for (let i = 0; i <= count; i++) offsets[i] = i * step;
  return offsets;
}

/** The offsets of a chunk's cells, as 32-bit integers from 0. */
export function rebasedOffsets(
  { valueOffsets, length }: Pick<Data, 'valueOffsets' | 'length'>,
  memory: Allocator = heap,
): Int32Array {
  if (valueOffsets instanceof Int32Array && valueOffsets[0] === 0) return valueOffsets.subarray(0, length + 1);
  checkOffset(Number(valueOffsets[length]) - Number(valueOffsets[0]));
  // Differences below 2**31 are decided by the low words alone.
  const stride = valueOffsets.BYTES_PER_ELEMENT / 4;
  const words = new Int32Array(valueOffsets.buffer, valueOffsets.byteOffset, (length + 1) * stride);
  const offsets = memory.int32(length + 1);
  if (stride === 1) primitives.shiftWords(length + 1, words, -words[0], offsets);
  else for (let i = 0; i <= length; i++) offsets[i] = words[i * stride] - words[0];
  return offsets;
}

export const VIEW_BYTES = 16;
export const MAX_INLINE = 12;

function flattenViews(data: Data): Spans {
  const views: Uint8Array = data.values;
  const reader = viewOf(views);
  const bitmap = bitmapOf(data);
  const offsets = new Int32Array(data.length + 1);
  let size = 0;
  for (let i = 0; i < data.length; i++) {
    if (bitmap === null || getBit(bitmap, data.offset + i)) size += reader.getInt32(i * VIEW_BYTES, true);
    offsets[i + 1] = size;
  }
  checkOffset(size);
  const bytes = new Uint8Array(size);
  for (let i = 0; i < data.length; i++) {
    const at = i * VIEW_BYTES;
    const to = offsets[i];
    const length = offsets[i + 1] - to;
    const source = length <= MAX_INLINE ? views : data.variadicBuffers[reader.getInt32(at + 8, true)];
    const from = length <= MAX_INLINE ? at + 4 : reader.getInt32(at + 12, true);
    for (let k = 0; k < length; k++) bytes[to + k] = source[from + k];
  }
  return { bytes, offsets };
}
