import { Binary, TimestampMillisecond } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { call, lit, query } from '../../src/runtime/index.js';
import * as plain from '../../src/std/index.js';
import { expectSameAsPlain } from '../support/differential.js';
import { dataset, openDuckDb } from '../support/duckdb.js';
import { buildStd } from '../support/fixtures.js';
import { column, rowsOf, table, thrownBy, typed } from '../support/tables.js';

const { modules, udfs } = await buildStd();
const [std] = modules;

describe('compiled', () => {
  test.each(Object.entries(plain))('%s is its plain call', (name, fn) => {
    expectSameAsPlain(std[name], { plain: fn });
  });

  test('every function is vectorized', () => {
    expect(udfs.filter(({ mode }) => mode !== 'vectorized').map(({ name }) => name)).toEqual([]);
  });

  test('the one-pass functions stream', () => {
    const streaming = udfs.filter((udf) => udf.streaming).map(({ name }) => name);
    const expected = `correlation cosineSimilarity count countRows ema exactMax exactMin exactSum first
      isMonotonicDecreasing isMonotonicIncreasing last max mean min stddev stddevPop sum variance variancePop weightedMean`;
    expect(streaming.sort()).toEqual(expected.split(/\s+/));
  });
});

// Films have real gaps: many ratings are null, and many distributors have one rated film or none.
const sql = await openDuckDb();
await sql(
  `CREATE TABLE films AS SELECT "Distributor" AS key, "Rotten Tomatoes Rating"::DOUBLE AS x, "IMDB Rating"::DOUBLE AS y,
     "Major Genre" AS genre FROM read_json($1)`,
  dataset('movies.json'),
);
const films = await sql('FROM films');
const input = query(
  table(Object.fromEntries(['key', 'x', 'y', 'genre'].map((name) => [name, films.map((film) => film[name])]))),
);

const near = (value: unknown) =>
  typeof value === 'bigint'
    ? Number(value)
    : typeof value === 'number' && !Number.isNaN(value)
      ? expect.closeTo(value, 9)
      : value;

const isSorted = (order: string) =>
  `coalesce(list(x ORDER BY rowid) FILTER (x NOTNULL) = list(x ORDER BY x ${order}) FILTER (x NOTNULL), true)`;
const both = 'FILTER (x NOTNULL AND y NOTNULL)';

describe("on real data, each is DuckDB's", () => {
  test.each([
    ['count', ['genre'], 'count(genre)'],
    ['countRows', ['genre'], 'count(*)'],
    ['countDistinct', ['genre'], 'count(DISTINCT genre)'],
    ['isUnique', ['x'], 'count(DISTINCT x) = count(x)'],
    ['first', ['genre'], 'first(genre ORDER BY rowid) FILTER (genre NOTNULL)'],
    ['last', ['x'], 'last(x ORDER BY rowid) FILTER (x NOTNULL)'],
    ['collectList', ['genre'], 'coalesce(list(genre ORDER BY rowid) FILTER (genre NOTNULL), [])'],
    ['sum', ['y'], 'sum(y)'],
    ['mean', ['y'], 'avg(y)'],
    ['min', ['x'], 'min(x)'],
    ['max', ['x'], 'max(x)'],
    ['variance', ['x'], 'var_samp(x)'],
    ['variancePop', ['x'], 'var_pop(x)'],
    ['stddev', ['x'], 'stddev_samp(x)'],
    ['stddevPop', ['x'], 'stddev_pop(x)'],
    ['median', ['y'], 'median(y)'],
    ['quantile', ['y', lit(0.9)], 'quantile_cont(y, 0.9)'],
    ['iqr', ['x'], 'quantile_cont(x, 0.75) - quantile_cont(x, 0.25)'],
    ['weightedMean', ['x', 'y'], 'weighted_avg(x, if(x NOTNULL, y, NULL))'],
    ['correlation', ['x', 'y'], 'corr(x, y)'],
    [
      'cosineSimilarity',
      ['x', 'y'],
      `list_cosine_similarity(list(x ORDER BY rowid) ${both}, list(y ORDER BY rowid) ${both})`,
    ],
    ['ema', ['x', lit(0.25)], 'weighted_avg(x, if(x NOTNULL, pow(0.75, later), NULL))'],
    ['isMonotonicIncreasing', ['x'], isSorted('ASC')],
    ['isMonotonicDecreasing', ['x'], isSorted('DESC')],
  ])('%s', async (name, args, expression) => {
    const expected = await sql(`
      SELECT ${expression} AS out
      FROM (SELECT rowid, *, count(x) OVER (PARTITION BY key ORDER BY rowid DESC) AS later FROM films)
      GROUP BY key ORDER BY min(rowid)`);
    const plan = input.groupBy('key').agg({ out: call(std[name], ...args) });
    expect(column(plan.collect(), 'out')).toEqual(expected.map(({ out }) => near(out)));
  });

  const [previous, next] = ['last', 'first'].map(
    (end) => (value: string) => `${end}(${value} IGNORE NULLS) OVER ${end}_side`,
  );
  const place = 'if(x NOTNULL, place, NULL)';
  const cut = 'floor(0.1 * count(x) OVER whole)::INT';
  const sorted = '(list(x ORDER BY x) FILTER (x NOTNULL) OVER whole)';

  test.each([
    ['rowNumber', ['genre'], 'row_number() OVER ordered'],
    ['lag', ['genre'], 'lag(genre) OVER ordered'],
    ['lead', ['x', lit(2)], 'lead(x, 2) OVER ordered'],
    ['rank', ['x'], 'if(x NOTNULL, rank() OVER (PARTITION BY key ORDER BY x), NULL)'],
    ['cumulativeSum', ['y'], 'if(y NOTNULL, sum(y) OVER ordered, NULL)'],
    ['zscore', ['x'], '(x - avg(x) OVER whole) / nullif(stddev_samp(x) OVER whole, 0)'],
    [
      'winsorize',
      ['x', lit(0.1)],
      `if(x NOTNULL, least(greatest(x, ${sorted}[${cut} + 1]), ${sorted}[-1 - ${cut}]), NULL)`,
    ],
    [
      'interpolate',
      ['x'],
      `if(${previous('x')} + ${next('x')} NOTNULL, fill(x) OVER (PARTITION BY key ORDER BY place), NULL)`,
    ],
    [
      'interpolate',
      ['x', lit('nearest')],
      `CASE 2 * place <= ${previous(place)} + ${next(place)} WHEN true THEN ${previous('x')} WHEN false THEN ${next('x')} END`,
    ],
  ])('%s as a transform', async (name, args, expression) => {
    const expected = await sql(`
      SELECT ${expression} AS out
      FROM (SELECT rowid, *, row_number() OVER (PARTITION BY key ORDER BY rowid) AS place FROM films)
      WINDOW whole AS (PARTITION BY key), ordered AS (PARTITION BY key ORDER BY place),
        last_side AS (PARTITION BY key ORDER BY place ROWS UNBOUNDED PRECEDING),
        first_side AS (PARTITION BY key ORDER BY place ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)
      ORDER BY rowid`);
    const plan = input.withColumn('out', call(std[name], ...args).transform({ partitionBy: ['key'] }));
    expect(column(plan.collect(), 'out')).toEqual(expected.map(({ out }) => near(out)));
  });
});

describe('edges', () => {
  test('a large mean costs the variance and the correlation no digits', () => {
    const values = [4, 7, 13, 16].map((value) => 1e9 + value);
    expect(plain.variance(values)).toBe(30);
    expect(plain.correlation(values, [4, 7, 13, 16])).toBeCloseTo(1, 14);
  });

  test('NaN gives NaN wherever it stands, and ranks last', () => {
    for (const at of [0, 1, 2]) {
      const values = [3, 1, 2].with(at, NaN);
      expect([plain.median, plain.iqr, plain.min, plain.max].map((fn) => fn(values))).toEqual([NaN, NaN, NaN, NaN]);
    }
    expect(plain.rank([NaN, 5, 1, 5, NaN])).toEqual([4, 2, 1, 2, 4]);
  });

  test('a median neither overflows nor loses an infinity', () => {
    expect(plain.median([-Number.MAX_VALUE, Number.MAX_VALUE])).toBe(0);
    expect(plain.median([-Infinity, 1])).toBe(-Infinity);
  });

  test('equal times are one value, and keep their type', () => {
    const times = query(table({ at: typed([5, 9, 5], new TimestampMillisecond()) }));
    const plan = times.agg({ distinct: call(std.countDistinct, 'at'), last: call(std.last, 'at') });
    expect(rowsOf(plan.collect())).toEqual([{ distinct: 2, last: new Date(5) }]);
  });

  test('values that have no equality are refused, not all counted as distinct', () => {
    const blobs = query(table({ blob: typed([Uint8Array.of(1), Uint8Array.of(1)], new Binary()) }));
    const error = thrownBy(() => blobs.agg({ n: call(std.countDistinct, 'blob') }).collect());
    expect(error).toMatchObject({ cause: expect.any(TypeError) });
  });

  test('an argument out of range is an error', () => {
    expect(() => plain.quantile([1], 50)).toThrow('from 0 to 1, not 50');
    expect(() => plain.winsorize([1], 5)).toThrow('under 0.5, not 5');
    expect(() => plain.lag([1], 0.5)).toThrow('whole number');
    expect(() => plain.interpolate([1], 'cubic' as never)).toThrow("not 'cubic'");
  });
});
