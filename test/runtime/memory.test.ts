/** Runs share one memory for their tables and arranged columns. No result may stay in it, and no two runs may meet there. */
import { tableFromArrays } from 'apache-arrow';
import { beforeAll, expect, test, vi } from 'vitest';
import { currentSpace, Lease } from '../../src/kernels/memory.js';
import { call, query } from '../../src/runtime/index.js';
import { chunked, compileUdfs, range } from './support.js';
import type * as plain from './udfs.js';

let udfs: typeof plain;
beforeAll(async () => {
  udfs = await compileUdfs();
});

function input(rows, seed) {
  const x = Float64Array.from(range(rows), (i) => ((i + seed) * 7919) % 1013);
  return chunked(tableFromArrays({ x, sorted: x.map((_, i) => i >> 6), mixed: x.map((value) => value % 7) }), [
    rows >> 1,
  ]);
}

const windows = (rows) =>
  ['sorted', 'mixed'].reduce(
    (steps, key) =>
      steps
        .withColumn(`max ${key}`, call(udfs.max, 'x').over({ partitionBy: [key], rows: [-3, 0] }))
        .withColumn(`median ${key}`, call(udfs.median, 'x').over({ partitionBy: [key] }))
        .withColumn(`running ${key}`, call(udfs.running, 'x').transform({ partitionBy: [key] })),
    query(rows),
  );
const groups = (rows) =>
  query(rows)
    .groupBy('mixed')
    .agg({ sum: call(udfs.sum, 'x'), median: call(udfs.median, 'x') });
const cellsOf = (batches) =>
  batches.flatMap((batch) => batch.data.children.map((child) => child.values.slice(0, child.length)));

// The larger size moves the run to the large memory on its way.
test.each([2000, 150_000])('no column of a result is in the shared memory, with %i rows', (rows) => {
  for (const steps of [windows(input(rows, 0)), groups(input(rows, 0))]) {
    const buffers = steps.collect().batches.flatMap((batch) => batch.data.children.map((child) => child.values.buffer));
    expect(Math.max(...buffers.map((buffer) => buffer.byteLength))).toBeLessThanOrEqual(8 * rows);
  }
});

test('queries that take turns give what each gives alone', async () => {
  const queries = [1, 2, 3].map((seed) => windows(input(3000, seed)));
  const alone = queries.map((steps) => cellsOf(steps.collect().batches));
  const running = queries.map((steps) => steps.batches());
  const batches = queries.map(() => []);
  for (let turn = 0; turn < 3; turn++) {
    for (const [i, each] of running.entries()) batches[i].push((await each.next()).value);
    groups(input(3000, 9)).collect();
  }
  expect(batches.map((own) => cellsOf(own.filter(Boolean)))).toEqual(alone);
});

test('one lease at a time has the memory, and a query that fails gives it back', () => {
  const isShared = (lease) => lease.int32(1).buffer === currentSpace().buffer;
  const fail = () => {
    throw new Error('no');
  };
  expect(() =>
    query(input(100, 0))
      .groupBy('mixed')
      .agg({ out: call(fail, 'x') })
      .collect(),
  ).toThrow('no');
  const [first, second] = [new Lease(), new Lease()];
  expect([isShared(first), isShared(second)]).toEqual([true, false]);
  first.close();
  expect(isShared(second)).toBe(true);
  second.close();
});

test('the large memory is let go once it has been idle', () => {
  vi.useFakeTimers();
  const lease = new Lease();
  const { buffer } = lease.raw(1 << 24);
  lease.close();
  expect(currentSpace().buffer === buffer).toBe(true);
  vi.runAllTimers();
  vi.useRealTimers();
  expect(currentSpace().buffer.byteLength).toBeLessThan(buffer.byteLength);
});
