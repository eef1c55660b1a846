/** The three ways in which a column gets into a Parquet file: encoded here, encoded by the library, or carried. */
import { type Data, DataType, type Field, type RecordBatch, Type } from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { heap } from '../../kernels/memory/allocators.js';
import { bytesOf } from '../../kernels/memory/views.js';
import { booleanBytes, cellBytes } from '../../runtime/arrow/data.js';
import { familyOf, plainType, storageOf } from '../../runtime/arrow/kinds.js';
import { nullsOf } from '../../runtime/arrow/nulls.js';
import { ownSpans, withoutLongDictionary } from '../base/batches.js';
import { explained, quote } from '../base/errors.js';
import { perform } from '../base/tasks.js';
import type { StoredGroup } from '../parquet/carried.js';
import type { Chunk } from '../parquet/chunks.js';
import { ENCODE_CHUNK, type PageInput } from '../parquet/encode-chunk.js';
import { type FlatType, flatElement, flatTypeFor } from '../parquet/flat-types.js';
import { readStruct, type Struct } from '../parquet/thrift.js';
import type { Values } from '../parquet/values.js';
import { LibraryEncoder } from './parquet-library.js';

export interface Group {
  readonly rows: number;
  /** Each becomes a page. */
  readonly batches: readonly RecordBatch[];
  readonly stored?: StoredGroup;
}

export interface ColumnWriter {
  /** Its part of the Parquet schema. */
  readonly elements: readonly Struct[];
  chunksOf(group: Group): Promise<Chunk[]>;
}

/** The library gives these a meaning in the Parquet schema. */
const MEANINGFUL_KEYS = ['ARROW:extension:name', 'PARQUET:field_id'];

export function columnWriters(fields: readonly Field[], threads: number | undefined): ColumnWriter[] {
  const writers = fields.map((field, index) => {
    const flat = MEANINGFUL_KEYS.some((key) => field.metadata.has(key))
      ? undefined
      : flatTypeFor(plainType(field.type));
    return flat && flatWriter(field, flat, index, threads);
  });
  const others = [...fields.keys()].filter((index) => !writers[index]);
  if (others.length === 0) return writers as ColumnWriter[];
  const encoder = new LibraryEncoder(
    others.map((index) => fields[index]),
    others,
  );
  const encoded = new WeakMap<Group, Chunk[][]>();
  for (const [at, index] of others.entries()) {
    const chunksOf = async (group: Group): Promise<Chunk[]> =>
      memo(encoded, group, () => encoder.encode(group.batches))[at];
    writers[index] = { elements: encoder.elements[at], chunksOf };
  }
  return writers as ColumnWriter[];
}

export function carriedWriter({ name }: Field, elements: readonly Struct[]): ColumnWriter {
  return { elements, chunksOf: ({ stored }) => (stored as StoredGroup).chunksOf(name) };
}

function flatWriter(field: Field, flat: FlatType, index: number, threads: number | undefined): ColumnWriter {
  const { name, nullable: isOptional } = field;
  const { type, physical } = flat;
  const column = {
    name,
    physical,
    isOptional,
    isUnsigned: DataType.isInt(type) && !type.isSigned,
    isText: familyOf(type) === 'text',
  };
  async function chunksOf({ batches }: Group): Promise<Chunk[]> {
    const pages = batches.map(({ data }) => pageOf(data.children[index]));
    const size = pages.reduce((total, { values, codes }) => total + values.bytes.length + (codes?.byteLength ?? 0), 0);
    try {
      const { metadata, bytes } = await perform(ENCODE_CHUNK, { ...column, pages }, size, threads);
      return [{ metadata: readStruct({ bytes: Buffer.from(metadata) }), bytes }];
    } catch (error) {
      throw explained(`column ${quote(name)} can't be written as Parquet`, error);
    }
  }
  return { elements: [flatElement(field, flat)], chunksOf };
}

function pageOf(data: Data): PageInput {
  const { cells, codes } = withoutLongDictionary(data);
  return { values: valuesOf(cells), codes, nulls: nullsOf(codes ? data : cells, heap) };
}

function valuesOf(data: Data): Values {
  const { type, length: count, values } = data;
  if (type.typeId === Type.Bool) return { count, bytes: booleanBytes(data) };
  const width = storageOf(type)?.width;
  if (width === undefined) return { count, ...ownSpans(data) };
  return { count, bytes: width < 4 ? bytesOf(new Int32Array(values.subarray(0, count))) : cellBytes(data, width) };
}
