/** Runs take the pages for their tables from one pool. No result may stay in them, and no two runs may meet there. */
import { tableFromArrays } from 'apache-arrow';
import { beforeAll, expect, test } from 'vitest';
import { RunArena } from '../../src/kernels/memory/allocators.js';
import { pages } from '../../src/kernels/memory/pages.js';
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

test('arenas that take turns get pages of their own, which are used again once they are closed', () => {
  const arenas = [new RunArena(), new RunArena()];
  const sizes = [100, 300_000, 7, 500_000, 1];
  const buffers = sizes.flatMap((size) => arenas.map((arena) => arena.raw(size)));
  for (const [i, buffer] of buffers.entries()) buffer.fill(i);
  expect(buffers.map((buffer) => [...new Set(buffer)])).toEqual(buffers.map((_, i) => [i]));
  expect(buffers.every(({ buffer }) => buffer === pages.space.buffer)).toBe(true);
  arenas[0].close();
  const next = new RunArena();
  expect(next.raw(1).byteOffset).toBe(buffers[0].byteOffset);
  for (const arena of [next, arenas[1]]) arena.close();
  expect(pages.space.taken).toEqual([]);
});

test('a query that fails gives its pages back', () => {
  const fail = () => {
    expect(pages.space.taken).not.toEqual([]);
    throw new Error('it has some');
  };
  expect(() =>
    query(input(100, 0))
      .groupBy('mixed')
      .agg({ out: call(fail, 'x') })
      .collect(),
  ).toThrow('it has some');
  expect(pages.space.taken).toEqual([]);
});

test.each([
  [1 << 24, true],
  [1 << 29, false],
])('after a run that took %i bytes, the large memory is kept: %s', (size, isKept) => {
  const arena = new RunArena();
  const { buffer } = arena.raw(size);
  expect(pages.space.buffer === buffer).toBe(true);
  arena.close();
  expect(pages.space.buffer === buffer).toBe(isKept);
});
