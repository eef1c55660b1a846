/** The project's speed targets, as rows of a table. */
import type { CaseResult } from '../measure.js';
import { type ContenderName, ROSTER } from '../roster.js';

export interface Verdict {
  readonly target: string;
  readonly met: boolean;
  readonly figure: string;
}

interface Target {
  readonly against: ContenderName;
  /** What is judged: the geometric mean of the workloads, or the worst case. */
  readonly on: 'mean' | 'each';
  readonly workloads?: readonly string[];
  /** How many times as fast udfc must be. Under 1, the target is worded as a limit on its time. */
  readonly atLeast: number;
}

const TARGETS: readonly Target[] = [
  { against: 'row-wise', on: 'mean', atLeast: 20 },
  { against: 'row-wise', on: 'each', atLeast: 3 },
  { against: 'row-wise', on: 'each', atLeast: 20, workloads: ['plus-one', 'robust-score', 'fee', 'risk-band'] },
  { against: 'loop', on: 'each', atLeast: 1 / 1.2 },
  { against: 'loop', on: 'each', atLeast: 2, workloads: ['fee', 'risk-band'] },
  { against: 'arquero', on: 'mean', atLeast: 5 },
  { against: 'arquero', on: 'each', atLeast: 1 },
  { against: 'duckdb', on: 'mean', atLeast: 1.5 },
  { against: 'polars', on: 'mean', atLeast: 1.5 },
  { against: 'pandas', on: 'mean', atLeast: 3 },
  { against: 'numba', on: 'each', atLeast: 1 / 3 },
  { against: 'c', on: 'each', atLeast: 1 / 3 },
];

const TWO_THREADS = 1.6;

/** Three significant digits, with no exponent. */
export const rounded = (value: number): string => Number(value.toPrecision(3)).toLocaleString('en');

export const times = (ratio: number): string => `${rounded(ratio)}×`;

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((total, value) => total + Math.log(value), 0) / values.length);
}

interface Speedup {
  readonly name: string;
  readonly workload: string;
  readonly ratio: number;
}

function speedupsOver(results: readonly CaseResult[], against: ContenderName): Speedup[] {
  return results.flatMap(({ benchCase: { name, workload }, timings }) => {
    const ratio = timings[against]?.ratio;
    return ratio === undefined ? [] : [{ name, workload, ratio }];
  });
}

/** The geometric mean of each workload's cases, so that a workload with many cases counts no more than another. */
export function workloadSpeedups(results: readonly CaseResult[], against: ContenderName): Map<string, number> {
  const speedups = speedupsOver(results, against);
  const meanOf = (workload: string): number =>
    geometricMean(speedups.filter((each) => each.workload === workload).map(({ ratio }) => ratio));
  return new Map(speedups.map(({ workload }) => [workload, meanOf(workload)]));
}

/** Only of the targets that the results bear on. */
export function verdictsOf(results: readonly CaseResult[]): Verdict[] {
  const threaded = speedupsOver(results, 'two-threads').map((each) => ({ ...each, ratio: 1 / each.ratio }));
  const failures = results.flatMap((result) => result.failures);
  const agreement = { target: 'Every contender gives the same results', met: failures.length === 0 };
  return [
    ...(results.length > 0 ? [{ ...agreement, figure: failures.join('; ') || `${results.length} cases` }] : []),
    ...TARGETS.flatMap((target) => verdictOn(target, results)),
    ...onEach(`Two threads: at least ${TWO_THREADS}× as fast as one on each CPU-bound case`, threaded, TWO_THREADS),
  ];
}

function verdictOn({ against, on, workloads, atLeast }: Target, results: readonly CaseResult[]): Verdict[] {
  const demand = atLeast < 1 ? `at most ${times(1 / atLeast)} its time` : `at least ${times(atLeast)} as fast`;
  const target = `Against ${ROSTER[against].title}: ${demand}`;
  if (on === 'each') {
    const speedups = speedupsOver(results, against).filter(({ workload }) => workloads?.includes(workload) ?? true);
    return onEach(`${target} on ${workloads?.join(', ') ?? 'each case'}`, speedups, atLeast);
  }
  const speedups = [...workloadSpeedups(results, against).values()];
  if (speedups.length === 0) return [];
  const mean = geometricMean(speedups);
  const figure = `${times(mean)}; faster on ${speedups.filter((ratio) => ratio > 1).length} of ${speedups.length}`;
  return [{ target: `${target}, geometric mean of the workloads`, met: mean >= atLeast, figure }];
}

function onEach(target: string, speedups: readonly Speedup[], atLeast: number): Verdict[] {
  if (speedups.length === 0) return [];
  const worstFirst = speedups.toSorted((a, b) => a.ratio - b.ratio);
  const misses = worstFirst.filter(({ ratio }) => ratio < atLeast).length;
  const shown = worstFirst
    .slice(0, Math.min(Math.max(misses, 1), 3))
    .map(({ name, ratio }) => `${times(atLeast < 1 ? 1 / ratio : ratio)} on ${name}`);
  const lead = misses === 0 ? 'at worst' : `${misses} of ${speedups.length} miss:`;
  return [{ target, met: misses === 0, figure: `${lead} ${shown.join(', ')}` }];
}
