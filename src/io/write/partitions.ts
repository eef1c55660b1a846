import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { type RecordBatch, Schema } from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { Builder } from '../../runtime/arrow/builder.js';
import { plainType, withType } from '../../runtime/arrow/kinds.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { sizeOf } from '../../runtime/arrow/sizes.js';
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
    const columns = kept.map((index) => batch.data.children[index]);
    const bytesPerRow =
      columns.reduce((sum, column) => sum + Math.max(column.byteLength, sizeOf(column)), 0) / batch.numRows;
    for (const [path, rows] of batch.numRows > 0 ? rowsByFolder(batch, keyColumns) : []) {
      const partition = memo(partitions, path, (): Partition => ({ bytes: 0, files: 0 }));
      partition.held ??= schema.fields.map((field) => new Builder(field.type));
      const picked = Int32Array.from(rows);
      for (const [index, builder] of partition.held.entries()) builder.append(columns[index], picked);
      partition.bytes += bytesPerRow * rows.length;
      heldBytes += bytesPerRow * rows.length;
    }
    if (heldBytes > HELD_BYTES) await flushDownTo(HELD_BYTES / 2);
  }
  await flushDownTo(Number.NEGATIVE_INFINITY);
  // With no rows there are no folders, so one empty file keeps the columns.
  if (partitions.size === 0) await writeFile(join(folder, 'part-00000'), whole, []);
}

function rowsByFolder(batch: RecordBatch, keyColumns: readonly number[]): Map<string, number[]> {
  let groups = new Map([['', Array.from({ length: batch.numRows }, (_, row) => row)]]);
  for (const index of keyColumns) {
    // Polars and DuckDB don't decode the name.
    const key = escapeSegment(batch.schema.fields[index].name).replaceAll('%20', ' ');
    const values = textsOf(batch.data.children[index]);
    const finer = new Map<string, number[]>();
    for (const [path, rows] of groups) {
      const byValue = new Map<string | null, number[]>();
      for (const row of rows) {
        const value = values[row];
        if (!byValue.get(value)?.push(row)) byValue.set(value, [row]);
      }
      for (const [value, same] of byValue)
        finer.set(`${path}${key}=${value === null ? NULL_PARTITION : escapeSegment(value)}/`, same);
    }
    groups = finer;
  }
  return groups;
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
