/** What threads say to each other, and chunks as plain data. Both sides know each chunk's type already. */
import { type Data, type DataType, Type } from 'apache-arrow';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { bytesOf } from '../../kernels/memory/views.js';
import type { UdfStats } from '../api/options.js';
import type { ColumnRef } from '../arrow/batch.js';
import { concat } from '../arrow/builder.js';
import { alignedValidity, bitmapOf, cellBytes, createData, rebasedOffsets } from '../arrow/data.js';
import { type ArrayConstructor, fieldsOf, plainType, storageOf } from '../arrow/kinds.js';
import { labelsOf } from '../arrow/labels.js';
import type { PortableCall } from './portable.js';

export type PortableStep =
  { readonly kind: 'call'; readonly site: PortableCall } | { readonly kind: 'filter'; readonly condition: ColumnRef };

/** Sent to a worker once, before its first job. Columns keep their identity within the one message. */
export type Program =
  | {
      readonly kind: 'project';
      readonly steps: readonly PortableStep[];
      readonly inputs: readonly ColumnRef[];
      readonly outputs: readonly ColumnRef[];
    }
  | { readonly kind: 'segments'; readonly site: PortableCall; readonly types: readonly (DataType | null)[] };

/** Rows for a scan; or for segments, the arguments followed by the starts and the ends of `length` ranges. */
export interface Job {
  readonly length: number;
  readonly chunks: readonly (Packed | null)[];
}

export type Request = { readonly programId: number; readonly program?: Program; readonly job: Job } | 'forget';

export interface Outcome {
  readonly chunks: readonly Packed[];
  readonly length: number;
  readonly kept: Int32Array | null;
  /** For each site of the program. */
  readonly stats: readonly (Pick<UdfStats, 'rows' | 'ms' | 'native'> & { readonly rounded: readonly number[] })[];
}

/** Null hands the job back, because it needs an original function. */
export type Reply = Outcome | null;

export interface Packed {
  readonly length: number;
  readonly validity: ArrayBufferView | undefined;
  readonly values: ArrayBufferView | undefined;
  readonly offsets: ArrayBufferView | undefined;
  readonly children: readonly Packed[];
}

/** For a chunk that a `Builder` made. */
export function pack(data: Data): Packed {
  if (data.dictionary && data.dictionary.length > labelsOf(data.type).declared.length) {
    throw new Error('Only the calling thread can add a label');
  }
  const { length, values, valueOffsets: offsets } = data;
  return { length, validity: bitmapOf(data) ?? undefined, values, offsets, children: data.children.map(pack) };
}

/** For any chunk, which arrives in its `plainType`. Call it in a scratch scope. */
export function packPlain(data: Data): Packed {
  const storage = storageOf(data.type);
  const validity = (): Uint8Array | null => alignedValidity(data, heap.bytes);
  if (data.type.typeId === Type.Utf8 && data.length > 0) {
    const offsets = rebasedOffsets(data, scratch);
    const values = data.values.subarray(data.valueOffsets[0], data.valueOffsets[data.length]);
    return pack(createData(data.type, data.length, { values, offsets, validity: validity() }));
  }
  if (storage === undefined) return pack(concat(plainType(data.type), [data]));
  const { buffer, byteOffset, length } = cellBytes(data, storage.width);
  const values = new storage.array(buffer, byteOffset, length / storage.array.BYTES_PER_ELEMENT);
  return pack(createData(data.type, data.length, { values, validity: validity() }));
}

export function packInts(values: Int32Array): Packed {
  return { length: values.length, validity: undefined, values, offsets: undefined, children: [] };
}

export function unpack({ length, validity, values, offsets, children }: Packed, type: DataType): Data {
  return createData(type, length, {
    validity: validity as Uint8Array | undefined,
    values,
    offsets,
    children: children.map((child, i) => unpack(child, fieldsOf(type)[i].type)),
    dictionary: type.typeId === Type.Dictionary ? labelsOf(type).dictionary : undefined,
  });
}

export function buffersOf(packed: Packed | null): ArrayBufferView[] {
  if (packed === null) return [];
  const own = [packed.validity, packed.values, packed.offsets].filter((buffer) => buffer !== undefined);
  return [...own, ...packed.children.flatMap(buffersOf)];
}

function padded(size: number): number {
  return Math.ceil(size / 8) * 8;
}

export function sharedSize(job: Job): number {
  return job.chunks.flatMap(buffersOf).reduce((total, buffer) => total + padded(buffer.byteLength), 0);
}

/** The same job with its buffers in `memory`, which is aligned and has at least `sharedSize(job)` bytes. */
export function copyJob(job: Job, memory: Uint8Array): Job {
  let used = memory.byteOffset;
  const copy = (buffer: ArrayBufferView | undefined): ArrayBufferView | undefined => {
    if (buffer === undefined) return undefined;
    const array = (buffer instanceof Uint8Array ? Uint8Array : buffer.constructor) as unknown as ArrayConstructor;
    // To or from shared memory, `set` moves a word or even a byte at a time. This is a plain copy.
    if (buffer.byteLength > 0) globalThis.Buffer.from(memory.buffer, used, buffer.byteLength).fill(bytesOf(buffer));
    const moved = new array(memory.buffer, used, buffer.byteLength / array.BYTES_PER_ELEMENT);
    used += padded(buffer.byteLength);
    return moved;
  };
  const copyAll = ({ length, validity, values, offsets, children }: Packed): Packed => ({
    length,
    validity: copy(validity),
    values: copy(values),
    offsets: copy(offsets),
    children: children.map(copyAll),
  });
  return { length: job.length, chunks: job.chunks.map((chunk) => chunk && copyAll(chunk)) };
}
