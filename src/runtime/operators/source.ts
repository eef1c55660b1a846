/** The input of a query, whatever form it comes in. */
import { type RecordBatch, type Schema, type Table, Type } from 'apache-arrow';
import { QueryError, showValue } from '../api/errors.js';
import { Batch, type ColumnRef } from '../arrow/batch.js';
import { slice } from '../arrow/data.js';
import { CHUNK_BYTES } from '../arrow/limits.js';
import { cutBySize, sizeOf, sizesOf } from '../arrow/sizes.js';
import { wellFormed } from '../arrow/validate.js';
import type { Run } from '../run/run.js';
import { type Stream, type Task, wait } from '../run/stream.js';

export type Source = Table | RecordBatch | Iterable<RecordBatch> | AsyncIterable<RecordBatch>;

export interface Input {
  /** Absent if the source has no batch and declares none. */
  readonly schema: Schema | undefined;
  /** Whether all of it is there already, so that holding on to its batches costs nothing. */
  readonly inMemory: boolean;
  /** `refs` has one entry for each field of the schema. With no limit on rows, the batches are the source's own. */
  batches(refs: readonly ColumnRef[], maxRows: number): Stream;
  close(): void;
}

/** Iterators that a query has started on. Reading one again would silently give no rows. */
const consumed = new WeakSet<object>();

/** The schema, if it can be had without reading. */
export function declaredSchema(source: Source): Schema | undefined {
  const schema = (Array.isArray(source) ? source[0] : source)?.schema;
  return Array.isArray(schema?.fields) ? schema : undefined;
}

/** Reads the first batch, for its schema. Native code has no bounds checks, so for that each cell is validated. */
export function* openSource(source: Source, run: Run, isNative: boolean): Task<Input> {
  const { iterator, isAsync } = iterate(source, run);
  let done = false;
  const close = (): void => {
    // Not awaited: an aborted query must not wait for a read that may never end.
    if (!done) Promise.resolve(iterator.return?.()).catch(() => {});
    done = true;
  };

  function* next(): Task<RecordBatch | undefined> {
    const result = isAsync
      ? yield* wait(iterator.next() as Promise<IteratorResult<unknown>>)
      : (iterator.next() as IteratorResult<unknown>);
    done = result.done === true;
    if (done || isRecordBatch(result.value)) return done ? undefined : (result.value as RecordBatch);
    throw new QueryError(`A source must give Arrow RecordBatches, but this one gave ${showValue(result.value)}`);
  }

  let pending: RecordBatch | undefined;
  try {
    pending = yield* next();
  } finally {
    if (pending === undefined) close();
  }
  const schema = isTable(source) ? source.schema : (pending?.schema ?? declaredSchema(source));

  function* batches(refs: readonly ColumnRef[], maxRows: number): Stream {
    for (let firstRow = 0; pending !== undefined; pending = yield* next()) {
      const { numRows, data } = pending;
      if (numRows > 0) requireSameColumns(schema as Schema, pending.schema, firstRow);
      const place = (i: number): string => `Column ${showValue(refs[i].name)} of the batch at row ${firstRow}`;
      const chunks =
        numRows > 0 ? refs.map((_, i) => wellFormed(data.children[i], numRows, isNative, () => place(i))) : [];
      for (let from = 0; from < numRows; from += maxRows) {
        const length = Math.min(maxRows, numRows - from);
        const columns = new Map(refs.map((ref, i) => [ref, slice(chunks[i], from, length)]));
        const batch = new Batch(length, columns, firstRow + from);
        yield* maxRows === Infinity ? [batch] : inPieces(batch);
        yield* run.yieldForAbort();
      }
      firstRow += numRows;
    }
  }

  return { schema, inMemory: isTable(source) || isRecordBatch(source) || Array.isArray(source), batches, close };
}

/** A batch with 64-bit offsets or views may hold more than a chunk can. Dictionaries are passed on as they are. */
function inPieces(batch: Batch): Batch[] {
  const plain = [...batch.columns.values()].filter((data) => data.type.typeId !== Type.Dictionary);
  const large = plain.filter((data) => sizeOf(data) > CHUNK_BYTES).map(sizesOf);
  if (large.length === 0) return [batch];
  const pieces = cutBySize(batch.length, (row) => large.reduce((total, sizes) => total + sizes[row], 0));
  return pieces.map(([from, to]) => batch.slice(from, to - from));
}

function iterate(source: Source, run: Run): { iterator: Iterator<unknown> | AsyncIterator<unknown>; isAsync: boolean } {
  const batches = isTable(source) ? source.batches : isRecordBatch(source) ? [source] : source;
  if (
    typeof batches !== 'object' ||
    batches === null ||
    !(Symbol.iterator in batches || Symbol.asyncIterator in batches)
  ) {
    throw new QueryError(
      `query takes an Arrow Table or an iterable of RecordBatches, but was given ${showValue(source)}`,
    );
  }
  // Arrow's readers have both methods, and say which one works.
  const isAsync = (batches as { isAsync?(): boolean }).isAsync?.() ?? !(Symbol.iterator in batches);
  if (isAsync) run.requireAsync('An async source');
  run.waits ||= isAsync;
  const iterator = isAsync
    ? (batches as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    : (batches as Iterable<unknown>)[Symbol.iterator]();
  if (consumed.has(iterator))
    throw new QueryError('This source is an iterator that a query has already read: make a new one');
  consumed.add(iterator);
  return { iterator, isAsync };
}

function isTable(value: unknown): value is Table {
  return Array.isArray((value as Table)?.batches) && (value as Table).schema !== undefined;
}

function isRecordBatch(value: unknown): value is RecordBatch {
  return (value as RecordBatch)?.data?.type?.typeId === Type.Struct && (value as RecordBatch).schema !== undefined;
}

function requireSameColumns(first: Schema, later: Schema, row: number): void {
  if (later === first) return;
  const [expected, found] = [first, later].map((schema) => schema.fields.join(', '));
  if (found !== expected)
    throw new TypeError(`The source's columns change at row ${row}, from (${expected}) to (${found})`);
}
