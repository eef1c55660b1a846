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
export function checkEqual(expected: string, actual: string, { keys = [], tolerance }: Equality): Promise<void> {
  return withDatabase(async (connection) => {
    await connection.run("SET TimeZone = 'UTC'");
    const read = async (name: string, path: string): Promise<{ rows: number; types: Map<string, string> }> => {
      const sorted = `TABLE ${name} AS FROM ${sourceOf(path)} ORDER BY ${keys.map((key) => `"${key}"`)}`;
      await connection.run(`CREATE ${keys.length > 0 ? sorted : `VIEW ${name} AS FROM ${sourceOf(path)}`}`);
      const empty = await connection.run(`FROM ${name} LIMIT 0`);
      const types = new Map(empty.columnNames().map((column, i) => [column, `${empty.columnType(i)}`]));
      return { rows: Number((await connection.runAndReadAll(`SELECT count(*) FROM ${name}`)).value(0, 0)), types };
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
      `SELECT row_number() OVER () - 1 AS place, b::VARCHAR, a::VARCHAR FROM a POSITIONAL JOIN b
       QUALIFY ${differences.join(' OR ')} LIMIT 1`,
    );
    const [first] = found.getRowsJS();
    if (first) throw new Error(`row ${first[0]} is ${first[1]}, not ${first[2]}`);
  });
}
