/** The translated primitives against the TypeScript that they come from, on the arguments that real queries give them. */
import {
  Bool,
  Dictionary,
  Int8,
  Int16,
  Int32,
  Int64,
  makeData,
  makeVector,
  Table,
  TimestampNanosecond,
  Uint64,
  Utf8,
} from 'apache-arrow';
import fc from 'fast-check';
import ts from 'typescript';
import { expect, test, vi } from 'vitest';
import { Translator } from '../../scripts/primitives/translate.js';
import { SIGNATURES } from '../../src/kernels/primitives/compiled.js';
import { wellFormed } from '../../src/runtime/arrow/validate.js';
import { call, desc, query } from '../../src/runtime/index.js';
import { chunked, compileUdfs } from '../runtime/support.js';
import { table, typed } from '../support/tables.js';

const { compared, differences } = vi.hoisted(() => ({ compared: new Set(), differences: new Set() }));

vi.mock('../../src/kernels/primitives/index.js', async (original) => {
  const { callInMemory, exportsOf } = await import('../../src/kernels/memory/wasm.js');
  const { bytesOf } = await import('../../src/kernels/memory/views.js');
  const { SIGNATURES, WASM } = await import('../../src/kernels/primitives/compiled.js');
  const { LOOPS, ...rest } = await original();
  const { nativeCode } = await import('../native/support.js');
  const native = rest.nativePrimitivesOf(await nativeCode());
  const forms = (name) => [
    (args) => callInMemory(exportsOf(WASM)[name], SIGNATURES[name].replaceAll('o', 'w'), args, Infinity),
    ...(native ? [(args) => native[name](...args)] : []),
  ];
  const copy = (arg) => (typeof arg === 'number' ? arg : new arg.constructor(bytesOf(arg).slice().buffer));
  const isSame = (a, b) => typeof a === 'number' || Buffer.compare(bytesOf(a), bytesOf(b)) === 0;
  const comparing =
    (name) =>
    (...args) => {
      const theirs = args.map(copy);
      const expected = LOOPS[name](...theirs) ?? 0;
      for (const form of forms(name)) {
        const ours = args.map(copy);
        if (form(ours) !== expected || !ours.every((arg, i) => isSame(arg, theirs[i]))) differences.add(name);
      }
      if (args[0] > 8) compared.add(name);
      return LOOPS[name](...args);
    };
  return { ...rest, primitives: Object.fromEntries(Object.keys(SIGNATURES).map((name) => [name, comparing(name)])) };
});

test('each primitive does in WebAssembly and in C what it does in JavaScript', async () => {
  const udfs = await compileUdfs();
  const sample = (values, seed, freq = 12) =>
    fc.sample(fc.option(fc.noBias(values), { freq }), { seed, numRuns: 1501 });
  const edges = fc.constantFrom(0, -0, Number.NaN, -Infinity, 2 ** 31, -(2 ** 31), 1 - 2 ** 31, 5e-324, 0.5);
  const input = table({
    x: sample(
      fc.integer({ min: -900, max: 900 }).map((n) => n / 7),
      1,
    ),
    float: sample(fc.oneof(fc.double(), fc.integer({ min: -9, max: 9 }), edges), 2),
    int: typed(sample(fc.integer(), 3), new Int32()),
    tiny: typed(sample(fc.integer({ min: -1, max: 0 }), 4, 500), new Int8()),
    long: typed(sample(fc.bigInt(-(2n ** 40n), 2n ** 40n), 5), new Int64()),
    text: sample(fc.string({ unit: fc.constantFrom('a', 'é'), maxLength: 12 }), 6),
    label: typed(sample(fc.constantFrom('a', 'b', 'c'), 7), new Dictionary(new Utf8(), new Int16())),
    flag: typed(sample(fc.boolean(), 8), new Bool()),
  }).slice(3);
  const names = input.schema.fields.map(({ name }) => name);
  const steps = query(chunked(input, [30, 200])).withColumn('loud', call(udfs.shout, 'label'));
  const kept = steps.filter(call(udfs.isPositive, 'x'));
  kept.collect();
  for (const name of names) {
    for (const keys of [[name], [name, 'loud'], [...new Set([name, 'loud', 'flag', 'tiny', 'label'])]]) {
      for (const rows of [steps, kept])
        rows
          .groupBy(...keys)
          .agg({ out: call(udfs.median, 'x') })
          .collect();
    }
    for (const orderBy of [[name], [desc(name), 'long']]) {
      const window = { partitionBy: ['tiny'], orderBy, rows: [-40, 0] };
      const uses = [udfs.sum, udfs.max, udfs.median, udfs.countNulls, udfs.positives];
      uses.reduce((so, fn) => so.withColumn('out', call(fn, 'x').over(window)), steps).collect();
    }
  }
  await query(input)
    .groupBy('text', 'long')
    .agg({ out: call(udfs.median, 'x') })
    .collectAsync({ memoryLimit: 1 << 16 });
  const words = table({ text: sample(fc.string({ maxLength: 40, size: 'max' }), 9) });
  query(words).withColumn('out', call(udfs.shout, 'text')).collect();
  const longs = BigInt64Array.from(fc.sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), { seed: 10, numRuns: 300 }));
  for (const type of [new Int64(), new Uint64(), new TimestampNanosecond()]) {
    const wide = query(new Table({ x: makeVector(makeData({ type, length: longs.length, data: longs })) }));
    for (const fn of type instanceof TimestampNanosecond ? [udfs.number, udfs.time] : [udfs.number])
      wide.withColumn('out', call(fn, 'x')).collect({ onError: 'null' });
  }
  wellFormed(words.getChild('text').data[0], words.numRows, true, String);
  const pair = table({ x: [...Array(99).keys()], int: typed([...Array(99).keys()], new Int32()) });
  query(pair)
    .withColumn('out', call(udfs.max, 'x').over({ orderBy: ['int'], rows: [-2, 0] }))
    .collect();
  expect([...differences]).toEqual([]);
  // The kernels of test/kernels/frames.test.ts import these two.
  expect(Object.keys(SIGNATURES).filter((name) => !compared.has(name))).toEqual(['moveOrder', 'termOfRank']);
});

test.each([
  ['out[0] = count % 2;', /no % for i32/],
  ['out[0] = values[0];', /is f64, not i32/],
  ['const other = out;', /an array is not a value/],
  ['for (const x of out) count = x;', /not a statement of the subset/],
])('the translator refuses `%s`', (body, message) => {
  const text = `function f(count: number, values: Float64Array, out: Int32Array): void { ${body} }`;
  const [fn] = ts.createSourceFile('f.ts', text, ts.ScriptTarget.Latest, true).statements;
  expect(() => new Translator(new Map(), true).translate(fn)).toThrow(message);
});
