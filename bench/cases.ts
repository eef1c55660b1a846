/** What is timed. A workload has several cases, which differ in their data or frame. */
import type { ColumnName } from './data.js';

export type ScalarJob = 'plus-one' | 'robust-score' | 'fee' | 'risk-band' | 'delay-band' | 'normal-cdf' | 'haversine';
export type StringJob = 'domain' | 'domain-regex' | 'category';
export type GroupJob = 'pipeline' | 'weighted-mean' | 'cosine' | 'subtract-mean' | 'median' | 'winsorize';
export type WindowJob = 'rolling-mean' | 'rolling-max' | 'rolling-median' | 'ema';
export type Job = ScalarJob | StringJob | GroupJob | WindowJob;

export interface Case {
  readonly name: string;
  readonly workload: string;
  readonly job: Job;
  /** The data behind each column that the job reads. Only `x` ever has nulls. */
  readonly columns: Readonly<Record<string, ColumnName>>;
  readonly nulls: boolean;
  /** The rows in a window's frame, which ends at the current row. Absent for a growing frame. */
  readonly frame?: number;
}

export const WINDOW_JOBS: readonly WindowJob[] = ['rolling-mean', 'rolling-max', 'rolling-median', 'ema'];

function caseOf(job: Job, columns: Case['columns'], variant?: string, frame?: number): Case {
  return { name: variant ? `${job}/${variant}` : job, workload: job, job, columns, nulls: false, frame };
}

function withNulls(base: Case): Case[] {
  return [base, { ...base, name: `${base.name}/nulls`, nulls: true }];
}

function keyCases(job: Job): Case[] {
  const keyed = (key: ColumnName): Case => caseOf(job, { x: 'amount', y: 'weight', key }, key);
  return [...withNulls(keyed('int-1k')), keyed('int-1m'), keyed('string-1k'), keyed('string-1m')];
}

function frameCases(job: Job): Case[] {
  const framed = (frame?: number): Case => caseOf(job, { x: 'amount', key: 'sensor' }, `${frame ?? 'growing'}`, frame);
  return [...withNulls(framed(100)), framed(10), framed(1000), framed()];
}

function flightsCase(job: Job, columns: Case['columns'], variant: string, frame?: number): Case {
  return { name: `flights/${variant}`, workload: 'flights', job, columns, nulls: false, frame };
}

/** The first case of a workload is the one that stands for it where only one is run. */
export const CASES: readonly Case[] = [
  ...[
    caseOf('plus-one', { x: 'amount' }),
    caseOf('robust-score', { x: 'amount', y: 'normal', z: 'weight' }),
    caseOf('fee', { x: 'amount' }),
    caseOf('risk-band', { x: 'amount' }),
    caseOf('normal-cdf', { x: 'normal' }),
    caseOf('haversine', { x: 'latitude-1', y: 'longitude-1', z: 'latitude-2', w: 'longitude-2' }),
    caseOf('pipeline', { x: 'amount', y: 'weight', key: 'int-1k' }),
  ].flatMap(withNulls),
  caseOf('domain', { x: 'email' }),
  caseOf('domain-regex', { x: 'email' }),
  caseOf('category', { x: 'category' }),
  ...keyCases('weighted-mean'),
  ...keyCases('cosine'),
  ...(['subtract-mean', 'median', 'winsorize'] as const).flatMap((job) =>
    withNulls(caseOf(job, { x: 'amount', key: 'int-1k' })),
  ),
  ...WINDOW_JOBS.flatMap(frameCases),
  flightsCase('delay-band', { x: 'flights-delay' }, 'band'),
  flightsCase('median', { x: 'flights-delay', key: 'flights-origin' }, 'aggregate'),
  flightsCase('rolling-mean', { x: 'flights-delay', key: 'flights-origin' }, 'window', 100),
];

/** One growing frame over the whole table, whose time shows whether such frames are linear. */
export function unpartitioned(job: WindowJob): Case {
  return caseOf(job, { x: 'amount', key: 'constant' }, 'growing/one-partition');
}

/** A name picks that case, or failing that every case under it; `fee/` picks `fee` and `fee/nulls`. */
export function pickCases(names: readonly string[]): Case[] {
  return names.flatMap((name) => {
    const exact = CASES.filter((each) => each.name === name);
    const prefix = name.endsWith('/') ? name : `${name}/`;
    const found = exact.length > 0 ? exact : CASES.filter((each) => `${each.name}/`.startsWith(prefix));
    if (found.length === 0) throw new Error(`there is no workload named ${name}; --list shows them`);
    return found;
  });
}
