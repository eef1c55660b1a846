/** What part 1 times. udfc and the plain loop need only the entry; any other peer that lacks one leaves its cell empty. */
import { COLUMNS, FLIGHT_ROWS, fileOf, flights, generated, select } from '../data.js';
import type * as udfs from './workloads.udf.js';

export type Udfs = typeof udfs;

export interface Workload {
  readonly name: string;
  readonly group: 'numbers' | 'text' | 'groups' | 'windows';
  readonly udf: keyof Udfs;
  /**
   * The result has a column `out`. A scalar's rows are in the input's order. Those of the others may be in any order,
   * beside `key` for an aggregate and otherwise `id`.
   */
  readonly use: 'scalar' | 'aggregate' | 'transform' | 'window';
  /** SQL for the arguments, which become the columns `x`, `y`, `z` and `w`. Only `x` may have nulls. */
  readonly args: readonly string[];
  /** SQL for the column `key`, which makes the groups or partitions. */
  readonly key?: string;
  /** The rows in a frame, which ends at the current one in order of `time`. Without it, the frame grows. */
  readonly frame?: number;
  /** The function is called on a null, where others give null. */
  readonly takesNull?: boolean;
  /** The columns are those of the real flights. */
  readonly onFlights?: boolean;
}

export const ROWS = { numbers: 4_000_000, text: 1_000_000, groups: 2_000_000, windows: 500_000 };

const { amount, amountOrNull, weight, normal, email, merchant, store, account, customer, session } = COLUMNS;
const route = [COLUMNS.fromLatitude, COLUMNS.fromLongitude, COLUMNS.toLatitude, COLUMNS.toLongitude];

const numbers = { group: 'numbers', use: 'scalar' } as const;
const text = { group: 'text', use: 'scalar' } as const;
const aggregate = { group: 'groups', use: 'aggregate' } as const;
const transform = { group: 'groups', use: 'transform' } as const;
const window = { group: 'windows', use: 'window', key: account, args: [amount] } as const;

export const WORKLOADS: readonly Workload[] = [
  { ...numbers, name: 'plus-one', udf: 'plusOne', args: [amount] },
  { ...numbers, name: 'robust-score', udf: 'robustScore', args: [amount, normal, weight] },
  { ...numbers, name: 'fee', udf: 'fee', args: [amountOrNull] },
  { ...numbers, name: 'risk-band', udf: 'riskBand', args: [amountOrNull], takesNull: true },
  { ...numbers, name: 'normal-cdf', udf: 'normalCdf', args: [normal] },
  { ...numbers, name: 'haversine', udf: 'haversine', args: route },

  { ...text, name: 'domain', udf: 'domain', args: [email] },
  { ...text, name: 'domain-regex', udf: 'domainRegex', args: [email] },
  { ...text, name: 'constant-case', udf: 'constantCase', args: [merchant] },
  { ...text, name: 'is-shop', udf: 'isShop', args: [merchant] },

  { ...aggregate, name: 'weighted-mean/int', udf: 'weightedMean', args: [amount, weight], key: store },
  { ...aggregate, name: 'weighted-mean/uuid', udf: 'weightedMean', args: [amount, weight], key: session },
  { ...aggregate, name: 'cosine/int64', udf: 'cosine', args: [amount, weight], key: customer },
  { ...aggregate, name: 'median/flights', udf: 'median', args: ['delay::DOUBLE'], key: 'origin', onFlights: true },
  { ...transform, name: 'subtract-mean', udf: 'subtractMean', args: [amountOrNull], key: account },
  { ...transform, name: 'winsorize', udf: 'winsorize', args: [amountOrNull], key: account },

  { ...window, name: 'rolling-mean/10', udf: 'mean', frame: 10 },
  { ...window, name: 'rolling-mean/1000', udf: 'mean', frame: 1000 },
  { ...window, name: 'rolling-max/100', udf: 'max', frame: 100 },
  { ...window, name: 'rolling-median/30', udf: 'median', frame: 30, args: [amountOrNull] },
  { ...window, name: 'ema/growing', udf: 'ema' },
];

export const argumentNames = ({ args }: Workload): string[] => [...'xyzw'].slice(0, args.length);

/** The columns that identify a row of the result. */
export const keysOf = ({ use }: Workload): string[] => (use === 'scalar' ? [] : [use === 'aggregate' ? 'key' : 'id']);

/** The Parquet file that every contender loads. */
export async function inputOf(workload: Workload, wanted: number): Promise<{ input: string; rows: number }> {
  const rows = workload.onFlights ? Math.min(wanted, FLIGHT_ROWS) : wanted;
  const columns = Object.fromEntries(argumentNames(workload).map((name, i) => [name, workload.args[i]]));
  if (workload.key) columns.key = workload.key;
  if (keysOf(workload).includes('id')) columns.id = COLUMNS.id;
  if (workload.use === 'window') columns.time = COLUMNS.time;
  return {
    input: await fileOf(select(columns, workload.onFlights ? flights(rows) : generated(rows)), 'parquet'),
    rows,
  };
}
