/** udfc alone, on ten times the rows. */
import { CASES, type Case, unpartitioned, WINDOW_JOBS } from '../cases.js';
import type { CaseResult, Timing } from '../measure.js';
import { times, type Verdict } from '../report/targets.js';

export interface Growth {
  readonly name: string;
  readonly small: Timing;
  readonly large: Timing;
}

type Time = (benchCase: Case, rows: number) => Promise<CaseResult>;

const LIMIT = 13;

export async function checkScaling(
  results: readonly CaseResult[],
  rows: number,
  time: Time,
): Promise<{ growths: Growth[]; verdicts: Verdict[] }> {
  const grow = async ({ benchCase, rows, timings: { udfc: small } }: CaseResult): Promise<Growth[]> => {
    const large = (await time(benchCase, 10 * rows)).timings.udfc;
    return small && large ? [{ name: benchCase.name, small, large }] : [];
  };
  const workloads: Growth[] = [];
  for (const result of results) {
    const { workload } = result.benchCase;
    const standsForIt = result.benchCase === CASES.find((each) => each.workload === workload);
    if (standsForIt && workload !== 'flights') workloads.push(...(await grow(result)));
  }
  const frames: Growth[] = [];
  for (const job of WINDOW_JOBS.filter((each) => results.some(({ benchCase }) => benchCase.workload === each))) {
    frames.push(...(await grow(await time(unpartitioned(job), Math.ceil(rows / 40)))));
  }
  return {
    growths: [...workloads, ...frames],
    verdicts: [
      ...verdictOn('Ten times the rows', workloads),
      ...verdictOn('A growing frame ten times as long', frames),
    ],
  };
}

function verdictOn(subject: string, growths: readonly Growth[]): Verdict[] {
  const factors = growths.map(({ name, small, large }) => ({ name, factor: large.ms / small.ms }));
  const [worst] = factors.sort((a, b) => b.factor - a.factor);
  if (!worst) return [];
  const figure = `${times(worst.factor)} on ${worst.name}`;
  return [{ target: `${subject}: at most ${LIMIT}× the time`, met: worst.factor <= LIMIT, figure }];
}
