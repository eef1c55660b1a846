/** The files that jobs read. */
import { below, COLUMNS, FLIGHT_ROWS, FLIGHTS_FILE, fileOf, flights, generated, select, uniform } from '../data.js';

export interface Input {
  /** At a scale of 1. */
  readonly rows: number;
  /** The most that there are. */
  readonly limit?: number;
  fileOf(rows: number): Promise<string>;
}

export const flightsAs = (extension: string, rows = FLIGHT_ROWS): Input => ({
  rows,
  limit: FLIGHT_ROWS,
  fileOf: async (rows) =>
    extension === 'parquet' && rows === FLIGHT_ROWS ? FLIGHTS_FILE : fileOf(`FROM ${flights(rows)}`, extension),
});

export const SHUFFLED_FLIGHTS: Input = {
  rows: 1_000_000,
  limit: FLIGHT_ROWS,
  fileOf: (rows) =>
    fileOf(`FROM (SELECT (row_number() OVER ())::INT AS id, * FROM ${flights(rows)}) ORDER BY hash(id)`, 'parquet'),
};

const { id, account, time, amountOrNull, merchant } = COLUMNS;

export const TRANSACTIONS: Input = {
  rows: 500_000,
  fileOf: (rows) =>
    fileOf(
      select({ id, customer_id: account, transaction_date: time, amount: amountOrNull, merchant }, generated(rows)),
      'csv',
    ),
};

/** db-benchmark's table: unsorted and without nulls, with keys of K = 100 values and of rows / K values. */
export const GROUPBY: Input = {
  rows: 2_000_000,
  fileOf(rows) {
    // Under a million rows K shrinks, so that each pair of keys still has enough rows for a correlation.
    const few = Math.min(100, Math.ceil(Math.sqrt(rows) / 10));
    const many = Math.ceil(rows / few);
    const upTo = (limit: number, seed: string): string => `1 + ${below(limit, seed)}`;
    const columns = {
      id1: `printf('id%03d', ${upTo(few, 'id1')})`,
      id2: `printf('id%03d', ${upTo(few, 'id2')})`,
      id3: `printf('id%010d', ${upTo(many, 'id3')})`,
      id4: upTo(few, 'id4'),
      id5: upTo(few, 'id5'),
      id6: upTo(many, 'id6'),
      v1: upTo(5, 'v1'),
      v2: upTo(15, 'v2'),
      v3: `round(100 * ${uniform('v3')}, 6)`,
    };
    return fileOf(select(columns, generated(rows)), 'parquet');
  },
};
