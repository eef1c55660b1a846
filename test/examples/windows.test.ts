import { describe, expect, test } from 'vitest';
import { call, query } from '../../src/runtime/index.js';
import { buildFixtures, buildStd, FIXTURES } from '../support/fixtures.js';
import { column, table } from '../support/tables.js';

const build = async (options = {}) => [
  ...(await buildFixtures([`${FIXTURES}/windows.udf.ts`], options)).modules,
  ...(await buildStd(options)).modules,
];
const [udfs, std] = await build();

function over(fn: typeof udfs.ema, v: number[], rows: [number, number]) {
  const plan = query(table({ v, at: [...v.keys()] })).withColumn('out', call(fn, 'v').over({ orderBy: ['at'], rows }));
  return column(plan.collect(), 'out');
}

describe.each([
  ['by weights', udfs.ema, NaN],
  ['in one pass', udfs.runningEma, NaN],
  ['from udfc/std', std.ema, null],
])('EMA %s', (_, ema, ofNothing) => {
  const values = [1, 2, 4, 8, 16];

  test('on a growing frame', () => {
    expect(over(ema, values, [-Infinity, 0])).toEqual([1, 1.6666666666666667, 3, 5.666666666666667, 11]);
  });

  test('on the last three rows', () => {
    expect(over(ema, values, [-2, 0])).toEqual([1, 1.6666666666666667, 3, 6, 12]);
  });

  test('on an empty frame', () => {
    expect(over(ema, values, [-1, -1])).toEqual([ofNothing, 1, 2, 4, 8]);
  });
});

test.each([false, true])('a value that has left the frame leaves no residue (fastMath: %s)', async (fastMath) => {
  const [own, library] = fastMath ? await build({ fastMath }) : [udfs, std];
  for (const stddev of [own.sampleStddev, library.stddev]) {
    expect(over(stddev, [9.54e8, 0.6225, 0, 1.14, 0], [-3, 0]).at(-1)).toBeCloseTo(0.5509097589442393, 15);
  }
});
