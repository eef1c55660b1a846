import { RecordBatchReader, tableToIPC } from 'apache-arrow';
import { beforeAll, expect, test } from 'vitest';
import { call, QueryError, query, udf } from '../../src/runtime/index.js';
import { column, rowsOf, table } from '../support/tables.js';
import { chunked, compileUdfs, range } from './support.js';
import * as plain from './udfs.js';

let udfs: typeof plain;
beforeAll(async () => {
  udfs = await compileUdfs();
});

const input = chunked(table({ x: [1, 4, -9, 16, 25] }), [2, 4]);

/** An async source that logs what happens to it. */
async function* source(log: string[] = []) {
  try {
    for (const batch of input.batches) {
      await new Promise((resolve) => setImmediate(resolve));
      log.push('read');
      yield batch;
    }
  } finally {
    log.push('closed');
  }
}

test('batches streams, through an async iterator UDF too, and closes its source when left early', async () => {
  const log: string[] = [];
  for await (const batch of query(source(log))
    .withColumn('x', call(udfs.plusOne, 'x'))
    .mapBatches(udfs.doubled)
    .batches()) {
    log.push(batch.getChild('x')?.toArray().join());
    if (log.length > 2) break;
  }
  await expect.poll(() => log).toEqual(['read', '4,10', 'read', '-16,34', 'closed']);
});

test('an iterator UDF sets up once, on sync and async sources, compiled or not', async () => {
  for (const fn of [udfs.numbered, plain.numbered, udf(plain.numbered, 'x int, batch int')]) {
    expect(column(query(input).mapBatches(fn).collect(), 'batch')).toEqual([0, 0, 1, 1, 2]);
    expect(column(await query(source()).mapBatches(fn).collectAsync(), 'batch')).toEqual([0, 0, 1, 1, 2]);
  }
});

test('a table UDF gets the batches of the source, however large, and later steps get its fields', () => {
  const large = table({ x: range(300_000) });
  const steps = query([...large.batches, ...input.batches]).mapBatches((rows: unknown[]) => ({ n: rows.length }));
  expect(column(steps.withColumn('n', call(udfs.plusOne, 'n')).collect(), 'n')).toEqual([300_001, 3, 3, 2]);
});

test('an error before an iterator UDF is not blamed on it, even if it catches the error', () => {
  function* careless(batches: Iterable<object[]>) {
    try {
      yield* batches;
    } catch {}
  }
  expect(() => query(input).withColumn('x', call(udfs.root, 'x')).mapBatches(careless).collect()).toThrow(
    'root failed at row 2',
  );
});

test('an iterator UDF that throws stops the query whatever onError says', () => {
  function* failing(batches: Iterable<{ x: number }[]>) {
    for (const rows of batches) yield rows.map(({ x }) => ({ x: plain.root(x) }));
  }
  expect(() => query(input).mapBatches(failing).collect({ onError: 'null' })).toThrow(
    'failing failed at row 2: negative',
  );
});

test("aggregates and windows read async sources and Arrow's readers", async () => {
  const steps = (from: Parameters<typeof query>[0]) =>
    query(from).agg({ top: call(udfs.max, call(udfs.sum, 'x').over({ rows: [-1, 0] })) });
  const bytes = tableToIPC(input);
  expect(rowsOf(await steps(source()).collectAsync())).toEqual([{ top: 41 }]);
  expect(rowsOf(steps(RecordBatchReader.from(bytes)).collect())).toEqual([{ top: 41 }]);
  expect(rowsOf(await steps(await RecordBatchReader.from(Promise.resolve(bytes))).collectAsync())).toEqual([
    { top: 41 },
  ]);
});

test('a source that cannot be read as asked is refused', () => {
  const once = query(input.batches.values()).withColumn('x', call(udfs.plusOne, 'x'));
  expect(once.explain()).toContain('plusOne');
  expect(once.collect().numRows).toBe(5);
  expect(() => once.collect()).toThrow('already read');
  expect(() => query(source()).collect()).toThrow(QueryError);
  expect(() => query([{ x: 1 }] as never).collect()).toThrow('must give Arrow RecordBatches');
  expect(() => query([input.batches[0], table({ x: ['a'] }).batches[0]]).collect()).toThrow('columns change at row 2');
});

test('a signal stops a source that never answers, and one that never ends', async () => {
  const silent = { [Symbol.asyncIterator]: () => ({ next: () => new Promise<never>(() => {}) }) };
  function* endless() {
    for (;;) yield input.batches[0];
  }
  for (const from of [silent, endless()]) {
    const running = query(from)
      .agg({ sum: call(udfs.sum, 'x') })
      .collectAsync({ signal: AbortSignal.timeout(30) });
    await expect(running).rejects.toMatchObject({ name: 'TimeoutError' });
  }
});
