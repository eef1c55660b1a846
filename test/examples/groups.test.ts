import { describe, expect, test } from 'vitest';
import { call, query } from '../../src/runtime/index.js';
import { buildFixtures, buildStd, FIXTURES } from '../support/fixtures.js';
import { column, rowsOf, table } from '../support/tables.js';

const [udfs] = (await buildFixtures([`${FIXTURES}/groups.udf.ts`])).modules;
const [std] = (await buildStd()).modules;

test('nearest interpolation sorts by time and leaves the ends', () => {
  const input = table({
    key: [...'ABCABCABCC'],
    time: [3, 2, 4, 1, 3, 2, 2, 1, 3, 1],
    value: [1.7, null, 2.7, null, 1.1, 3.4, 1.5, 0.5, null, 4.3],
  });
  const result = query(input).groupBy('key').apply(udfs.interpolateNearest).collect();
  expect(column(result, 'key')).toEqual([...'AAABBBCCCC']);
  expect(column(result, 'value')).toEqual([null, 1.5, 1.7, 0.5, 0.5, 1.1, 4.3, 3.4, 3.4, 2.7]);
});

describe('cosine similarity', () => {
  const pairs = query(table({ customer: [1, 1, 1, 2], a: [0.9, 0.3, 0.2, 0.8], b: [0.1, 0.4, 0.9, 0.8] }));
  const [first, second] = [0.4063381906012777, 1].map((value) => expect.closeTo(value, 15));
  const perCustomer = [
    { customer: 1, similarity: first },
    { customer: 2, similarity: second },
  ];

  test('as an aggregate', () => {
    const plan = pairs.groupBy('customer').agg({ similarity: call(udfs.cosine, 'a', 'b') });
    expect(rowsOf(plan.collect())).toEqual(perCustomer);
  });

  test('over the partition', () => {
    const plan = pairs.withColumn('similarity', call(udfs.cosine, 'a', 'b').over({ partitionBy: ['customer'] }));
    expect(column(plan.collect(), 'similarity')).toEqual([first, first, first, second]);
  });

  test('as a table UDF that takes the key and returns one row', () => {
    expect(rowsOf(pairs.groupBy('customer').apply(udfs.cosinePerCustomer).collect())).toEqual(perCustomer);
  });

  test('as a table UDF that adds a field to every row', () => {
    expect(rowsOf(pairs.groupBy('customer').apply(udfs.withCosine).collect())).toEqual([
      { customer: 1, a: 0.9, b: 0.1, similarity: first },
      { customer: 1, a: 0.3, b: 0.4, similarity: first },
      { customer: 1, a: 0.2, b: 0.9, similarity: first },
      { customer: 2, a: 0.8, b: 0.8, similarity: second },
    ]);
  });
});

describe('weighted mean', () => {
  const values = query(table({ id: [1, 1, 1, 1, 1], v: [1, 2, 3, 5, 10], w: [1, 2, 3, 4, 5] }));

  test('beside max', () => {
    const plan = values.groupBy('id').agg({ mean: call(udfs.weightedMean, 'v', 'w'), top: call(std.max, 'v') });
    expect(rowsOf(plan.collect())).toEqual([{ id: 1, mean: 5.6, top: 10 }]);
  });

  test("broadcast to the group's rows", () => {
    const plan = values.withColumn('mean', call(udfs.weightedMean, 'v', 'w').over({ partitionBy: ['id'] }));
    expect(column(plan.collect(), 'mean')).toEqual([5.6, 5.6, 5.6, 5.6, 5.6]);
  });

  test('with two figures at once', () => {
    const plan = values.groupBy('id').agg({ both: call(udfs.weightedSummary, 'v', 'w') });
    expect(column(plan.collect(), 'both')).toEqual([{ mean: 5.6, weight: 15 }]);
  });
});

describe('winsorize', () => {
  const value = [92, 19, 101, 58, 1053, 91, 26, 78, 10, 13, -40, 101, 86, 85, 15, 89, 89, 28, -5, 41];
  const clipped = value.with(4, 101).with(10, -5);
  const values = query(table({ id: value.map(() => 1), value }));

  test.each([
    ['as a transform', values.withColumn('value', call(udfs.winsorize, 'value').transform({ partitionBy: ['id'] }))],
    ['from udfc/std', values.withColumn('value', call(std.winsorize, 'value').transform({ partitionBy: ['id'] }))],
    ['as a table UDF per group', values.groupBy('id').apply(udfs.winsorizeRows)],
    ['per batch', values.mapBatches(udfs.winsorizeRows)],
  ])('%s', (_, plan) => {
    expect(column(plan.collect(), 'value')).toEqual(clipped);
  });
});

test.each([
  ['isUnique', [true, false, true]],
  ['isMonotonicIncreasing', [true, false, false]],
  ['isMonotonicDecreasing', [false, true, false]],
])('%s over the whole partition', (name, perKey) => {
  const input = table({ key: [...'abcabcabc'], v: [1, 5, 1, 2, 5, 3, 3, 4, 2] });
  for (const fn of [udfs[name], std[name]]) {
    const plan = query(input).withColumn('out', call(fn, 'v').over({ partitionBy: ['key'] }));
    expect(column(plan.collect(), 'out')).toEqual([...perKey, ...perKey, ...perKey]);
  }
});
