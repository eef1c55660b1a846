/** DuckDB's built-in SQL, from one of its tables to a result held in its own memory. */
import { existsSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { DataType } from 'apache-arrow';
import { writeTable } from 'udfc/io';
import type { Job } from '../cases.js';
import type { Digest } from '../digest.js';
import type { Contender, Task } from './contender.js';
import { readColumnFile } from './input.js';

export const FEE = `CASE WHEN abs(x) < 100 THEN abs(x) * 0.03 WHEN abs(x) < 1000 THEN 3 + (abs(x) - 100) * 0.02
  WHEN abs(x) < 5000 THEN 21 + (abs(x) - 1000) * 0.01 WHEN x IS NOT NULL THEN 61 END`;

export const RISK_BAND = `CASE WHEN x IS NULL THEN 'Unknown' WHEN abs(x) >= 10000 THEN 'Very High'
  WHEN abs(x) >= 5000 THEN 'High' WHEN abs(x) >= 1000 THEN 'Medium' ELSE 'Low' END`;

const perRow = (out: string): string => `SELECT ${out} AS out FROM input`;
const perGroup = (out: string): string => `SELECT key, ${out} AS out FROM input GROUP BY key`;

/** A join to the groups' figures is quicker than a window over each partition. */
const transformed = (figure: string, out: string): string =>
  `SELECT ${out} AS out FROM input JOIN (SELECT key, ${figure} AS figure FROM input GROUP BY key) USING (key)`;

function sqlOf({ job, frame }: Task): string {
  const over = `OVER (PARTITION BY key ORDER BY rowid ROWS ${frame ? frame - 1 : 'UNBOUNDED'} PRECEDING)`;
  const queries: Record<Job, string> = {
    'plus-one': perRow('x + 1'),
    'robust-score': perRow('(x - y) / greatest(z, 1)'),
    fee: perRow(FEE),
    'risk-band': perRow(RISK_BAND),
    'delay-band': perRow(`CASE WHEN x <= 0 THEN 'early' WHEN x < 15 THEN 'on time' WHEN x < 60 THEN 'late'
      ELSE 'very late' END`),
    'normal-cdf': `SELECT CASE WHEN x < 0 THEN tail ELSE 1 - tail END AS out FROM (
      SELECT x, 1 / (1 + 0.2316419 * abs(x)) AS t, 0.3989422804014327 * exp(-0.5 * x * x) * t *
        (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429)))) AS tail
      FROM input)`,
    haversine: `SELECT 12742 * asin(sqrt(north * north + scale * east * east)) AS out FROM (
      SELECT sin(radians(z - x) / 2) AS north, sin(radians(w - y) / 2) AS east,
        cos(radians(x)) * cos(radians(z)) AS scale
      FROM input)`,
    domain: perRow(`split_part(x, '@', 2)`),
    'domain-regex': perRow(String.raw`regexp_extract(x, '@([a-z0-9]+)\.', 1)`),
    category: perRow(`replace(upper(trim(x)), ' ', '_')`),
    pipeline: `SELECT key, sum(least(greatest((local - 100) / 250, -5), 5)) AS out
      FROM (SELECT key, (x - ${FEE}) * y AS local FROM input) WHERE abs(local) > 50 GROUP BY key`,
    'weighted-mean': 'SELECT key, sum(x * y) / sum(y) AS out FROM input WHERE x IS NOT NULL GROUP BY key',
    cosine: `SELECT key, sum(x * y) / sqrt(sum(x * x) * sum(y * y)) AS out
      FROM input WHERE x IS NOT NULL GROUP BY key`,
    median: perGroup('median(x)'),
    'subtract-mean': transformed('avg(x)', 'x - figure'),
    winsorize: transformed(
      'quantile_disc(x, [0.05, 0.95])',
      'CASE WHEN x < figure[1] THEN figure[1] WHEN x > figure[2] THEN figure[2] ELSE x END',
    ),
    'rolling-mean': perRow(`avg(x) ${over}`),
    'rolling-max': perRow(`max(x) ${over}`),
    'rolling-median': perRow(`median(x) ${over}`),
    ema: `SELECT list_reduce(frame, lambda total, value: total * 0.5 + value) / (2 - pow(0.5, len(frame) - 1)) AS out
      FROM (SELECT list(x) FILTER (x IS NOT NULL) ${over} AS frame FROM input)`,
  };
  return queries[job];
}

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** DuckDB's Node client can't take Arrow, so the columns arrive through Parquet. */
async function parquetOf(file: string): Promise<string> {
  const copy = `${file}.parquet`;
  if (!existsSync(copy)) await writeTable(copy, readColumnFile(file));
  return quoted(copy);
}

export async function duckdb(): Promise<Contender> {
  const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  return async (task, input) => {
    const sources: string[] = [];
    for (const { name, type } of input.schema.fields) {
      const file = await parquetOf(task.files[name]);
      if (DataType.isDictionary(type)) {
        await connection.run(`CREATE TYPE IF NOT EXISTS labels AS ENUM (SELECT DISTINCT value FROM ${file})`);
      }
      const value = DataType.isDictionary(type) ? 'value::labels' : 'value';
      sources.push(`(SELECT ${value} AS ${name} FROM ${file} LIMIT ${task.rows})`);
    }
    await connection.run(`CREATE OR REPLACE TABLE input AS FROM ${sources.join(' POSITIONAL JOIN ')}`);
    const sql = sqlOf(task);
    return {
      run: () => connection.run(sql),
      async digest(): Promise<Digest> {
        const isText = (await connection.run(`FROM (${sql}) LIMIT 0`)).columnTypes().at(-1)?.toString() === 'VARCHAR';
        if (isText) {
          const counts = await connection.runAndReadAll(`SELECT out, count(*)::DOUBLE FROM (${sql}) GROUP BY out`);
          return Object.fromEntries(counts.getRowsJS());
        }
        const moments = await connection.runAndReadAll(`SELECT count(*)::DOUBLE AS count, sum(out) AS sum,
          sum(abs(out)) AS magnitude, sum(out * out) AS squares FROM (${sql}) WHERE isfinite(out)`);
        return moments.getRowObjectsJS()[0] as Digest;
      },
    };
  };
}
