/** DuckDB's built-in SQL, from one of its tables to a result held in its own memory. */
import { DuckDBInstance } from '@duckdb/node-api';
import { quoted } from '../../database.js';
import type { Prepare, Task } from '../peer.js';
import type { Udfs } from '../workloads.js';

export const FEE = `CASE WHEN abs(x) < 100 THEN abs(x) * 0.03 WHEN abs(x) < 1000 THEN 3 + (abs(x) - 100) * 0.02
  WHEN abs(x) < 5000 THEN 21 + (abs(x) - 1000) * 0.01 WHEN x IS NOT NULL THEN 61 END`;

export const RISK_BAND = `CASE WHEN x IS NULL THEN 'Unknown' WHEN abs(x) >= 10000 THEN 'Very High'
  WHEN abs(x) >= 5000 THEN 'High' WHEN abs(x) >= 1000 THEN 'Medium' ELSE 'Low' END`;

/** An expression, or that and the rows to take it from. */
const EXPRESSIONS: Partial<Record<keyof Udfs, [out: string, from?: string]>> = {
  plusOne: ['x + 1'],
  robustScore: ['(x - y) / greatest(z, 1)'],
  fee: [FEE],
  riskBand: [RISK_BAND],
  normalCdf: [
    'CASE WHEN x < 0 THEN tail ELSE 1 - tail END',
    `(SELECT x, 1 / (1 + 0.2316419 * abs(x)) AS t, 0.3989422804014327 * exp(-0.5 * x * x) * t *
      (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429)))) AS tail FROM input)`,
  ],
  haversine: [
    '12742 * asin(sqrt(north * north + scale * east * east))',
    `(SELECT sin(radians(z - x) / 2) AS north, sin(radians(w - y) / 2) AS east,
      cos(radians(x)) * cos(radians(z)) AS scale FROM input)`,
  ],
  domain: [`split_part(x, '@', 2)`],
  domainRegex: [String.raw`regexp_extract(x, '@([a-z0-9]+)\.', 1)`],
  constantCase: [`replace(upper(trim(x)), ' ', '_')`],
  isShop: [`contains(lower(x), 'shop')`],
  weightedMean: ['sum(x * y) / sum(y)'],
  cosine: ['sum(x * y) / sqrt(sum(x * x) * sum(y * y))'],
  subtractMean: ['x - figure', joinedTo('avg(x)')],
  winsorize: [
    'CASE WHEN x < figure[1] THEN figure[1] WHEN x > figure[2] THEN figure[2] ELSE x END',
    joinedTo('quantile_cont(x, [0.05, 0.95])'),
  ],
  mean: ['avg(x)'],
  max: ['max(x)'],
  median: ['median(x)'],
};

/** A join to the groups' figures is quicker than a window over each partition. */
function joinedTo(figure: string): string {
  return `input JOIN (SELECT key, ${figure} AS figure FROM input GROUP BY key) USING (key)`;
}

function sqlOf({ use, frame }: Task, out: string, from = 'input'): string {
  const over = `OVER (PARTITION BY key ORDER BY time ROWS ${frame ? frame - 1 : 'UNBOUNDED'} PRECEDING)`;
  return {
    scalar: `SELECT ${out} AS out FROM ${from}`,
    aggregate: `SELECT key, ${out} AS out FROM ${from} GROUP BY key`,
    transform: `SELECT id, ${out} AS out FROM ${from}`,
    window: `SELECT id, ${out} ${over} AS out FROM ${from}`,
  }[use];
}

export const prepare: Prepare = async (task) => {
  const expression = EXPRESSIONS[task.udf];
  if (!expression) return undefined;
  const connection = await (await DuckDBInstance.create(':memory:', { threads: String(task.threads) })).connect();
  await connection.run(`CREATE TABLE input AS FROM ${quoted(task.input)}`);
  const sql = sqlOf(task, ...expression);
  return { run: () => connection.run(sql), save: (path) => connection.run(`COPY (${sql}) TO ${quoted(path)}`) };
};
