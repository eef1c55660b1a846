/** How many rows to decode at a time. What a dictionary stores once can take gigabytes when it is decoded. */
import type { FileHandle } from 'node:fs/promises';
import { attempt } from '../../common/attempt.js';
import { MEGABYTE } from '../base/limits.js';
import { readAt } from '../base/source.js';
import { integerIn, metadataOf } from './chunks.js';
import type { Footer } from './footer.js';
import { ChunkField, DataField, PageField, Physical } from './format.js';
import { readInteger, readStruct, type Struct } from './thrift.js';

const MAX_ROWS = 65_536;
const MAX_RANGES = 4096;
const BATCH_BYTES = 8 * MEGABYTE;
/** The library decodes all that it is asked for before it gives a batch, in a memory of 4 GB at most. */
const RANGE_BYTES = 256 * MEGABYTE;
/** Each batch has a cost for every column, however few its rows. */
const MIN_BYTES_PER_COLUMN = 2048;

const PAGE_HEADER_BYTES = 64;

/** Some rows of one row group, as options of the library's reader. */
export interface RowRange {
  readonly rowGroups: [number];
  readonly offset?: number;
  readonly limit?: number;
  readonly batchSize: number;
}

export async function rowRanges(footer: Footer, handle: FileHandle, leaves: readonly number[]): Promise<RowRange[]> {
  const ranges: RowRange[] = [];
  for (const [index, { rows, chunks }] of footer.rowGroups().entries()) {
    let bytes = 1;
    for (const leaf of leaves) bytes += await decodedBytes(metadataOf(chunks[leaf]), handle);
    const rowsIn = (size: number): number => Math.max(1, Math.floor((size * rows) / bytes));
    const batchSize = Math.min(MAX_ROWS, rowsIn(Math.max(BATCH_BYTES, leaves.length * MIN_BYTES_PER_COLUMN)));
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
  const integer = (name: keyof typeof ChunkField): number => integerIn(chunk, ChunkField[name]);
  const [type, values, stored] = [integer('type'), integer('values'), integer('bytes')];
  if ((type !== Physical.bytes && type !== Physical.fixedBytes) || stored * values < BATCH_BYTES) return stored;
  const stated = readInteger(readStruct(chunk.get(ChunkField.sizes)).get(1));
  if (stated !== undefined) return Math.max(stored, stated);
  const pageHeader = await readAt(handle, integer('dictionaryPage') || integer('dataPage'), PAGE_HEADER_BYTES);
  // Only the header of a data page, with its statistics, is too long to be read.
  return Math.max(stored, values * (attempt(() => meanEntryBytes(pageHeader)) ?? 0));
}

function meanEntryBytes(bytes: Buffer): number {
  const header = readStruct({ bytes });
  const entries = readInteger(readStruct(header.get(PageField.dictionary)).get(DataField.values));
  return entries ? (readInteger(header.get(PageField.bytes)) ?? 0) / entries : 0;
}
