import { afterEach, expect, test, vi } from 'vitest';
import { Race } from '../../src/runtime/calls/race.js';
import { call, query } from '../../src/runtime/index.js';
import { column, table } from '../support/tables.js';
import { chunked, compileUdfs, observe, range } from './support.js';
import { halvings } from './udfs.js';

afterEach(() => vi.restoreAllMocks());

/** How many of 160,000 rows the loop gets in each block, on a clock that these nanoseconds a row move. */
function loopRows(lanesNs, loopNs) {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const race = new Race();
  const spend = (rows, ns) => {
    now += (rows * ns) / 1e6;
    return rows;
  };
  return loopNs.map((ns) =>
    race.run(
      160_000,
      (rows) => spend(rows, lanesNs) && 0,
      (from) => spend(160_000 - from, ns),
    ),
  );
}

test('a quick kernel is never raced, and a slow one only for a while', () => {
  expect(loopRows(10, Array(40).fill(1))).toEqual(Array(40).fill(0));
  expect(loopRows(200, Array(15).fill(190))).toEqual([0, ...Array(12).fill(10_000), 0, 0]);
});

test('a loop that wins twice takes over, until it falls behind', () => {
  expect(loopRows(200, [0, 900, 99, 99, 99, 900, 900])).toEqual([0, 10_000, 10_000, 10_000, 160_000, 160_000, 10_000]);
});

test('a block that the two share has the same results, nulls and errors', async () => {
  const udfs = await compileUdfs();
  const x = range(1000).map((row) => (row % 11 === 0 ? null : row % 7 === 0 ? 13 : row));
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 30));
  const input = chunked(table({ x }), [100, 201, 350, 777]);
  const { result, errors, stats } = observe(query(input).withColumn('out', call(udfs.halvings, 'x')));
  expect(stats).toMatchObject([{ backend: 'simd' }]);
  expect(column(result, 'out')).toEqual(x.map((cell) => (cell === null || cell === 13 ? null : halvings(cell))));
  expect(errors.map(({ row }) => row)).toEqual(range(1000).filter((row) => x[row] === 13));
});
