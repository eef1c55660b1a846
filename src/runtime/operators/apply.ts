/** Table and iterator UDFs on batches, and the columns of the rows that they return. */
import type { Data } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { unmarkedRows } from '../../kernels/bitmap.js';
import { countUp, repeated } from '../../kernels/copy.js';
import { heap } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { storedRanges } from '../../kernels/ranges.js';
import { UdfError } from '../api/errors.js';
import { Batch } from '../arrow/batch.js';
import { withRowNumbers } from '../arrow/batches.js';
import { take } from '../arrow/builder.js';
import { itemsOf, slice } from '../arrow/data.js';
import { rangeGetterOf } from '../arrow/getter.js';
import { nullsOf } from '../arrow/nulls.js';
import { Writer } from '../arrow/writer.js';
import { asRows, restored } from '../calls/evaluate.js';
import { Failures } from '../calls/failures.js';
import { callSegments } from '../calls/segments.js';
import { observeArguments } from '../plan/losses.js';
import { chunkOf, type PlannedCall, timed } from '../plan/planned-call.js';
import type { HoldNode, MapBatchesNode, UnpackNode } from '../plan/planner.js';
import type { Run } from '../run/run.js';
import { drain, drive, flatMap, type Stream, streamOf, wait } from '../run/stream.js';
import type { OperatorContext } from './operator.js';

/** Makes batches of one column from the rows that a table UDF's calls return, and numbers those rows. */
export class TableRows {
  private count = 0;
  private calls = 0;

  /** With `numbers`, which has one for each call, a row gets that of its call. */
  constructor(
    private readonly site: PlannedCall,
    private readonly numbers?: Float64Array,
  ) {}

  *batchesOf(results: Iterable<Data>): Generator<Batch> {
    const { resultType, output } = this.site;
    for (const chunk of results) {
      const { items, offsets } = resultType === output.type ? withoutNulls(chunk) : itemsOf(chunk);
      const batch = new Batch(items.length, new Map([[output, items]]), this.count);
      const numbers = this.numbers?.subarray(this.calls, this.calls + chunk.length);
      if (items.length > 0) yield* numbers ? withRowNumbers(batch, repeated(numbers, offsets)) : [batch];
      this.count += items.length;
      this.calls += chunk.length;
    }
  }
}

/** Single rows, as lists of one or none. */
function withoutNulls(data: Data): ReturnType<typeof itemsOf> {
  const nulls = nullsOf(data, heap);
  const offsets = new Int32Array(data.length + 1);
  if (nulls === null) return { items: data, offsets: countUp(offsets) };
  primitives.countUnmarked(data.length, nulls, offsets);
  return { items: take(data, unmarkedRows(nulls, nulls.length, new Int32Array(nulls.length))), offsets };
}

export function hold({ carrier, alone }: HoldNode, input: Stream, { run }: OperatorContext): Stream {
  return flatMap(input, (batch) => [run.carried(carrier).hold(batch, alone)]);
}

export function unpack(
  { reads: [rows], outputs, carrier }: UnpackNode,
  input: Stream,
  { run }: OperatorContext,
): Stream {
  return flatMap(input, (batch) => {
    const fields = batch.column(rows).children.map((child) => slice(child, 0, batch.length));
    if (carrier) return run.carried(carrier).gather(fields, outputs, batch);
    return [new Batch(batch.length, new Map(outputs.map((ref, i) => [ref, fields[i]])), batch.firstRow, batch.rows)];
  });
}

export function mapBatches({ site }: MapBatchesNode, input: Stream, { run }: OperatorContext): Stream {
  const { form } = site.udf;
  const inputWaits = run.waits;
  run.waits ||= form === 'async-generator';
  const output = new TableRows(site);
  if (form !== 'function') return iterate(site, input, inputWaits, output, run);
  return flatMap(input, function* (batch) {
    const chunks = site.args.map((argument) => chunkOf(argument, batch));
    const ranges = storedRanges({ starts: Int32Array.of(0), ends: Int32Array.of(batch.length) });
    const segments = { ranges, itemCount: batch.length, chunksOf: () => chunks };
    const failures = new Failures(run.onError, () => ({ row: batch.inputRow(0) }));
    site.stats.rows += batch.length;
    observeArguments(site, batch);
    const results = yield* callSegments(site, segments, () => failures.reporter(site, (row) => row), run);
    failures.deliver();
    yield* output.batchesOf(results);
  });
}

/** Drives an iterator UDF. One that throws can't be resumed, so that stops the query whatever `onError` says. */
function* iterate(site: PlannedCall, input: Stream, inputWaits: boolean, output: TableRows, run: Run): Stream {
  const { fn, form, name } = site.udf;
  const isAsync = form === 'async-generator';
  const reader = new BatchReader(site, inputWaits && !isAsync ? streamOf(yield* drain(input)) : input, run);
  const batches = {
    [Symbol.asyncIterator]: () => reader.asyncRows(),
    ...(!inputWaits && { [Symbol.iterator]: () => reader.rows() }),
  };
  let iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  try {
    for (;;) {
      let step: IteratorResult<unknown>;
      try {
        iterator ??= fn(isAsync ? batches : reader.rows()) as Iterator<unknown> | AsyncIterator<unknown>;
        const next = timed(site, iterator.next.bind(iterator) as () => unknown);
        step = isAsync ? yield* wait(next as Promise<IteratorResult<unknown>>) : (next as IteratorResult<unknown>);
      } catch (error) {
        reader.rethrow();
        throw new UdfError(name, { row: reader.row }, [], error);
      }
      reader.rethrow();
      if (step.done) return;
      yield* output.batchesOf([written(site, step.value, reader.row, run)]);
      yield* run.yieldForAbort();
    }
  } finally {
    Promise.resolve(iterator?.return?.()).catch(() => {});
    input.return();
  }
}

function written(site: PlannedCall, rows: unknown, row: number | undefined, run: Run): Data {
  const writer = new Writer(site.resultType);
  try {
    writer.push(restored(site, asRows(site, rows)));
  } catch (error) {
    writer.truncate(0);
    reportBatch(site, row, error, run);
  }
  return writer.build();
}

/** An iterator UDF's input. It remembers its own errors, which the UDF might catch or be blamed for. */
class BatchReader {
  /** The first row of the latest batch. */
  row: number | undefined;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly site: PlannedCall,
    private readonly input: Stream,
    private readonly run: Run,
  ) {}

  *rows(): Generator<unknown[]> {
    try {
      for (const item of this.input) if (!(item instanceof Promise)) yield* this.decode(item);
    } catch (error) {
      this.fail(error);
    }
  }

  async *asyncRows(): AsyncGenerator<unknown[]> {
    try {
      for await (const batch of drive(this.input, this.run.signal)) yield* this.decode(batch);
    } catch (error) {
      this.fail(error);
    }
  }

  rethrow(): void {
    if (this.failure) throw this.failure.error;
  }

  private fail(error: unknown): never {
    this.failure = { error };
    throw error;
  }

  /** The batch's rows, or nothing if they can't be read and `onError` lets the query go on. */
  private decode(batch: Batch): unknown[][] {
    const { site } = this;
    const [argument] = site.args;
    this.row = batch.inputRow(0);
    site.stats.rows += batch.length;
    observeArguments(site, batch);
    site.ledger?.clear();
    try {
      return [
        rangeGetterOf(chunkOf(argument, batch) as Data, argument.itemType as ValueType, argument.name)(0, batch.length),
      ];
    } catch (error) {
      reportBatch(site, this.row, error, this.run);
      return [];
    }
  }
}

function reportBatch(site: PlannedCall, row: number | undefined, error: unknown, run: Run): void {
  const failures = new Failures(run.onError, () => ({ row }));
  failures.reporter(site, () => 0).fail(0, error, () => []);
  failures.deliver();
}
