// Long frames take linear time where the bits allow it, and say so where they don't.
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { sum } from '../../dist/std/index.js';
import { call, query } from '../../src/runtime/index.js';
import { range } from '../runtime/support.js';
import { seeded } from '../support/engine.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table } from '../support/tables.js';
import * as plain from './frames.udf.js';

const FILE = fileURLToPath(new URL('./frames.udf.ts', import.meta.url));
const KEY = Symbol.for('udfc.compiled');

let udfs;
beforeAll(async () => {
  [udfs] = (await buildFixtures([FILE])).modules;
});

/** `slid` tells whether the kernels that rescan were left alone. */
async function overFrames(fn, values, rows = [0, Infinity], options = {}) {
  const warnings = [];
  let backend;
  const result = await query(table({ v: values }))
    .withColumn('out', call(fn, 'v').over({ rows }))
    .collectAsync({
      ...options,
      onWarning: (message) => warnings.push(message),
      onStats: ([stats]) => ({ backend } = stats),
    });
  return { results: column(result, 'out'), warnings, slid: fn[KEY].kernels.lanes !== undefined && backend === 'loop' };
}

const rescanned = (fn, values) => values.map((_, i) => fn(values.slice(i)));

test('the sum of the rest of 80,000 integers slides', async () => {
  const { results, warnings, slid } = await overFrames(sum, range(80_000));
  expect(results).toEqual(range(80_000).map((i) => ((i + 79_999) * (80_000 - i)) / 2));
  expect([warnings, slid]).toEqual([[], true]);
});

const random = seeded(7);
const integers = range(1500).map(() => Math.floor(random() * 9) - 4);

test.each([
  ['integers', 'total', integers, true],
  ['zeros of both signs', 'total', [...integers, 0, -0, -0], true],
  ['terms that are rounded first', 'centsOwed', integers.map((value) => value / 7 + 3), true],
  ['one fraction', 'total', [...integers, 0.1], false],
  ['an infinity', 'total', [...integers, Infinity], false],
  ['integers that add up past 2**53', 'total', integers.map((value) => 2 ** 44 + value), false],
  ['fractions that make an integer', 'inHalves', integers, false],
])('a sum keeps its bits with %s', async (_, name, values, slid) => {
  for (const threads of [1, 2]) {
    const outcome = await overFrames(udfs[name], values, [0, Infinity], { threads });
    expect(outcome).toEqual({ results: rescanned({ ...plain }[name], values), warnings: [], slid });
  }
});

test('a long sum of fractions names both ways out', async () => {
  const values = range(21_000).map((i) => i / 10);
  const { results, warnings } = await overFrames(udfs.total, values);
  expect(results.slice(0, 50)).toEqual(range(50).map((i) => plain.total(values.slice(i))));
  expect(warnings).toEqual([
    expect.stringMatching(/^total rescans 21,000 frames .* quadratic time.* reverse the order .* fastMath/),
  ]);

  const [fast] = (await buildFixtures([FILE], { fastMath: true })).modules;
  expect((await overFrames(fast.total, values)).warnings).toEqual([]);
  expect((await overFrames(udfs.total, values, [-Infinity, 0])).warnings).toEqual([]);
  expect((await overFrames(udfs.total, values, [0, 1000])).warnings).toEqual([]);
});

test('a function that neither way helps is warned of before it starts', async () => {
  const stop = new AbortController();
  const steps = query(table({ v: range(80_000) })).withColumn(
    'out',
    call(udfs.spread, 'v').over({ rows: [-Infinity, 0] }),
  );
  const onWarning = (message) => stop.abort(new Error(message));
  await expect(steps.collectAsync({ signal: stop.signal, onWarning })).rejects.toThrow(
    /quadratic time. Use shorter frames/,
  );
});
