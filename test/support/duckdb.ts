import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';

export const dataset = (name: string) =>
  fileURLToPath(new URL(`../../node_modules/vega-datasets/data/${name}`, import.meta.url));

/** A function from SQL to its rows, on a fresh database. */
export async function openDuckDb() {
  const connection = await (await DuckDBInstance.create()).connect();
  return async (sql: string, ...values: string[]) => (await connection.runAndReadAll(sql, values)).getRowObjectsJS();
}
