/** Cases in which other UDF systems have hurt their users, and JavaScript that a kernel could get wrong. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Int64, Table, TimestampMillisecond } from 'apache-arrow';
import { build } from 'esbuild';
import { afterAll, describe, expect, test } from 'vitest';
import type { ValueType } from '../../src/abi/types.js';
import { load } from '../../src/compiler/index.js';
import udfc from '../../src/integrations/esbuild.js';
import { call, lit, query } from '../../src/runtime/index.js';
import { tableOf } from '../../src/verify/columns.js';
import { buildFixtures, FIXTURES } from '../support/fixtures.js';
import { column, rowsOf, table, thrownBy, typed } from '../support/tables.js';

const built = await buildFixtures(['engines', 'javascript'].map((name) => `${FIXTURES}/pitfalls/${name}.udf.ts`));
const [udfs, javascript] = built.modules;

const folder = mkdtempSync(join(tmpdir(), 'udfc-pitfalls-'));
afterAll(() => rmSync(folder, { recursive: true }));

function planOf(fn: typeof udfs.add, ...columns: Parameters<typeof table>[0][string][]) {
  const input = table(Object.fromEntries(columns.map((cells, index) => [`c${index}`, cells])));
  return query(input).withColumn('out', call(fn, ...input.schema.names));
}

const on = (...args: Parameters<typeof planOf>) => column(planOf(...args).collect(), 'out');

describe('types', () => {
  test.each(['"1"', '1.5', String(2 ** 31)])('%s returned as int is an error', (json) => {
    expect(thrownBy(() => on(udfs.parsedAsInt, ['7', json]))).toMatchObject({ name: 'UdfError', row: 1 });
  });

  test("the type doesn't depend on first results that are null or [null]", () => {
    const typeOf = (fn: unknown, cells: number[]) => String(planOf(fn, cells).collect().getChild('out')?.type);
    expect(typeOf(udfs.nullUntilThree, [1, 2])).toBe('Float64');
    expect(typeOf(udfs.nullItemUntilThree, [1, 2])).toBe('List<Utf8>');
    const late = [...Array(20_000).fill(1), 3];
    expect(typeOf((n: number) => udfs.nullItemUntilThree(n), late)).toBe('List<Utf8>');
  });

  test('identity on int64 with a null is exact', () => {
    const ids = [2n ** 63n - 1n, null, 2n ** 53n + 1n];
    expect(on(udfs.identity, typed(ids, new Int64()))).toEqual(ids);
  });

  test('a table UDF on no rows, or returning none, gives an empty, typed table', () => {
    for (const amount of [[], [1, 2]]) {
      const source = query(table({ key: amount, amount }));
      for (const plan of [source.groupBy('key').apply(udfs.largeOnly), source.mapBatches(udfs.largeOnly)]) {
        const { numRows, schema } = plan.collect();
        expect([numRows, ...schema.fields.map(String)]).toEqual([0, 'amount: Float64', 'label: Utf8']);
      }
    }
  });
});

describe('nulls', () => {
  test.each([
    ['add', null],
    ['addOrKeep', 5],
  ])('lit(null) is treated as a null cell by %s', (name, expected) => {
    const plan = query(table({ a: [5], b: [null] }))
      .withColumn('cell', call(udfs[name], 'a', 'b'))
      .withColumn('literal', call(udfs[name], 'a', lit(null)));
    expect(rowsOf(plan.collect())).toMatchObject([{ cell: expected, literal: expected }]);
  });

  test('the mean of 2, 2, 2 and null is 2', () => {
    const plan = query(table({ v: [2, 2, 2, null] })).agg({ mean: call(udfs.mean, 'v') });
    expect(column(plan.collect(), 'mean')).toEqual([2]);
  });

  test('NaN comparison, null in a concatenation and division by zero are as in the source', () => {
    expect(on(udfs.compared, [NaN, NaN, 1], [NaN, 1, 2])).toEqual(['unordered', 'unordered', 'less']);
    expect(on(udfs.greeting, ['Ann', null])).toEqual(['Hello Ann', 'Hello null']);
    expect(on(udfs.ratio, [1, -1, 0], [0, 0, 0])).toEqual([Infinity, -Infinity, NaN]);
  });
});

describe('errors', () => {
  test('a guard excludes the rows that would throw', () => {
    const filtered = query(table({ n: [4, -1, 9] }))
      .filter(call(udfs.isPositive, 'n'))
      .withColumn('root', call(udfs.strictRoot, 'n'));
    expect(column(filtered.collect(), 'root')).toEqual([2, 3]);
    expect(on(udfs.guardedRoot, [4, -1, 9])).toEqual([2, null, 3]);
  });

  test('a failure in the third batch names the UDF and the row in the whole input', () => {
    const batches = [[1, 4], [9], [16, -25]].flatMap((n) => table({ n }).batches);
    const plan = query(new Table(batches)).withColumn('root', call(udfs.strictRoot, 'n'));
    const expected = { udf: 'strictRoot', row: 4, args: [-25], cause: new RangeError('-25 has no real root') };
    expect(thrownBy(() => plan.collect())).toMatchObject(expected);
  });

  test("one bad row under onError 'null' costs one null", () => {
    expect(column(planOf(udfs.strictRoot, [1, -4, 9]).collect({ onError: 'null' }), 'out')).toEqual([1, null, 3]);
  });

  test('syntax that the compiler has no rule for falls back with a reason', () => {
    const report = built.udfs.find(({ name }) => name === 'unusualSyntax');
    expect(report?.mode).toBe('row-wise');
    expect(report?.reasons[0]).toMatchObject({ code: 'unsupported-syntax', message: expect.stringContaining('class') });
    expect(on(udfs.unusualSyntax, [2])).toEqual([3]);
  });
});

describe('calls', () => {
  test('a struct result takes one call a row', () => {
    expect(on(udfs.neighbours, [1, 1, 5])).toEqual([1, 1, 5].map((n) => ({ below: n - 1, above: n + 1 })));
    expect(udfs.calls).toEqual([1, 1, 5]);
  });

  test('a random UDF takes one call a row, also on a literal and when its column is read twice', () => {
    const plan = query(table({ n: Array(50).fill(0) }))
      .withColumn('noise', call(udfs.jitter, lit(0)))
      .withColumn('one', call(udfs.ratio, 'noise', 'noise'));
    const result = plan.collect();
    expect(new Set(column(result, 'noise')).size).toBe(50);
    expect(new Set(column(result, 'one'))).toEqual(new Set([1]));
  });

  test('a captured variable is read afresh at each run', () => {
    const plan = planOf(udfs.atRate, [10]);
    expect(column(plan.collect(), 'out')).toEqual([20]);
    udfs.setRate(3);
    expect(column(plan.collect(), 'out')).toEqual([30]);
  });

  test('an edit to an imported helper gives the new result', async () => {
    const file = join(folder, 'scaled.udf.ts');
    writeFileSync(file, "import { scale } from './scale.js';\nexport const scaled = (x: number) => scale(x) + 1;");
    for (const factor of [2, 3]) {
      writeFileSync(join(folder, 'scale.ts'), `export const scale = (x: number) => x * ${factor};`);
      expect(on((await load(file)).scaled, [10])).toEqual([10 * factor + 1]);
    }
  });

  test('a window over two columns is compiled', () => {
    const backends: string[] = [];
    const result = query(table({ price: [10, 20, 40], volume: [1, 3, 1] }))
      .withColumn('vwap', call(udfs.volumeWeightedPrice, 'price', 'volume').over({ rows: [-1, 0] }))
      .collect({ onStats: (stats) => backends.push(...stats.map(({ backend }) => backend)) });
    expect(column(result, 'vwap')).toEqual([10, 17.5, 25]);
    expect(backends).toEqual([expect.stringMatching(/simd|loop/)]);
  });

  test('a time zone is kept on a column that passes through', () => {
    const result = planOf(udfs.utcDayAndHour, typed([0], new TimestampMillisecond('Asia/Kolkata'))).collect();
    expect(result.getChild('c0')?.type.timezone).toBe('Asia/Kolkata');
    expect(column(result, 'out')).toEqual(['1 0h']);
  });
});

test('minified, with no code generation, in another time zone, one huge group is summed in flat memory', async () => {
  const contents = `
    import { call, query } from '../src/runtime/index.js';
    import { sum, utcDayAndHour } from './pitfalls/engines.udf.js';
    import { makeData, makeTable, Table, TimestampMillisecond, Vector } from 'apache-arrow';

    const data = BigInt64Array.of(BigInt(Date.UTC(2024, 0, 31, 23)));
    const at = new Vector([makeData({ type: new TimestampMillisecond(), length: 1, data })]);
    const [day] = query(new Table({ at })).withColumn('day', call(utcDayAndHour, 'at')).collect().getChild('day');

    let peak = 0;
    function* batches() {
      for (let batch = 0; batch < 200; batch++) {
        if (batch % 40 === 39) gc(), gc(), (peak = Math.max(peak, process.memoryUsage().arrayBuffers + process.memoryUsage().heapUsed));
        yield* makeTable({ key: new Int32Array(50_000), v: new Float64Array(50_000).fill(1) }).batches;
      }
    }
    const [total] = query(batches()).groupBy('key').agg({ total: call(sum, 'v') }).collect().getChild('total');
    console.log(JSON.stringify({ day, localHour: new Date(0).getHours(), total, peak }));`;
  const outfile = join(folder, 'bundle.mjs');
  const stdin = { contents, resolveDir: FIXTURES };
  await build({
    stdin,
    outfile,
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    logLevel: 'error',
    plugins: [udfc()],
  });
  const flags = ['--disallow-code-generation-from-strings', '--expose-gc'];
  const output = execFileSync(process.execPath, [...flags, outfile], { env: { TZ: 'Asia/Tokyo' }, encoding: 'utf8' });
  const { peak, ...results } = JSON.parse(output);
  expect(results).toEqual({ day: '31 23h', localHour: 9, total: 10_000_000 });
  // Holding the values would take 80 MB.
  expect(peak).toBeLessThan(30e6);
});

describe('JavaScript', () => {
  const typeOf = (value: unknown): ValueType =>
    Array.isArray(value)
      ? { kind: 'array', element: { kind: 'number' } }
      : { kind: typeof value === 'string' ? 'string' : 'number' };

  function onOneRow(name: string, args: unknown[]) {
    const columns = args.map((value, index) => ({ name: `c${index}`, type: typeOf(value), cells: [value] }));
    const plan = query(tableOf(columns, 'whole')).withColumn(
      'out',
      call(javascript[name], ...columns.map(({ name }) => name)),
    );
    return column(plan.collect(), 'out')[0];
  }

  test.each([
    ['negated', [0], -0],
    ['plusZero', [-0], 0],
    ['timesZero', [-3], -0],
    ['least', [0, -0], -0],
    ['least', [1, NaN], NaN],
    ['greatest', [NaN, 1], NaN],
    ['notLess', [NaN, 1], true],
    ['rounded', [2.5], 3],
    ['rounded', [-2.5], -2],
    ['rounded', [-0.5], -0],
    ['rounded', [0.49999999999999994], 0],
    ['remainder', [-7, 3], -1],
    ['remainder', [-6, 3], -0],
    ['power', [1, Infinity], NaN],
    ['power', [NaN, 0], 1],
    ['toInt32', [2 ** 32 + 5], 5],
    ['toInt32', [2 ** 31], -(2 ** 31)],
    ['unsignedShift', [-1, 32], 2 ** 32 - 1],
    ['and', [NaN, 4], NaN],
    ['and', [null, 4], null],
    ['or', [-0, 4], 4],
    ['coalesce', [0, 4], 0],
    ['nullPlusOne', [null], 1],
    ['undefinedPlusOne', [null], NaN],
    ['sortedAsText', [[10, 9, 1]], [1, 10, 9]],
    ['itemAt', [[1, 2], 2], null],
    ['itemPlusOne', [[1, 2], -1], NaN],
    ['codeUnits', ['é😀'], 3],
    ['upper', ['ß'], 'SS'],
    ['secondMatch', ['a1b2'], 4],
    ['shadowedMath', [-5], -4],
    ['lyingNumber', ['2'], '21'],
    ['lyingLabel', [-1], 'sideways'],
  ])('%s(%o) is %o', (name, args, expected) => {
    expect(onOneRow(name, args)).toEqual(expected);
  });

  test('reducing nothing throws', () => {
    expect(thrownBy(() => onOneRow('reducedWithNoStart', [[]]))).toMatchObject({ cause: expect.any(TypeError) });
  });

  test('a shared regular expression keeps its lastIndex from row to row', () => {
    expect(on(javascript.hasAnotherDigit, ['1', '1', '1'])).toEqual([true, false, true]);
  });
});
