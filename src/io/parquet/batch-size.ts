/** How many rows to decode at a time. What a dictionary stores once can take gigabytes when it is decoded. */
import type { FileHandle } from 'node:fs/promises';
import { MEGABYTE } from '../limits.js';
import type { Footer } from './footer.js';
import { readInteger, readList, readString, readStruct, type Struct } from './thrift.js';

const MAX_ROWS = 65_536;
const BATCH_BYTES = 8 * MEGABYTE;
/** Each batch has a cost for every column, however few its rows. */
const MIN_BYTES_PER_COLUMN = 2048;

const GroupField = { columns: 1, rows: 3 } as const;
const CHUNK_METADATA = 3;
const ChunkField = { type: 1, path: 3, values: 5, bytes: 6, dataPage: 9, dictionaryPage: 11, sizes: 16 } as const;
const PageField = { bytes: 2, dictionary: 7 } as const;
const [BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY] = [6, 7];
const PAGE_HEADER_BYTES = 64;

/** For each row group. `columns` is undefined for all of them. */
export async function batchSizes(footer: Footer, handle: FileHandle, columns?: readonly string[]): Promise<number[]> {
  const needed = columns && new Set(columns);
  const sizes: number[] = [];
  for (const group of footer.rowGroups()) {
    const rows = readInteger(group.get(GroupField.rows)) ?? 0;
    let [bytes, count] = [1, 0];
    for (const column of readList(group.get(GroupField.columns))) {
      const chunk = readStruct(readStruct(column).get(CHUNK_METADATA));
      if (needed && !needed.has(readString(readList(chunk.get(ChunkField.path))[0]))) continue;
      bytes += await decodedBytes(chunk, handle);
      count++;
    }
    const limit = Math.max(BATCH_BYTES, count * MIN_BYTES_PER_COLUMN);
    sizes.push(Math.min(MAX_ROWS, Math.max(1, Math.floor((limit * rows) / bytes))));
  }
  return sizes;
}

/** From the chunk's size statistics, or else from the mean size of an entry of its dictionary. */
async function decodedBytes(chunk: Struct, handle: FileHandle): Promise<number> {
  const [type, values, stored, dataPage, dictionaryPage] = [
    ChunkField.type,
    ChunkField.values,
    ChunkField.bytes,
    ChunkField.dataPage,
    ChunkField.dictionaryPage,
  ].map((id) => readInteger(chunk.get(id)) ?? 0);
  if ((type !== BYTE_ARRAY && type !== FIXED_LEN_BYTE_ARRAY) || stored * values < BATCH_BYTES) return stored;
  const stated = readInteger(readStruct(chunk.get(ChunkField.sizes)).get(1));
  if (stated !== undefined) return Math.max(stored, stated);
  const { buffer } = await handle.read(
    Buffer.alloc(PAGE_HEADER_BYTES),
    0,
    PAGE_HEADER_BYTES,
    dictionaryPage || dataPage,
  );
  return Math.max(stored, values * meanEntryBytes(buffer));
}

function meanEntryBytes(bytes: Buffer): number {
  try {
    const header = readStruct({ bytes });
    const entries = readInteger(readStruct(header.get(PageField.dictionary)).get(1));
    return entries ? (readInteger(header.get(PageField.bytes)) ?? 0) / entries : 0;
  } catch {
    // Only the header of a data page, with its statistics, is this long.
    return 0;
  }
}
