/** Workers load JavaScript, so these tests run on a build of the runtime. */
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import type { Worker } from 'node:worker_threads';
import { Dictionary, Int32, Utf8 } from 'apache-arrow';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import { compiledOf } from '../../src/runtime/api/udf.js';
import type * as Runtime from '../../src/runtime/index.js';
import { rowsOf, table, typed } from '../support/tables.js';
import { chunked, compileUdfs, range } from './support.js';

let udfs: Awaited<ReturnType<typeof compileUdfs>>;
let call: typeof Runtime.call;
let lit: typeof Runtime.lit;
let query: typeof Runtime.query;
let outdir: string;
const workers: Worker[] = [];
const noteWorker = (worker: Worker) => workers.push(worker);
const urlOf = (file: string) => pathToFileURL(join(outdir, file)).href;

beforeAll(async () => {
  mkdirSync('node_modules/.cache', { recursive: true });
  outdir = mkdtempSync(resolve('node_modules/.cache/udfc-threads-'));
  const entryPoints = {
    index: 'src/runtime/index.ts',
    'udfc-worker': 'src/runtime/exchange/udfc-worker.ts',
    'alone/index': 'src/runtime/index.ts',
  };
  await build({ entryPoints, outdir, bundle: true, format: 'esm', packages: 'external' });
  writeFileSync(join(outdir, 'package.json'), '{"type":"module"}');
  ({ call, lit, query } = await import(urlOf('index.js')));
  udfs = await compileUdfs();
  process.on('worker', noteWorker);
});

afterAll(() => {
  process.off('worker', noteWorker);
  rmSync(outdir, { recursive: true });
});

const rows = range(3000);
const input = chunked(
  table({
    x: rows.map((i) => (i % 17 === 0 ? null : ((i * 7919) % 1013) / 7 - (i === 2500 ? 500 : 0))),
    k: typed(
      rows.map((i) => `k${i % 37}`),
      new Dictionary(new Utf8(), new Int32()),
    ),
    s: rows.map((i) => `é${i}`),
  }),
  range(10).map((i) => i * 301),
);

/** Holds two threads equal to one, and gives the statistics. */
async function expectSameOnThreads(steps: Runtime.Query) {
  const stats: Runtime.UdfStats[] = [];
  const errors: string[][] = [[], []];
  const alone = steps.collect({ onError: ({ message }) => errors[0].push(message) });
  const shared = await steps.collectAsync({
    threads: 2,
    onError: ({ message }) => errors[1].push(message),
    onStats: (all) => stats.push(...all),
  });
  expect(rowsOf(shared)).toEqual(rowsOf(alone));
  expect(errors[1]).toEqual(errors[0]);
  return stats;
}

test('scans split by rows', async () => {
  const stats = await expectSameOnThreads(
    query(input)
      .withColumn('y', call(udfs.makeOffset(-50), 'x'))
      .withColumn('sign', call(udfs.sign, 'y'))
      .filter(call(udfs.isPositive, call(udfs.add, 'x', lit(-9))))
      .withColumn('parts', call(udfs.split, 'y'))
      .withColumn('s', call(udfs.shout, 's')),
  );
  expect(stats.map(({ threads }) => threads)).toEqual([2, 2, 2, 2, 2, 2]);
  expect(stats[0].rows).toBe(3000);
});

test('groups and frames split between whole ranges', async () => {
  const partitionBy = ['k'];
  const stats = await expectSameOnThreads(
    query(input)
      .withColumn('a', call(udfs.decayed, 'x', lit(0.5)).over({ rows: [-40, 0] }))
      .withColumn('b', call(udfs.sum, 'x').over({ partitionBy, orderBy: ['a'] }))
      .withColumn('c', call(udfs.max, 'x').over({ partitionBy, rows: [-3, 3] }))
      .withColumn('d', call(udfs.running, 'x').transform({ partitionBy, orderBy: ['a'] }))
      .withColumn('e', call(udfs.median, 'x').over({ partitionBy }))
      .withColumn('f', call(udfs.running, 'x').transform({ partitionBy })),
  );
  expect(stats.map(({ threads }) => threads)).toEqual([2, 2, 2, 2, 2, 1]);
  expect(stats[5].threadsReason).toContain('scans');
  expect(await expectSameOnThreads(query(input).groupBy('k').apply(udfs.summary))).toMatchObject([{ threads: 2 }]);
});

test('streaming aggregates and scans are split by group if they are heavy, and the rows are held anyway', async () => {
  const partitionBy = ['k'];
  const aggregates = { heavy: call(udfs.logSum, 'x'), light: call(udfs.sum, 'x') };
  const threadsOf = async (steps: Runtime.Query) => (await expectSameOnThreads(steps)).map(({ threads }) => threads);
  const stream = { [Symbol.iterator]: () => input.batches.values() };
  expect(await threadsOf(query(input).groupBy('k').agg(aggregates))).toEqual([2, 1]);
  expect(await threadsOf(query(input).agg(aggregates))).toEqual([1, 1]);
  expect(await threadsOf(query(stream).groupBy('k').agg(aggregates))).toEqual([1, 1]);
  const windows = query(stream)
    .withColumn('a', aggregates.heavy.over({ partitionBy }))
    .withColumn('b', call(udfs.softmax, 'x').transform({ partitionBy }));
  expect(await threadsOf(windows)).toEqual([2, 2]);
});

test('replays and row-wise functions stay on the calling thread, and the statistics say so', async () => {
  const steps = query(input).withColumn('r', call(udfs.root, 'x'));
  const stats = await expectSameOnThreads(
    steps
      .withColumn(
        't',
        call((x: number) => `${x}`, 'r'),
      )
      .groupBy('k')
      .agg({ sum: call(udfs.sum, call(udfs.plusOne, 'r')) }),
  );
  expect(stats).toMatchObject([
    { threads: 2, rows: 3000, replayed: 1, errors: 1, threadsReason: expect.stringContaining('replay') },
    { threads: 1, threadsReason: 'it runs row-wise' },
    { threads: 2 },
    { threads: 1, threadsReason: expect.stringContaining('streaming') },
  ]);
  await expect(steps.collectAsync({ threads: 2 })).rejects.toMatchObject({ name: 'UdfError', row: 2500 });
});

test('a captured value that a clone would change is not sent', async () => {
  const compiled = compiledOf(udfs.plusOne);
  const kernels = { ...compiled?.kernels, captures: () => [{ nested: new (class Settings {})() }] };
  const fn = Object.assign((x: number) => x + 1, { [Symbol.for('udfc.compiled')]: { ...compiled, kernels } });
  const stats = await expectSameOnThreads(query(input).withColumn('y', call(fn, 'x')));
  expect(stats).toMatchObject([{ threads: 1, threadsReason: expect.stringContaining('captures') }]);
});

test('a bundle without the worker file runs on one thread', async () => {
  const alone: typeof Runtime = await import(urlOf('alone/index.js'));
  const stats = await expectSameOnThreads(alone.query(input).withColumn('y', call(udfs.plusOne, 'x')));
  expect(stats).toMatchObject([{ threads: 1, threadsReason: 'worker threads are not available here' }]);
});

function* endless() {
  for (;;) yield input.batches[0];
}

test('a signal cancels', async () => {
  const running = query(endless())
    .agg({ sum: call(udfs.sum, call(udfs.plusOne, 'x')) })
    .collectAsync({ threads: 2, signal: AbortSignal.timeout(100) });
  await expect(running).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('a worker that dies fails the query', async () => {
  const consume = async () => {
    for await (const _ of query(endless()).withColumn('y', call(udfs.plusOne, 'x')).batches({ threads: 2 })) {
      for (const worker of workers.splice(0)) void worker.terminate();
    }
  };
  await expect(consume()).rejects.toThrow('A worker thread died');
});

test('nothing keeps the process alive, not even a query that was abandoned', async () => {
  const { outputs } = compile({ source: 'export const f = (x: number) => x + 1;' });
  const script = `
    import { tableFromArrays } from 'apache-arrow';
    import { call, query } from '${urlOf('index.js')}';
    const { f } = await import(${JSON.stringify(`data:text/javascript,${encodeURIComponent(outputs[0].text)}`)});
    const steps = query(tableFromArrays({ x: new Float64Array(500000) })).withColumn('y', call(f, 'x'));
    await steps.collectAsync({ threads: 2, onStats: ([{ threads }]) => console.log(String(threads)) });
    await steps.batches({ threads: 2 }).next();`;
  const flags = ['--disallow-code-generation-from-strings', '--input-type=module', '--eval', script];
  expect((await promisify(execFile)(process.execPath, flags)).stdout.trim()).toBe('2');
});
