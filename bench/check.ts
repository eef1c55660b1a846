/** Compares two result files row by row. DuckDB reads them, so udfc's own reader is not the judge. */
import { statSync } from 'node:fs';
import { quoted, withDatabase } from './database.js';

export interface Equality {
  /** For a result in no set order: the columns that identify a row. Without them, rows must be in the same order. */
  readonly keys?: readonly string[];
  /** How far floats may differ: relatively, or absolutely below 1. */
  readonly tolerance: number;
}

/** Peers may add in another order. */
export const PEER_TOLERANCE = 1e-9;

const sourceOf = (path: string): string => quoted(statSync(path).isDirectory() ? `${path}/*/*.parquet` : path);

/** Throws at the first difference. A path is a file, or a folder of partitioned Parquet. */
export function checkEqual(expected: string, actual: string, { keys, tolerance }: Equality): Promise<void> {
  return withDatabase(async (connection) => {
    await connection.run("SET TimeZone = 'UTC'");
    const read = async (table: string, path: string): Promise<{ rows: number; types: Map<string, string> }> => {
      const order = keys?.length ? `ORDER BY ${keys.map((key) => `"${key}"`)}` : '';
      const created = await connection.runAndReadAll(`CREATE TABLE ${table} AS FROM ${sourceOf(path)} ${order}`);
      const empty = await connection.run(`FROM ${table} LIMIT 0`);
      const types = new Map(empty.columnNames().map((name, i) => [name, `${empty.columnType(i)}`]));
      return { rows: Number(created.value(0, 0)), types };
    };
    const [a, b] = [await read('a', expected), await read('b', actual)];
    const [names, actualNames] = [a, b].map(({ types }) => [...types.keys()].sort().join(', '));
    if (names !== actualNames) throw new Error(`the columns are ${actualNames}, not ${names}`);
    if (a.rows !== b.rows) throw new Error(`there are ${b.rows} rows, not ${a.rows}`);
    if (a.rows === 0) throw new Error('there are no rows to compare');

    const differences = [...a.types].map(([name, type]) => {
      const [x, y] = [`a."${name}"`, `b."${name}"`];
      const isClose = `isfinite(${x}) AND abs(${x} - ${y}) <= ${tolerance} * greatest(abs(${x}), 1)`;
      return `${x} IS DISTINCT FROM ${y}${type === 'DOUBLE' ? ` AND (${isClose}) IS NOT TRUE` : ''}`;
    });
    const found = await connection.runAndReadAll(
      `SELECT a.rowid, b::VARCHAR, a::VARCHAR FROM a JOIN b ON a.rowid = b.rowid
       WHERE ${differences.join(' OR ')} ORDER BY a.rowid LIMIT 1`,
    );
    const [first] = found.getRowsJS();
    if (first) throw new Error(`row ${first[0]} is ${first[1]}, not ${first[2]}`);
  });
}
