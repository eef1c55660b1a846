/** Lays out a Parquet file: the chunks of each row group as they are encoded, and then the footer. */
import { type Field, type RecordBatch, Schema } from 'apache-arrow';
import { typesIn } from '../../runtime/arrow/kinds.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { withOwnDictionaryIds } from '../arrow/portable.js';
import { cutBatch, roughSize, sliceBatch } from '../base/batches.js';
import { FileError, quote } from '../base/errors.js';
import { MEGABYTE } from '../base/limits.js';
import { inOrder, tasksFor } from '../base/tasks.js';
import { ARROW_SCHEMA, encodeSchema } from '../parquet/arrow-schema.js';
import type { Carried } from '../parquet/carried.js';
import { integerIn, placedAt } from '../parquet/chunks.js';
import { encodeFooter } from '../parquet/footer.js';
import { ChunkField, ElementField, FileField, GroupField, MAGIC } from '../parquet/format.js';
import {
  integerValue,
  listValue,
  longValue,
  type Struct,
  stringValue,
  structValue,
  type ThriftValue,
} from '../parquet/thrift.js';
import type { WriteRequest } from './options.js';
import { type ColumnWriter, carriedWriter, columnWriters, type Group } from './parquet-columns.js';
import { RecordedDictionaries } from './parquet-dictionaries.js';
import { isUnsupported, withParquetUnit } from './parquet-types.js';

/** A row group is held in memory until it is whole. */
const GROUP = { rows: 1 << 18, bytes: 32 * MEGABYTE };
const PAGE = { rows: 1 << 16, bytes: 4 * MEGABYTE };

/** Readers look for a version in it. */
const WRITER = 'udfc version 1';

interface Written {
  readonly rows: number;
  readonly chunks: ThriftValue[];
  bytes: number;
}

export async function* encodeParquet(
  schema: Schema,
  batches: AsyncIterable<RecordBatch>,
  { onWarning, threads, carried }: WriteRequest,
): AsyncGenerator<string | Uint8Array> {
  for (const { name, type } of schema.fields) {
    const part = typesIn(type).find(isUnsupported);
    if (part) throw new FileError(`column ${quote(name)} can't be written as Parquet, which has no type ${part}`);
  }
  const writers = withCarried(columnWriters(schema.fields, threads), carried, carriedWriter);
  const dictionaries = new RecordedDictionaries();
  const written: Written[] = [];

  async function* pages(): AsyncGenerator<RecordBatch, void> {
    for await (const batch of batches) {
      dictionaries.observe(batch);
      if (batch.numRows > 0) yield* cutBatch(batch, PAGE.bytes, PAGE.rows);
    }
  }
  async function* columns(): AsyncGenerator<[Group, ColumnWriter, Written]> {
    for await (const group of carried ? groupsLike(carried, pages()) : groupsOf(pages())) {
      const entry = { rows: group.rows, chunks: [], bytes: 0 };
      written.push(entry);
      for (const writer of writers) yield [group, writer, entry];
    }
  }

  yield MAGIC;
  let position = MAGIC.length;
  const encoded = inOrder(
    columns(),
    async ([group, writer, entry]) => [entry, await writer.chunksOf(group)] as const,
    tasksFor(threads),
  );
  for await (const [entry, chunks] of encoded) {
    for (const { metadata, bytes } of chunks) {
      entry.chunks.push(placedAt(position, metadata));
      entry.bytes += integerIn(metadata, ChunkField.bytes);
      position += bytes.length;
      yield bytes;
    }
  }
  const own = withOwnDictionaryIds(dictionaries.recordedFields(schema.fields, onWarning), withParquetUnit);
  const fields = withOwnDictionaryIds(withCarried(own, carried, (field) => field));
  yield footerOf(writers, written, new Schema(fields, reviseMetadata(carried?.schema ?? schema, fields)));
}

/** Something for each column of the file, given that for each column of the batches. */
function withCarried<T>(
  own: readonly T[],
  carried: Carried | undefined,
  make: (field: Field, elements: readonly Struct[]) => T,
): T[] {
  let next = 0;
  const input = (carried?.schema.fields ?? []).map((field) => {
    const elements = carried?.columns.get(field.name);
    return elements ? make(field, elements) : own[next++];
  });
  return [...input, ...own.slice(next)];
}

async function* groupsOf(pages: AsyncIterable<RecordBatch>): AsyncGenerator<Group> {
  let [batches, rows, bytes]: [RecordBatch[], number, number] = [[], 0, 0];
  for await (const page of pages) {
    batches.push(page);
    rows += page.numRows;
    // An item of a list counts as one in a size.
    for (const column of page.data.children)
      bytes += 8 * column.length + roughSize(column) * (column.children.length > 0 ? 4 : 1);
    if (rows < GROUP.rows && bytes < GROUP.bytes) continue;
    yield { rows, batches };
    [batches, rows, bytes] = [[], 0, 0];
  }
  if (rows > 0) yield { rows, batches };
}

/** The row groups of the input, so that its chunks fit in. */
async function* groupsLike(carried: Carried, pages: AsyncGenerator<RecordBatch, void>): AsyncGenerator<Group> {
  const changed = new FileError('the input changed while it was being read');
  let rest: RecordBatch | undefined;
  for await (const stored of carried.groups()) {
    const batches: RecordBatch[] = [];
    for (let left = stored.rows; left > 0; ) {
      const page = rest ?? (await pages.next()).value;
      if (!page) throw changed;
      batches.push(sliceBatch(page, 0, Math.min(left, page.numRows)));
      rest = page.numRows > left ? sliceBatch(page, left, page.numRows) : undefined;
      left -= page.numRows;
    }
    if (stored.rows > 0) yield { rows: stored.rows, batches, stored };
  }
  if (rest || !(await pages.next()).done) throw changed;
}

function footerOf(writers: readonly ColumnWriter[], groups: readonly Written[], recorded: Schema): Buffer {
  const root = new Map([
    [ElementField.name, stringValue('schema')],
    [ElementField.children, integerValue(writers.length)],
  ]);
  const elements = writers.flatMap((writer) => writer.elements);
  const byType = structValue([[1, structValue([])]]);
  const groupValue = ({ rows, chunks, bytes }: Written): ThriftValue =>
    structValue([
      [GroupField.columns, listValue(chunks)],
      [GroupField.bytes, longValue(bytes)],
      [GroupField.rows, longValue(rows)],
    ]);
  const fields = new Map([
    [FileField.version, integerValue(1)],
    [FileField.schema, listValue([root, ...elements].map(structValue))],
    [FileField.rows, longValue(groups.reduce((total, { rows }) => total + rows, 0))],
    [FileField.rowGroups, listValue(groups.map(groupValue))],
    [FileField.writer, stringValue(WRITER)],
    [
      FileField.orders,
      listValue(elements.filter((element) => !integerIn(element, ElementField.children)).map(() => byType)),
    ],
  ]);
  return encodeFooter(fields, new Map(recorded.metadata).set(ARROW_SCHEMA, encodeSchema(recorded)));
}
