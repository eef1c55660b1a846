import { fileURLToPath } from 'node:url';
import { load } from 'udfc/compiler';
import { readTable } from 'udfc/io';
import { expect, test } from 'vitest';
import { FLIGHTS_FILE, queriesOf, UDF_FILE } from '../../examples/flights/queries.js';
import { hasCompiler } from '../native/support.js';
import { runScript } from '../support/command.js';
import { openDuckDb } from '../support/duckdb.js';
import { rowsOf } from '../support/tables.js';

const [bands, airports, rates] = Object.values(queriesOf(await readTable(FLIGHTS_FILE), await load(UDF_FILE)));
const sql = await openDuckDb();
await sql('CREATE TABLE flights AS FROM read_parquet($1)', FLIGHTS_FILE);

// Three million values are compared through the sum of each times its row number, which is exact in these ranges.

test("each flight's band is DuckDB's", async () => {
  const backends: string[] = [];
  const result = bands.collect({ onStats: (stats) => backends.push(...stats.map(({ backend }) => backend)) });
  const rowSums: Record<string, number> = {};
  let row = 0;
  for (const band of result.getChild('band').memoize()) rowSums[band] = (rowSums[band] ?? 0) + ++row;
  const expected = await sql(`
    SELECT CASE WHEN delay <= 0 THEN 'early' WHEN delay < allowance THEN 'on time'
      WHEN delay < 4 * allowance THEN 'late' ELSE 'very late' END AS band, sum(row)::DOUBLE AS rows
    FROM (SELECT rowid + 1 AS row, delay, 15 + distance // 500 AS allowance FROM flights) GROUP BY band`);
  expect(rowSums).toEqual(Object.fromEntries(expected.map(({ band, rows }) => [band, rows])));
  expect(backends).toEqual(['simd']);
});

test("each airport's figures are DuckDB's", async () => {
  const expected = await sql(`
    SELECT origin, count_if(delay >= 15) / count(*) AS lateShare, median(delay) AS medianDelay
    FROM flights GROUP BY origin ORDER BY min(rowid)`);
  expect(rowsOf(airports.collect())).toEqual(expected);
});

test("each flight's window is DuckDB's", async () => {
  const values: Float64Array = rates.collect().getChild('delayRate').toArray();
  const checksum = values.reduce((total, rate, row) => total + Math.floor(rate * 1000) * (1 + (row % 997)), 0);
  const [expected] = await sql(`
    SELECT sum(floor(rate * 1000) * (1 + row % 997)) AS checksum FROM (
      SELECT rowid AS row, (1000 * sum(delay) OVER recent)::DOUBLE / sum(distance) OVER recent AS rate FROM flights
      WINDOW recent AS (PARTITION BY origin ORDER BY date, rowid ROWS 99 PRECEDING))`);
  expect(checksum).toBe(expected.checksum);
});

test('the script prints what each UDF became, the first rows and the times', async () => {
  const script = fileURLToPath(new URL('../../examples/flights/main.js', import.meta.url));
  const { status, stdout: output } = await runScript(script);
  expect(status).toBe(0);
  expect(output).toMatch(/delayBand.*simd/i);
  expect(output).toContain(hasCompiler ? 'Native code ran delayBand' : 'No native code ran');
  expect(output).toMatch(/'2001-01-01T00:01'.*33.*2176.*'LAS'.*'PHL'.*'late'/);
  expect(output.match(/Ran on 3,000,000 rows: \d+ ms/g)).toHaveLength(3);
});
