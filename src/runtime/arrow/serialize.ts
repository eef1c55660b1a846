/** Chunks as bytes, for another thread or a temporary file. Whoever reads them knows their types. */
import { type Data, type DataType, type Dictionary, Int32, Type, type Vector } from 'apache-arrow';
import { bitmapBytes, copyBits } from '../../kernels/bitmap.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { bytesOf, wordsOf } from '../../kernels/memory/views.js';
import { concat } from './builder.js';
import {
  alignedValidity,
  cellBytes,
  childrenOf,
  createData,
  isView,
  itemsOf,
  offsetsFor,
  type Parts,
  rebasedOffsets,
  spansOf,
} from './data.js';
import { decoded } from './dictionary.js';
import { toViews } from './encodings.js';
import { familyOf, fieldsOf, storageOf } from './kinds.js';
import { labelsOf } from './labels.js';

export const INT32 = new Int32();
const NOTHING = new Uint8Array(0);
/** A chunk's length, and the sizes of its validity, offsets and values. */
const HEADER_WORDS = 4;

export function intChunk(values: Int32Array): Data {
  return createData(INT32, values.length, { values });
}

function padded(size: number): number {
  return Math.ceil(size / 8) * 8;
}

function cellsOf(type: DataType): ReturnType<typeof storageOf> {
  return storageOf(type.typeId === Type.Dictionary ? (type as Dictionary).indices : type);
}

/** It copies nothing until `writeTo`, and must not outlive the scratch scope that it was made in. */
export class Serializer {
  /** A multiple of 8. */
  size = 0;
  /** They stay out of the bytes. */
  readonly dictionaries: Vector[] = [];
  private readonly chunks: { readonly length: number; readonly buffers: readonly Uint8Array[] }[] = [];

  /** A chunk is decoded wherever it has a dictionary and its type has none. */
  constructor(chunks: readonly Data[], types: readonly DataType[]) {
    for (const [i, chunk] of chunks.entries()) this.add(chunk, types[i]);
  }

  /** `target` is aligned. */
  writeTo(target: Uint8Array): Uint8Array {
    let at = 0;
    for (const { length, buffers } of this.chunks) {
      wordsOf(target.subarray(at, at + 4 * HEADER_WORDS)).set([length, ...buffers.map((buffer) => buffer.length)]);
      at += 4 * HEADER_WORDS;
      for (const buffer of buffers) {
        copyBytes(buffer, target, at);
        at += padded(buffer.length);
      }
    }
    return target.subarray(0, at);
  }

  private add(chunk: Data, type: DataType): void {
    const own = type.typeId === Type.Dictionary ? chunk : decoded(chunk);
    const data = type.typeId === Type.Union ? concat(type, [own]) : own;
    const { offsets, values, children = [] } = partsOf(data, type);
    const validity = alignedValidity(data, (length) => scratch.bytes(length));
    const buffers = [validity, offsets, values].map((buffer) => (buffer ? bytesOf(buffer) : NOTHING));
    this.chunks.push({ length: data.length, buffers });
    this.size += buffers.reduce((total, buffer) => total + padded(buffer.length), 4 * HEADER_WORDS);
    if (type.typeId === Type.Dictionary) this.dictionaries.push(data.dictionary as Vector);
    for (const [i, child] of children.entries()) this.add(child, fieldsOf(type)[i].type);
  }
}

/** The buffers of these cells alone, with offsets of 32 bits that start at 0. */
function partsOf(data: Data, type: DataType): Parts {
  const { length } = data;
  const cells = cellsOf(type);
  if (cells) return length > 0 ? { values: cellBytes(data, cells.width) } : {};
  if (type.typeId === Type.Union) return { values: data.typeIds, offsets: data.valueOffsets, children: data.children };
  switch (familyOf(type)) {
    case 'boolean': {
      const values = scratch.bytes(bitmapBytes(length));
      if (length > 0) copyBits(data.values, data.offset, length, values, 0);
      return { values };
    }
    case 'text':
    case 'bytes': {
      const { bytes, offsets } = spansOf(data);
      const values = bytes.subarray(offsets[0], offsets[length]);
      return { values, offsets: rebasedOffsets({ valueOffsets: offsets, length }, scratch) };
    }
    case 'list':
    case 'map': {
      const { items, offsets } = itemsOf(data);
      return { offsets, children: [items] };
    }
    default:
      return { children: childrenOf(data) };
  }
}

export function isShared({ buffer }: Uint8Array): boolean {
  return typeof SharedArrayBuffer === 'function' && buffer instanceof SharedArrayBuffer;
}

export function copyBytes(source: Uint8Array, target: Uint8Array, at = 0): void {
  if (source.length === 0) return;
  // To or from shared memory, `set` moves a word or even a byte at a time. This is a plain copy.
  if (isShared(source) || isShared(target))
    globalThis.Buffer.from(target.buffer, target.byteOffset + at, source.length).fill(source);
  else target.set(source, at);
}

/** The chunks share the bytes, which are aligned. Without `dictionaries`, every dictionary is one of labels. */
export function deserialize(bytes: Uint8Array, types: readonly DataType[], dictionaries?: readonly Vector[]): Data[] {
  let [at, dictionariesRead] = [0, 0];
  const next = (size: number): Uint8Array => {
    at += padded(size);
    return bytes.subarray(at - padded(size), at - padded(size) + size);
  };
  const read = (type: DataType): Data => {
    const [length, ...sizes] = wordsOf(next(4 * HEADER_WORDS));
    const [bitmap, ends, raw] = sizes.map(next);
    const validity = bitmap.length > 0 ? bitmap : null;
    const cells = cellsOf(type);
    const values = cells
      ? new cells.array(raw.buffer, raw.byteOffset, raw.length / cells.array.BYTES_PER_ELEMENT)
      : raw;
    if (type.typeId === Type.Dictionary) {
      const dictionary = dictionaries?.[dictionariesRead++] ?? labelsOf(type).dictionary;
      return createData(type, length, { validity, values, dictionary });
    }
    const offsets = ends.length > 0 ? offsetsFor(type, wordsOf(ends)) : undefined;
    const children = fieldsOf(type).map((field) => read(field.type));
    if (type.typeId === Type.Union)
      return createData(type, length, { typeIds: Int8Array.from(raw), offsets, children });
    const hasValues = cells !== undefined || ['boolean', 'text', 'bytes'].includes(familyOf(type));
    const data = createData(type, length, { validity, offsets, values: hasValues ? values : undefined, children });
    return isView(type) ? toViews(data, type) : data;
  };
  return types.map(read);
}
