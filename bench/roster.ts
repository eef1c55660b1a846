/** Who takes part, and in which cases. */
import type { Case, Job } from './cases.js';

export interface Entrant {
  readonly title: string;
  /** Runs under Python, so only with `--peers`. */
  readonly peer?: boolean;
  /** Every case, if absent. */
  enters?(benchCase: Case): boolean;
}

const NUMERIC_SCALARS: readonly Job[] = ['plus-one', 'robust-score', 'fee', 'risk-band', 'normal-cdf', 'haversine'];
const CPU_BOUND = ['haversine', 'domain-regex', 'median', 'rolling-mean/1000', 'rolling-median/100', 'ema/100'];

const isNumericScalar = ({ job }: Case): boolean => NUMERIC_SCALARS.includes(job);
const isSlidingSum = ({ job, frame }: Case): boolean => job === 'rolling-mean' && frame !== undefined;

const ENTRANTS = {
  udfc: { title: 'udfc' },
  'fast-math': {
    title: 'udfc, fastMath',
    enters: (each) => each.job === 'normal-cdf' || each.job === 'haversine' || isSlidingSum(each),
  },
  'two-threads': { title: 'udfc, two threads', enters: ({ name }) => CPU_BOUND.includes(name) },
  'row-wise': { title: 'Row-wise' },
  loop: { title: 'JS loop' },
  'sliding-loop': { title: 'JS loop, inexact', enters: isSlidingSum },
  arquero: { title: 'Arquero' },
  duckdb: { title: 'DuckDB' },
  polars: { title: 'Polars', peer: true },
  pandas: { title: 'pandas', peer: true },
  numba: { title: 'Numba', peer: true, enters: isNumericScalar },
  c: { title: 'C', peer: true, enters: isNumericScalar },
} satisfies Record<string, Entrant>;

export type ContenderName = keyof typeof ENTRANTS;

export const ROSTER: Readonly<Record<ContenderName, Entrant>> = ENTRANTS;

export const CONTENDER_NAMES = Object.keys(ROSTER) as ContenderName[];

export const isOurs = (name: ContenderName): boolean => ROSTER[name].title.startsWith('udfc');
