/** How many rows to decode at a time. What a dictionary stores once can take gigabytes when it is decoded. */
import type { FileHandle } from 'node:fs/promises';
import { attempt } from '../../common/attempt.js';
import { MEGABYTE } from '../base/limits.js';
import { readAt } from '../base/source.js';
import type { Footer } from './footer.js';
import { readInteger, readList, readString, readStruct, type Struct } from './thrift.js';

const MAX_ROWS = 65_536;
const MAX_RANGES = 4096;
const BATCH_BYTES = 8 * MEGABYTE;
/** The library decodes all that it is asked for before it gives a batch, in a memory of 4 GB at most. */
const RANGE_BYTES = 256 * MEGABYTE;
/** Each batch has a cost for every column, however few its rows. */
const MIN_BYTES_PER_COLUMN = 2048;

const GroupField = { columns: 1, rows: 3 } as const;
const CHUNK_METADATA = 3;
const ChunkField = { type: 1, path: 3, values: 5, bytes: 6, dataPage: 9, dictionaryPage: 11, sizes: 16 } as const;
const PageField = { bytes: 2, dictionary: 7 } as const;
const [BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY] = [6, 7];
const PAGE_HEADER_BYTES = 64;

/** Some rows of one row group, as options of the library's reader. */
export interface RowRange {
  readonly rowGroups: [number];
  readonly offset?: number;
  readonly limit?: number;
  readonly batchSize: number;
}

/** `columns` is undefined for all of them. */
export async function rowRanges(footer: Footer, handle: FileHandle, columns?: readonly string[]): Promise<RowRange[]> {
  const needed = columns && new Set(columns);
  const ranges: RowRange[] = [];
  for (const [index, group] of footer.rowGroups().entries()) {
    const rows = readInteger(group.get(GroupField.rows)) ?? 0;
    let [bytes, count] = [1, 0];
    for (const column of readList(group.get(GroupField.columns))) {
      const chunk = readStruct(readStruct(column).get(CHUNK_METADATA));
      if (needed && !needed.has(readString(readList(chunk.get(ChunkField.path))[0]))) continue;
      bytes += await decodedBytes(chunk, handle);
      count++;
    }
    const rowsIn = (size: number): number => Math.max(1, Math.floor((size * rows) / bytes));
    const batchSize = Math.min(MAX_ROWS, rowsIn(Math.max(BATCH_BYTES, count * MIN_BYTES_PER_COLUMN)));
    // A damaged footer may claim any size.
    const limit = Math.max(rowsIn(RANGE_BYTES), Math.ceil(rows / MAX_RANGES));
    if (limit >= rows) ranges.push({ rowGroups: [index], batchSize });
    else
      for (let offset = 0; offset < rows; offset += limit)
        ranges.push({ rowGroups: [index], offset, limit, batchSize });
  }
  return ranges;
}

/** From the chunk's size statistics, or else from the mean size of an entry of its dictionary. */
async function decodedBytes(chunk: Struct, handle: FileHandle): Promise<number> {
  const integer = (name: keyof typeof ChunkField): number => readInteger(chunk.get(ChunkField[name])) ?? 0;
  const [type, values, stored] = [integer('type'), integer('values'), integer('bytes')];
  if ((type !== BYTE_ARRAY && type !== FIXED_LEN_BYTE_ARRAY) || stored * values < BATCH_BYTES) return stored;
  const stated = readInteger(readStruct(chunk.get(ChunkField.sizes)).get(1));
  if (stated !== undefined) return Math.max(stored, stated);
  const pageHeader = await readAt(handle, integer('dictionaryPage') || integer('dataPage'), PAGE_HEADER_BYTES);
  // Only the header of a data page, with its statistics, is too long to be read.
  return Math.max(stored, values * (attempt(() => meanEntryBytes(pageHeader)) ?? 0));
}

function meanEntryBytes(bytes: Buffer): number {
  const header = readStruct({ bytes });
  const entries = readInteger(readStruct(header.get(PageField.dictionary)).get(1));
  return entries ? (readInteger(header.get(PageField.bytes)) ?? 0) / entries : 0;
}
