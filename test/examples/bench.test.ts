/** The benchmark's contenders that need only Node agree at a tiny size, and its checks can fail. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { checkEqual, PEER_TOLERANCE } from '../../bench/check.js';
import { compare } from '../../bench/compare.js';
import { quoted, withDatabase } from '../../bench/database.js';
import { prepare as arquero } from '../../bench/kernels/peers/arquero.js';
import { prepare as duckdb } from '../../bench/kernels/peers/duckdb.js';
import { prepare as loop } from '../../bench/kernels/peers/loop.js';
import { prepare as udfc } from '../../bench/kernels/peers/udfc.js';
import { inputOf, keysOf, WORKLOADS } from '../../bench/kernels/workloads.js';
import { type Contest, measure } from '../../bench/measure.js';
import { tablesOf } from '../../bench/report/tables.js';
import type { Results } from '../../bench/results.js';
import { ROOT } from '../frontend/support.js';
import { udfc as command } from '../support/command.js';

const folder = mkdtempSync(join(tmpdir(), 'udfc-bench-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

let files = 0;
const newPath = () => join(folder, `${files++}.parquet`);

async function saved(values: string, columns = 'key, out') {
  const path = newPath();
  await withDatabase((connection) => connection.run(`COPY (FROM (VALUES ${values}) t(${columns})) TO ${quoted(path)}`));
  return path;
}

describe('kernels', () => {
  const compiled = join(folder, 'built/workloads.udf.js');
  beforeAll(async () => {
    const build = ['build', 'bench/kernels/workloads.udf.ts', '--outdir', join(folder, 'built')];
    expect(await command(build, ROOT)).toMatchObject({ status: 0 });
  });

  // Only Polars has a built-in for a growing EMA.
  test.for(WORKLOADS.filter(({ udf }) => udf !== 'ema'))('the peers agree with udfc on $name', async (workload) => {
    const task = { ...workload, ...(await inputOf(workload, 2000)), threads: 1, compiled };
    const expected = newPath();
    await (await udfc(task)).save(expected);
    for (const prepare of [loop, arquero, duckdb]) {
      const path = newPath();
      await (await prepare(task)).save(path);
      await checkEqual(expected, path, { keys: keysOf(workload), tolerance: PEER_TOLERANCE });
    }
  });
});

describe('the check', () => {
  const RIGHT = "('a', 1e0), ('b', 2e0), ('c', NULL)";
  const REORDERED = "('b', 2e0), ('a', 1e0), ('c', NULL)";
  const ROUNDED = "('a', 1.000000000001e0), ('b', 2e0), ('c', NULL)";
  const check = async (values: string, equality = {}, columns?: string) =>
    checkEqual(await saved(RIGHT), await saved(values, columns), { tolerance: PEER_TOLERANCE, ...equality });

  test.for([
    ['a wrong number', "('a', 1e0), ('b', 2.000001e0), ('c', NULL)", 'row 1'],
    ['a wrong string', "('a', 1e0), ('B', 2e0), ('c', NULL)", 'row 1'],
    ['a null for a number', "('a', NULL), ('b', 2e0), ('c', NULL)", 'row 0'],
    ['NaN for a number', "('a', 'nan'::DOUBLE), ('b', 2e0), ('c', NULL)", 'row 0'],
    ['a number for a null', "('a', 1e0), ('b', 2e0), ('c', 0e0)", 'row 2'],
    ['reordered rows', REORDERED, 'row 0'],
    ['a missing row', "('a', 1e0), ('b', 2e0)", '2 rows, not 3'],
  ])('notices %s', ([, values, message]) => expect(check(values)).rejects.toThrow(message));

  test('notices another column', () => expect(check(RIGHT, {}, 'key, other')).rejects.toThrow('columns'));

  test('allows another order if rows have keys, but not results under the wrong keys', async () => {
    await check(REORDERED, { keys: ['key'] });
    await expect(check("('a', 2e0), ('b', 1e0), ('c', NULL)", { keys: ['key'] })).rejects.toThrow('row 0');
  });

  test('allows rounding only within the tolerance', async () => {
    await check(ROUNDED);
    await expect(check(ROUNDED, { tolerance: 0 })).rejects.toThrow('row 0');
  });

  test('costs a contender that differs or fails its figures', async () => {
    const giving = (values: string) => ({ run: async () => ({ ms: 1000 }), result: () => saved(values) });
    const broken = { ...giving(RIGHT), run: () => Promise.reject(new Error('crashed')) };
    const contest: Contest = {
      ...{ part: 'kernels', group: 'numbers', name: 'fee', rows: 3, threads: 1, warmUps: 1 },
      equality: { tolerance: 0 },
      contenders: { udfc: giving(RIGHT), right: giving(RIGHT), wrong: giving(REORDERED), broken },
    };
    const failures: string[] = [];
    const { samples } = await measure(contest, (message) => failures.push(message));
    expect(Object.keys(samples)).toEqual(['udfc', 'right']);
    expect(failures).toEqual(['broken on fee: crashed', expect.stringContaining('wrong on fee: row 0')]);
  });
});

describe('saved results', () => {
  const resultsOf = (workloads: Record<string, Record<string, number[]>>): Results => ({
    machine: 'a machine',
    failures: [],
    measurements: Object.entries(workloads).map(([name, times]) => ({
      ...{ part: 'kernels', group: 'numbers', name, rows: 1000, threads: 1 },
      samples: Object.fromEntries(Object.entries(times).map(([who, all]) => [who, all.map((ms) => ({ ms }))])),
    })),
  });

  test('a comparison names what slowed down or failed, and passes over noise', () => {
    const usual = { udfc: [10, 11, 40] };
    const before = resultsOf({ slower: usual, noisy: usual, faster: usual, failed: usual });
    const after = resultsOf({
      slower: { udfc: [14, 15, 16] },
      noisy: { udfc: [11, 15, 16] },
      faster: { udfc: [5] },
      failed: {},
    });
    expect(compare(before, after).worse).toEqual(['kernels: slower', 'kernels: failed']);
  });

  test('a mean covers only the workloads that every peer ran', () => {
    const tables = tablesOf(
      resultsOf({
        a: { udfc: [1], duckdb: [2], polars: [1] },
        b: { udfc: [1], duckdb: [8], polars: [0.25] },
        partial: { udfc: [1], polars: [1000] },
      }),
    );
    expect(tables).toContain('| **numbers, mean of 2** |  |  |  |  |  | **4.0×** | **0.50×** |');
    expect(tables).toContain('| **all, mean of 2** |  |  |  |  |  | **4.0×** | **0.50×** |');
  });
});
