/** A job as one statement of DuckDB's SQL, run from Node. */
import { DuckDBInstance } from '@duckdb/node-api';
import { quoted } from '../../database.js';

const [name, input, output, threads] = process.argv.slice(2);
const rows = quoted(input);

const ADD_BAND = `SELECT *, CASE WHEN delay <= 0 THEN 'early' WHEN delay < 15 THEN 'on time' WHEN delay < 60 THEN 'late'
  ELSE 'very late' END AS band FROM ${rows}`;
const grouped = (columns: string): string => `SELECT ${columns} FROM ${rows} GROUP BY ALL`;
const BY_ORIGIN = grouped('origin, avg((delay >= 15)::INT) AS late');

const QUERIES: Record<string, string> = {
  'few-rows': ADD_BAND,
  'parquet-to-parquet': ADD_BAND,
  'csv-to-csv': ADD_BAND,
  'csv-aggregate': BY_ORIGIN,
  'parquet-aggregate': BY_ORIGIN,
  'jsonl-to-parquet': ADD_BAND,
  window: `SELECT *, avg(delay) OVER (PARTITION BY origin ORDER BY date RANGE INTERVAL 1 DAY PRECEDING) AS recent
    FROM ${rows}`,
  banking: String.raw`
    WITH input AS MATERIALIZED (FROM ${rows}),
      overall AS (SELECT avg(amount) AS mu, stddev(amount) AS sigma FROM input),
      customers AS (SELECT customer_id, quantile_cont(amount, [0.25, 0.5, 0.75]) AS q FROM input GROUP BY ALL)
    SELECT id, customer_id, transaction_date, amount,
      array_to_string([upper(word[1]) || lower(word[2:])
        FOR word IN string_split(regexp_replace(merchant, '[^\p{L}\p{N} ]', '', 'g'), ' ')], ' ') AS merchant,
      strftime(transaction_date, '%Y-%m') AS month,
      CASE WHEN amount IS NULL THEN 'Unknown' WHEN abs(amount) >= 10000 THEN 'Very High'
        WHEN abs(amount) >= 5000 THEN 'High' WHEN abs(amount) >= 1000 THEN 'Medium' ELSE 'Low' END AS band,
      CASE WHEN amount < 0 THEN 'WITHDRAW' WHEN amount >= 0 THEN 'DEPOSIT' END AS kind,
      abs(amount) > 5000 AS large,
      (amount - mu) / sigma AS zscore,
      (amount - q[2]) / greatest(q[3] - q[1], 1) AS score
    FROM input JOIN customers USING (customer_id), overall`,

  q1: grouped('id1, sum(v1) AS v1'),
  q2: grouped('id1, id2, sum(v1) AS v1'),
  q3: grouped('id3, sum(v1) AS v1, avg(v3) AS v3'),
  q4: grouped('id4, avg(v1) AS v1, avg(v2) AS v2, avg(v3) AS v3'),
  q5: grouped('id6, sum(v1) AS v1, sum(v2) AS v2, sum(v3) AS v3'),
  q6: grouped('id4, id5, median(v3) AS median, stddev(v3) AS deviation'),
  q7: grouped('id3, max(v1) - min(v2) AS range'),
  q8: `SELECT id6, unnest(max(v3, 2)) AS v3 FROM ${rows} GROUP BY id6`,
  q9: grouped('id2, id4, corr(v1, v2) ** 2 AS r2'),
  q10: grouped('id1, id2, id3, id4, id5, id6, sum(v3) AS v3, count(*) AS count'),
};

const options = name === 'banking' ? '(FORMAT parquet, PARTITION_BY month)' : '';
const connection = await (await DuckDBInstance.create(':memory:', { threads })).connect();
await connection.run(`COPY (${QUERIES[name]}) TO ${quoted(output)} ${options}`);
