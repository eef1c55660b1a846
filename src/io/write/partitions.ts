import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { type Data, type RecordBatch, Schema, Utf8 } from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { countUp, invert, takeWords } from '../../kernels/copy.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { sortByGroup } from '../../kernels/sort.js';
import { Builder, take } from '../../runtime/arrow/builder.js';
import { slice } from '../../runtime/arrow/data.js';
import { tupleEncoder } from '../../runtime/arrow/key-encoders.js';
import { contains, familyOf, plainType, withType } from '../../runtime/arrow/kinds.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { Writer } from '../../runtime/arrow/writer.js';
import { makeBatch } from '../base/batches.js';
import { FileUsageError, quote } from '../base/errors.js';
import { MEGABYTE } from '../base/limits.js';
import { NULL_PARTITION, statIfPresent } from '../base/locate.js';
import { findColumn } from '../base/names.js';
import { textsOf } from '../text/render.js';

/** Rows are held until there are this many bytes of them; then the largest partitions each get another file. */
const HELD_BYTES = 64 * MEGABYTE;

/** Making a small file is mostly waiting for the disk. */
const FILES_AT_ONCE = 16;

interface Partition {
  /** The rows that are not written yet. */
  held?: Builder[];
  bytes: number;
  files: number;
}

/** `path` has no extension yet. */
type WriteFile = (path: string, schema: Schema, batches: readonly RecordBatch[]) => Promise<void>;

/** Writes `key=value/part-0` and so on under `folder`. The keys are in the folder names and not in the files. */
export async function writePartitions(
  folder: string,
  whole: Schema,
  batches: AsyncIterable<RecordBatch>,
  keys: readonly string[],
  writeFile: WriteFile,
): Promise<void> {
  const names = whole.names as string[];
  const keyColumns = [...new Set(keys.map((key) => names.indexOf(findColumn('the result', key, names))))];
  const kept = [...names.keys()].filter((index) => !keyColumns.includes(index));
  const hidden = keyColumns.map((index) => names[index]).find((name) => name.startsWith('_'));
  if (hidden !== undefined) {
    throw new FileUsageError(
      `cannot partition by ${quote(hidden)}: pyarrow and pandas pass over folders that start with "_". Copy the column to another name`,
    );
  }
  if (kept.length === 0) throw new FileUsageError('partitioning by every column would leave the files empty');
  const fields = kept.map((index) => withType(whole.fields[index], plainType(whole.fields[index].type)));
  const schema = new Schema(fields, reviseMetadata(whole, fields));
  const partitions = new Map<string, Partition>();
  let heldBytes = 0;

  const flush = async (path: string, partition: Partition): Promise<void> => {
    const columns = partition.held?.map((builder) => builder.build());
    if (!columns) return;
    heldBytes -= partition.bytes;
    Object.assign(partition, { held: undefined, bytes: 0 });
    await mkdir(join(folder, path), { recursive: true });
    const name = `part-${String(partition.files++).padStart(5, '0')}`;
    await writeFile(join(folder, path, name), schema, [makeBatch(schema, columns, columns[0].length)]);
  };

  const flushDownTo = async (bytes: number): Promise<void> => {
    const waiting = [...partitions].sort((a, b) => a[1].bytes - b[1].bytes);
    const failures: unknown[] = [];
    const work = async (): Promise<void> => {
      for (let next = waiting.pop(); next && heldBytes > bytes && failures.length === 0; next = waiting.pop()) {
        await flush(...next).catch((error: unknown) => failures.push(error));
      }
    };
    // A failure waits for the other writes, or they would go on in a folder that is being removed.
    await Promise.all(Array.from({ length: FILES_AT_ONCE }, work));
    if (failures.length > 0) throw failures[0];
  };

  await mkdir(folder);
  for await (const batch of batches) {
    if (batch.numRows === 0) continue;
    const { folders, rows, offsets } = sortByFolder(batch, keyColumns);
    const columns = kept.map((index, at) => take(batch.data.children[index], rows, fields[at].type));
    const bytesPerRow = columns.reduce((sum, column) => sum + column.byteLength, 0) / batch.numRows;
    for (const [id, path] of folders.entries()) {
      const partition = memo(partitions, path, (): Partition => ({ bytes: 0, files: 0 }));
      const count = offsets[id + 1] - offsets[id];
      partition.held ??= schema.fields.map((field) => new Builder(field.type));
      for (const [index, builder] of partition.held.entries())
        builder.append(slice(columns[index], offsets[id], count));
      partition.bytes += bytesPerRow * count;
      heldBytes += bytesPerRow * count;
    }
    if (heldBytes > HELD_BYTES) await flushDownTo(HELD_BYTES / 2);
  }
  await flushDownTo(Number.NEGATIVE_INFINITY);
  // With no rows there are no folders, so one empty file keeps the columns.
  if (partitions.size === 0) await writeFile(join(folder, 'part-00000'), whole, []);
}

/** Folder `i` gets the `rows` from `offsets[i]` up to `offsets[i + 1]`. */
function sortByFolder(
  { schema, data, numRows }: RecordBatch,
  keyColumns: readonly number[],
): { folders: string[]; rows: Int32Array; offsets: Int32Array } {
  const keys = keyColumns.map((index) => hashable(data.children[index]));
  const encode = tupleEncoder(
    keys.map(({ type }) => plainType(type)),
    heap,
  );
  const ids = new Int32Array(numRows);
  const count = scratch.scope(() => encode(keys, numRows, null, ids));
  const { offsets, positions } = sortByGroup(ids, count, heap);
  const rows = positions ? invert(positions) : countUp(ids);
  const firstRows = takeWords(rows, offsets.subarray(0, count), new Int32Array(count));
  const segments = keys.map((key, at) => {
    // Polars and DuckDB don't decode the name.
    const name = escapeSegment(schema.fields[keyColumns[at]].name).replaceAll('%20', ' ');
    const texts = textsOf(take(key, firstRows, plainType(key.type)));
    return texts.map((text) => `${name}=${text === null ? NULL_PARTITION : escapeSegment(text)}/`);
  });
  return { folders: Array.from(firstRows, (_, id) => segments.map((own) => own[id]).join('')), rows, offsets };
}

/** Grouping would take -0 for 0, and knows no unions, so such keys go by their text. */
function hashable(key: Data): Data {
  if (!contains(key.type, (part) => ['float', 'other'].includes(familyOf(part)))) return key;
  const writer = new Writer(new Utf8());
  for (const text of textsOf(key)) writer.push(text);
  return writer.build();
}

/**
 * Percent-encodes ASCII as pyarrow does, and also a start that would pass for a hidden file or for a null. Other
 * characters stay, since Spark would decode each of their bytes as a character.
 */
function escapeSegment(text: string): string {
  const hex = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return text.replace(/[^\w.~\u0080-\uffff-]|^\.|^_(?=_HIVE_)/g, hex);
}

/** The old folder is replaced whole, so it must hold nothing but an earlier result. */
export async function checkReplaceable(folder: string): Promise<void> {
  const stats = await statIfPresent(folder);
  if (!stats) return;
  if (!stats.isDirectory()) throw new FileUsageError(`${folder} is a file, and partitions are written to a folder`);
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory() && entry.name.includes('=')) await checkReplaceable(path);
    else if (!entry.isFile() || !/^(?:\.?part-\d.*|\.?_SUCCESS(?:\.crc)?|\.DS_Store)$/.test(entry.name)) {
      throw new FileUsageError(
        `${path} is not part of a partitioned table, and would be lost. Write to another folder`,
      );
    }
  }
}
