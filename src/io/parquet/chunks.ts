/** Column chunks: where they are, their pages, and how to move one to another file. */
import { ChunkField, ColumnField, DataField, PageField, PageType } from './format.js';
import {
  firstStruct,
  longValue,
  readInteger,
  readStruct,
  type Struct,
  structValue,
  type ThriftValue,
} from './thrift.js';

/** The pages of a leaf in a row group, and their description, which may be from any place in a file. */
export interface Chunk {
  readonly metadata: Struct;
  readonly bytes: Uint8Array;
}

export function metadataOf(column: ThriftValue | undefined): Struct {
  return readStruct(readStruct(column).get(ColumnField.metadata));
}

export const integerIn = (struct: Struct, id: number): number => readInteger(struct.get(id)) ?? 0;

/** Some writers say 0 for no dictionary, or for no data. */
export function extentOf(metadata: Struct): [start: number, length: number] {
  const starts = [ChunkField.dictionaryPage, ChunkField.dataPage].map((id) => integerIn(metadata, id) || Infinity);
  return [Math.min(...starts), integerIn(metadata, ChunkField.storedBytes)];
}

export interface Page {
  readonly type: number;
  /** The part of the header that goes with its type. */
  readonly header: Struct;
  readonly size: number;
  readonly stored: Buffer;
}

const HEADERS: Readonly<Record<number, number>> = {
  [PageType.data]: PageField.data,
  [PageType.dictionary]: PageField.dictionary,
  [PageType.dataV2]: PageField.dataV2,
};

/** Throws unless the pages fill the chunk, and have as many values as it says. */
export function* pagesOf(metadata: Struct, bytes: Buffer): Generator<Page> {
  let values = 0;
  for (let at = 0; at < bytes.length; ) {
    const head = firstStruct(bytes.subarray(at));
    const fields = readStruct(head);
    const [type, start] = [integerIn(fields, PageField.type), at + head.bytes.length];
    const header = readStruct(fields.get(HEADERS[type]));
    const [size, count] = [integerIn(fields, PageField.bytes), integerIn(header, DataField.values)];
    at = start + integerIn(fields, PageField.storedBytes);
    if (at > bytes.length || ![at, size, count].every(Number.isInteger)) throw new RangeError('a page is cut short');
    if (type !== PageType.dictionary) values += count;
    yield { type, header, size, stored: bytes.subarray(start, at) };
  }
  if (values !== integerIn(metadata, ChunkField.values)) throw new RangeError('pages are missing');
}

/** The footer's entry for the chunk at `position`. Its indexes and its Bloom filter stay behind. */
export function placedAt(position: number, metadata: Struct): ThriftValue {
  const [start] = extentOf(metadata);
  const moved = new Map(metadata);
  for (const id of [ChunkField.indexPage, ChunkField.bloomFilter, ChunkField.bloomFilterBytes]) moved.delete(id);
  for (const id of [ChunkField.dictionaryPage, ChunkField.dataPage]) {
    const offset = integerIn(metadata, id);
    if (offset > 0) moved.set(id, longValue(offset - start + position));
    else if (id === ChunkField.dictionaryPage) moved.delete(id);
  }
  return structValue([
    [ColumnField.offset, longValue(0)],
    [ColumnField.metadata, structValue(moved)],
  ]);
}
