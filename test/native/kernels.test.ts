import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import {
  Dictionary,
  Field,
  Float64,
  Int32,
  List,
  makeData,
  makeTable,
  makeVector,
  Struct,
  Table,
  Utf8,
} from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { COMPILED_KEY } from '../../src/abi/format.js';
import { call, lit, query } from '../../src/runtime/index.js';
import { CLI, compiledOf, node, project, ROOT } from '../frontend/support.js';
import { observe, range } from '../runtime/support.js';
import { expectSameAsPlain } from '../support/differential.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table, typed } from '../support/tables.js';
import * as plain from './kernels.udf.js';
import { hasCompiler } from './support.js';

const FILE = fileURLToPath(new URL('./kernels.udf.ts', import.meta.url));

/** A copy of the function whose native code is another. */
function withNative(fn, change) {
  const udf = compiledOf(fn);
  return Object.assign(fn.bind(undefined), {
    [Symbol.for(COMPILED_KEY)]: { ...udf, native: { ...udf.native, ...change } },
  });
}

describe.runIf(hasCompiler)('native kernels', () => {
  let udfs;
  beforeAll(async () => {
    [udfs] = (await buildFixtures([FILE], { native: true })).modules;
  });
  const numbers = table({
    x: range(300).map((i) => (i % 7 === 3 ? null : i / 3 - 5)),
    y: range(300).map((i) => i % 11),
  });

  test.each([
    ...['score', 'orZero', 'band', 'isWeekend', 'wave', 'bits', 'checked'].map((name) => [name, ['simd']]),
    ['mean', ['fold', 'growing', 'lanes']],
    ['weighted', ['fold', 'lanes']],
    ['max', ['fold', 'sliding']],
    ['median', ['sliding']],
    ['centred', ['scans']],
  ])('%s is the plain call, and is native as %j', (name, strategies) => {
    const runs = expectSameAsPlain(udfs[name], { plain: Reflect.get(plain, name) });
    expect(runs.filter((run) => run.native).map((run) => run.strategy)).toEqual(expect.arrayContaining(strategies));
  });

  test('a block may have any length, and start anywhere', () => {
    for (const length of range(140)) {
      const rows = numbers.slice(length % 5, (length % 5) + length + 1);
      const [x, y] = [column(rows, 'x'), column(rows, 'y')];
      const steps = query(rows)
        .withColumn('a', call(udfs.orZero, call(udfs.score, 'x', 'y')))
        .withColumn('b', call(udfs.weighted, 'x', lit(0.1)).over({ rows: [-30, 0] }));
      const result = steps.collect();
      expect(column(result, 'a')).toEqual(
        x.map((each, i) => plain.orZero(each === null ? null : plain.score(each, y[i]))),
      );
      expect(column(result, 'b')).toEqual(x.map((_, i) => plain.weighted(x.slice(Math.max(0, i - 30), i + 1), 0.1)));
    }
  });

  test('the statistics and the plan say what is native', async () => {
    const steps = query(table({ x: [1, 2], text: ['a', 'b'] }))
      .withColumn('a', call(udfs.score, 'x', 'x'))
      .withColumn('b', call(udfs.size, 'text'));
    const summary = (stats) => stats.map(({ backend, native }) => [backend, native]);
    const expected = [
      ['simd', true],
      ['loop', false],
    ];
    expect(summary(observe(steps).stats)).toEqual(expected);
    expect(steps.explain()).toMatch(/score.*with native code\n.*size.*vectorized$/);
  });

  test('workers run it too', () => {
    const at = project({});
    expect(node([CLI, 'build', FILE, '--outdir', at('out'), '--native']).status).toBe(0);
    const script = `import { call, query } from '${ROOT}dist/runtime/index.js';
      import { makeTable } from 'apache-arrow';
      import { wave } from '${at('out/kernels.udf.js')}';
      const x = Float64Array.from({ length: 300_000 }, (_, i) => i * 1e3);
      const onStats = ([{ native, threads }]) => console.log(native, threads);
      const result = await query(makeTable({ x })).withColumn('y', call(wave, 'x', 'x')).collectAsync({ threads: 2, onStats });
      console.log(result.getChild('y').toArray().every((y, i) => Object.is(y, wave(x[i], x[i]))));`;
    at.write(
      'main.mjs',
      script.replace("'apache-arrow'", JSON.stringify(`${ROOT}node_modules/apache-arrow/Arrow.node.mjs`)),
    );
    expect(node([at('main.mjs')]).stdout).toMatch(/^true [12]\ntrue\n$/);
  });

  test.each([
    [{ processor: 'linux x64 some_future_feature' }, /built for another processor/],
    [{ kernels: [btoa('not a library')] }, /could not be loaded/],
  ])('with %j the other kernels run', (change, reason) => {
    const steps = query(numbers).withColumn('out', call(withNative(udfs.score, change), 'y', 'y'));
    const { result, stats } = observe(steps);
    expect(stats).toMatchObject([{ backend: 'simd', native: false }]);
    expect(column(result, 'out')).toEqual(column(numbers, 'y').map((y) => plain.score(y, y)));
    expect(steps.explain()).toMatch(reason);
  });

  test("the primitives of another version are left alone, and the kernels aren't", () => {
    const { primitives, kernels } = compiledOf(udfs.mean).native;
    const mean = withNative(udfs.mean, { primitives: { id: `not ${primitives.id}`, library: kernels[0] } });
    const grouped = (fn) =>
      observe(
        query(numbers)
          .groupBy('y')
          .agg({ out: call(fn, 'x') }),
      );
    expect(grouped(mean).stats[0].native).toBe(true);
    expect(column(grouped(mean).result, 'out')).toEqual(column(grouped(udfs.mean).result, 'out'));
  });

  test('a later query never touches a result that is still held', () => {
    const run = (shift) =>
      query(makeTable({ x: new Float64Array(300_000).fill(shift) }))
        .withColumn('y', call(udfs.orZero, 'x'))
        .collect();
    const held = range(40).flatMap((shift) => {
      const values = run(shift).getChild('y').data[0].values;
      return shift % 4 === 0 ? [[shift, values.subarray(1000)]] : [];
    });
    for (const [shift, values] of held) expect(values.every((y) => y === shift)).toBe(true);
  });

  test.runIf(process.arch === 'x64' && spawnSync('objdump', ['-v']).status === 0)(
    'the arithmetic is on whole vectors',
    () => {
      const at = project({});
      writeFileSync(at('kernels.so'), compiledOf(udfs.score).native.kernels[0], 'base64');
      const code = spawnSync('objdump', ['-d', at('kernels.so')], { encoding: 'utf8', maxBuffer: 1 << 28 }).stdout;
      const { step } = compiledOf(udfs.score).kernels.simd.native;
      const register = /avx512dq/.test(compiledOf(udfs.score).native.processor) ? '[yz]mm' : '[xy]mm';
      expect(step).toBeGreaterThanOrEqual(4);
      for (const name of ['div', 'sqrt']) expect(code).toMatch(new RegExp(`${name}pd .*%${register}`));
      expect(code).not.toMatch(/sqrtsd|vfn?m(add|sub)/);
    },
  );

  describe('a malformed table is an error', () => {
    const ROWS = 200;
    const floats = (length) => makeData({ type: new Float64(), length, data: new Float64Array(length) });
    const text = (offsets, size = ROWS) =>
      makeData({ type: new Utf8(), length: ROWS, valueOffsets: Int32Array.from(offsets), data: new Uint8Array(size) });
    const coded = (code, dictionary = typed(['a', 'b'], new Utf8())) =>
      makeData({
        type: new Dictionary(new Utf8(), new Int32()),
        length: ROWS,
        data: new Int32Array(ROWS).fill(code, 99, 100),
        dictionary,
      });
    const item = new Field('item', new Float64());
    const bad = (at, value) => range(ROWS + 1).with(at, value);

    test.each([
      ['short values', () => makeData({ type: new Float64(), length: ROWS, data: new Float64Array(9) }), /too short/],
      ['a short bitmap', () => Object.assign(floats(ROWS), { nullBitmap: new Uint8Array(2) }), /too short/],
      ['few offsets', () => text(range(9)), /too short/],
      ['a last offset past the end', () => text(range(ROWS + 1), 9), /offsets point outside/],
      ['a negative offset', () => text(bad(0, -5)), /offsets point outside/],
      ['an inner offset past the end', () => text(bad(99, 2 ** 31 - 1)), /offsets go down/],
      ['an inner offset that is negative', () => text(bad(99, -(2 ** 31))), /offsets go down/],
      ['a code past the end', () => coded(2), /the code 2, but its dictionary has 2 values/],
      ['a negative code', () => coded(-7), /the code -7/],
      ['a bad dictionary', () => coded(0, makeVector(text(bad(9, 1e9)))), /in its dictionary, its offsets go down/],
      [
        'few items',
        () =>
          makeData({
            type: new List(item),
            length: ROWS,
            valueOffsets: Int32Array.from(range(ROWS + 1)),
            child: floats(9),
          }),
        /offsets point outside/,
      ],
      [
        'a short field',
        () => makeData({ type: new Struct([item]), length: ROWS, children: [floats(9)] }),
        /fewer cells/,
      ],
    ])('%s', (_, make, message) => {
      const input = new Table({ x: makeVector(floats(ROWS)), key: makeVector(make()) });
      const run = () =>
        query(input)
          .groupBy('key')
          .agg({ out: call(udfs.mean, 'x') })
          .collect();
      expect(run).toThrow(/^Column "key" of the batch at row 0 is malformed/);
      expect(run).toThrow(message);
    });
  });

  test('a column that Arrow padded with nulls is not malformed', () => {
    const short = { text: typed(['a', 'bc'], new Utf8()), x: typed([1, 2], new Float64()) };
    const input = new Table({ ...short, y: typed(range(100), new Float64()) });
    const result = query(input)
      .groupBy('text')
      .agg({ out: call(udfs.weighted, 'x', lit(2)) })
      .collect();
    expect([column(result, 'text'), column(result, 'out')]).toEqual([
      ['a', 'bc', null],
      [2, 4, 196],
    ]);
  });
});
