/** Batches that are set aside as bytes, in memory or in the run's file, with the numbers of their rows. */
import { type DataType, Type, type Vector } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { Batch, type ColumnRef } from '../arrow/batch.js';
import { bytesIn } from '../arrow/batches.js';
import { plainType } from '../arrow/kinds.js';
import { copyBytes, deserialize, INT32, intChunk, isShared, Serializer } from '../arrow/serialize.js';
import { reserve, type SharedMemory } from './shared-memory.js';
import { append, type FileHandle, hasFiles, readInto, type SpillFile } from './spill-file.js';

/** Where fragments go. With none, each has a buffer of its own. */
export type Medium = FileHandle | SharedMemory | undefined;

/** Plain data, so it can go to another thread. */
export interface Fragment {
  readonly length: number;
  readonly firstRow: number;
  readonly size: number;
  /** The bytes, or their position in the file. */
  at: Uint8Array | number;
}

/** A fragment that has yet to be written, in the scratch scope that it was made in. */
export interface Unwritten extends Pick<Fragment, 'length' | 'firstRow'> {
  readonly serializer: Serializer;
}

/** The columns of some fragments, and the types that they are kept in. */
export interface Layout {
  readonly refs: readonly ColumnRef[];
  readonly types: readonly DataType[];
}

/** For any input. */
export const decodedLayout = (refs: readonly ColumnRef[]): Layout => ({
  refs,
  types: refs.map((ref) => plainType(ref.type)),
});

/** For results, whose only dictionaries are labels. */
export const resultLayout = (refs: readonly ColumnRef[]): Layout => ({ refs, types: refs.map((ref) => ref.type) });

const NO_ROWS = new Int32Array(0);

export function serialize(batch: Batch, { refs, types }: Layout): Unwritten {
  const { length, firstRow, rows } = batch;
  const chunks = [intChunk(rows?.subarray(0, length) ?? NO_ROWS), ...refs.map((ref) => batch.column(ref))];
  return { length, firstRow, serializer: new Serializer(chunks, [INT32, ...types]) };
}

export function write({ length, firstRow, serializer }: Unwritten, medium: Medium): Fragment {
  const { size } = serializer;
  const at =
    medium && 'fd' in medium
      ? append(medium, serializer.writeTo(scratch.raw(size)))
      : serializer.writeTo((medium && reserve(medium, size)) ?? heap.raw(size));
  return { length, firstRow, size, at };
}

export function store(batch: Batch, layout: Layout, medium: Medium): Fragment {
  return scratch.scope(() => write(serialize(batch, layout), medium));
}

/** Bytes that are in the file or in shared memory are copied to `memory`. */
function bytesAt({ at, size }: Fragment, medium: Medium, memory: Pick<Allocator, 'raw'>): Uint8Array {
  if (typeof at === 'number') return readInto(medium as FileHandle, at, memory.raw(size));
  if (!isShared(at)) return at;
  const own = memory.raw(size);
  copyBytes(at, own);
  return own;
}

export function load(
  fragment: Fragment,
  { refs, types }: Layout,
  medium: Medium,
  memory: Pick<Allocator, 'raw'>,
  dictionaries?: readonly Vector[],
): Batch {
  const [rows, ...chunks] = deserialize(bytesAt(fragment, medium, memory), [INT32, ...types], dictionaries);
  const columns = new Map(refs.map((ref, i) => [ref, chunks[i]]));
  return new Batch(fragment.length, columns, fragment.firstRow, rows.length > 0 ? rows.values : null);
}

/** A dictionary with fewer rows than this for each value is decoded, if its column allows, so that it can be let go. */
const ROWS_PER_VALUE = 16;

/** Keeps batches as they are: in memory until they pass `room` bytes, and then in the file, but for their dictionaries. */
export class Spool {
  constructor(
    private readonly file: SpillFile,
    private room: number,
  ) {}

  /** Returns a function that gives the batch back. */
  keep(batch: Batch): () => Batch {
    if (this.room < Infinity) this.room -= bytesIn(batch);
    return this.room >= 0 || !hasFiles() ? held(batch) : spilled(batch, this.file.open());
  }
}

function held(batch: Batch): () => Batch {
  return () => batch;
}

function spilled(batch: Batch, file: FileHandle): () => Batch {
  const types = [...batch.columns].map(([ref, { type, dictionary, length }]) =>
    ref.type.typeId !== Type.Dictionary && (dictionary?.length ?? 0) * ROWS_PER_VALUE > length ? ref.type : type,
  );
  const layout = { refs: [...batch.columns.keys()], types };
  return scratch.scope(() => {
    const unwritten = serialize(batch, layout);
    return loader(write(unwritten, file), layout, file, unwritten.serializer.dictionaries);
  });
}

/** Apart from `spilled`, since a closure there would hold the batch. */
function loader(fragment: Fragment, layout: Layout, file: FileHandle, dictionaries: readonly Vector[]): () => Batch {
  return () => load(fragment, layout, file, heap, dictionaries);
}
