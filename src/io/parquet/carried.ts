/** Columns that go from Parquet files to another as they are stored, without being decoded. */
import type { FileHandle } from 'node:fs/promises';
import { DataType, type Field, type Schema } from 'apache-arrow';
import { leavesOf } from '../arrow/leaves.js';
import { readAt } from '../base/source.js';
import { type Chunk, extentOf, integerIn, metadataOf, pagesOf } from './chunks.js';
import { DECOMPRESSORS } from './compression.js';
import type { Footer, RowGroup, StoredColumn } from './footer.js';
import { ChunkField, ColumnField, ElementField, FileField, Physical } from './format.js';
import { isUtcTime, logicalTypeOf } from './logical-types.js';
import { readList, readString, readStruct, type Struct } from './thrift.js';

export interface StoredGroup {
  readonly rows: number;
  chunksOf(name: string): Promise<Chunk[]>;
}

/** What a file offers. */
export interface Stored {
  /** The elements of the schema for each column that can be carried. */
  readonly columns: ReadonlyMap<string, readonly Struct[]>;
  /** A group's chunks must be asked for before the next group is. */
  groups(): AsyncIterable<StoredGroup>;
}

/** What a writer is to take of that. The other columns of `schema` come in its batches, in order, and then new ones. */
export interface Carried extends Stored {
  readonly schema: Schema;
}

/** The other columns of a row group are held until it is whole. */
const MAX_GROUP_ROWS = 1 << 22;
/** These left a dictionary page's header out of its chunk's size. */
const MISCOUNTS = /^parquet-mr(?: version 1\.[0-2]\.|$)/;

/** The columns that reading and writing would leave in the type that they have. */
export function carriableColumns(footer: Footer, fields: readonly Field[]): Stored['columns'] {
  const groups = footer.rowGroups();
  const keepsType = (element: Struct): boolean =>
    integerIn(element, ElementField.physicalType) !== Physical.int96 &&
    !isUtcTime(element) &&
    (logicalTypeOf(element) ?? { extension: true }).extension !== undefined;
  const isMovable = ({ chunks }: RowGroup, leaf: number): boolean =>
    ![ColumnField.file, ColumnField.encryption].some((id) => readStruct(chunks[leaf]).has(id)) &&
    DECOMPRESSORS[integerIn(metadataOf(chunks[leaf]), ChunkField.codec)] !== undefined;
  const canCarry = ({ name, elements, leaves }: StoredColumn, index: number): boolean =>
    fields[index]?.name === name &&
    !leavesOf(fields[index].type).some(DataType.isInterval) &&
    elements.every(keepsType) &&
    groups.every((group) => leaves.every((leaf) => isMovable(group, leaf)));
  const isSound =
    new Set(fields.map(({ name }) => name)).size === footer.columns.length &&
    groups.every(({ rows }) => rows <= MAX_GROUP_ROWS) &&
    !MISCOUNTS.test(readString(footer.fields.get(FileField.writer)));
  return new Map(isSound ? footer.columns.filter(canCarry).map(({ name, elements }) => [name, elements]) : []);
}

const TYPE_DEFINED_ORDER = 1;

/** `explain` turns a failure into the error to raise. */
export function storedGroups(footer: Footer, handle: FileHandle, explain: (error: unknown) => Error): StoredGroup[] {
  const columns = new Map(footer.columns.map((column) => [column.name, column]));
  const orders = readList(footer.fields.get(FileField.orders)).map(readStruct);

  async function chunkOf({ chunks }: RowGroup, leaf: number): Promise<Chunk> {
    try {
      const metadata = metadataOf(chunks[leaf]);
      const [start, length] = extentOf(metadata);
      if (!(start + length <= footer.start)) throw new RangeError('a chunk is outside the file');
      const bytes = await readAt(handle, start, length);
      // Walking the pages checks them.
      Array.from(pagesOf(metadata, bytes));
      if (!orders[leaf]?.has(TYPE_DEFINED_ORDER)) metadata.delete(ChunkField.statistics);
      return { metadata, bytes };
    } catch (error) {
      throw explain(error);
    }
  }
  return footer.rowGroups().map((group) => ({
    rows: group.rows,
    chunksOf: (name) => Promise.all((columns.get(name) as StoredColumn).leaves.map((leaf) => chunkOf(group, leaf))),
  }));
}
