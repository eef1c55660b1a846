import fc from 'fast-check';
import { expect, test } from 'vitest';
import { kit } from '../../src/kernels/kit/index.js';
import { call, query } from '../../src/runtime/index.js';
import { BACKENDS, compileUdfs, observe } from '../runtime/support.js';
import { rounded } from '../runtime/udfs.js';
import { column, table } from '../support/tables.js';

const whole = (bits) => fc.noBias(fc.integer({ min: -(2 ** bits), max: 2 ** bits }));
const anySize = fc.integer({ min: 1, max: 52 }).chain(whole);
const nudged = (values) =>
  fc.tuple(values, fc.constantFrom(1, 1, 1 + 2 ** -52, 1 - 2 ** -53)).map(([value, factor]) => value * factor);
const edges = fc.constantFrom(0, -0, Number.NaN, Infinity, -Infinity, 5e-324, -1e-9, 2 ** 52, 2 ** 53, 1e21);

test('remainder is %', () => {
  const any = fc.oneof(anySize, fc.double(), edges);
  const nearMultiple = fc
    .tuple(anySize, nudged(anySize), fc.integer({ min: -1, max: 1 }))
    .map(([divisor, times, offset]) => [divisor * times + offset, Math.abs(divisor)]);
  const pairs = fc.sample(fc.oneof(fc.tuple(any, any), nearMultiple), { seed: 4, numRuns: 20_000 });
  expect(pairs.map(([a, b]) => kit.remainder(a, b))).toEqual(pairs.map(([a, b]) => a % b));
});

test('a number that is rounded by way of toFixed is the same without the text', async () => {
  const udfs = await compileUdfs();
  const nearTie = fc.tuple(anySize, fc.constantFrom(1, 1e2, 1e5, 1e11)).map(([n, scale]) => (n + 0.5) / scale);
  const trueTie = fc.tuple(whole(30), fc.integer({ min: 1, max: 12 })).map(([n, bits]) => n / 2 ** bits);
  const x = fc.sample(fc.oneof(nudged(nearTie), nearTie, nudged(trueTie), fc.double(), edges), {
    seed: 6,
    numRuns: 20_000,
  });
  const backends = BACKENDS.map(([, options]) => {
    const { result, stats } = observe(query(table({ x })).withColumn('out', call(udfs.rounded, 'x')), options);
    expect(column(result, 'out')).toEqual(x.map(rounded));
    return stats[0].backend;
  });
  expect(backends).toEqual(['simd', 'loop', 'row']);
});
