/** Times one case: the contenders take turns, and each one's median counts. */
import type { Case } from './cases.js';
import type { Task } from './contenders/contender.js';
import { type Digest, disagreement } from './digest.js';
import type { ContenderProcess } from './process.js';
import { type ContenderName, isOurs, ROSTER } from './roster.js';

export interface Timing {
  /** Fewer than the case has, if the contender is too slow for all of them. */
  readonly rows: number;
  readonly ms: number;
  /** Its time over udfc's on the same rows. */
  readonly ratio: number;
  /** Its first run of the case, on the shortest prefix, with whatever compiling that sets off. */
  readonly firstCallMs: number;
  readonly peakMb?: number;
}

export interface CaseResult {
  readonly benchCase: Case;
  readonly rows: number;
  readonly timings: Partial<Record<ContenderName, Timing>>;
  /** Contenders that failed, or whose result differs. They have no timing. */
  readonly failures: readonly string[];
}

interface Entry {
  readonly name: ContenderName;
  readonly runner: ContenderProcess;
  readonly task: Task;
  readonly firstCallMs: number;
  readonly peakMb?: number;
  readonly samples: number[];
  digest?: Digest;
}

const SHORTEST_PREFIX = 1000;
const STEP = 4;
const ROUNDS = { least: 3, most: 9 };
/** Runs this long vary little, so fewer than the least number of them will do. */
const VERY_SLOW_MS = 4000;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs ever longer prefixes, which also warms the contender up, until the next would take over `budgetMs`. */
async function enter(name: ContenderName, runner: ContenderProcess, whole: Task, budgetMs: number): Promise<Entry> {
  const sizes = [whole.rows];
  while (sizes[0] / STEP >= SHORTEST_PREFIX) sizes.unshift(Math.floor(sizes[0] / STEP));
  let task = { ...whole, rows: sizes[0] };
  const firstCallMs = (await runner.run(task)).ms;
  let last = await runner.runWatchingMemory(task);
  for (const rows of sizes.slice(1)) {
    if (!isOurs(name) && last.ms * STEP > budgetMs) break;
    task = { ...whole, rows };
    last = await runner.runWatchingMemory(task);
  }
  // The last run was the first at its size. It counts only if it was long enough for that not to matter.
  return { name, runner, task, firstCallMs, peakMb: last.peakMb, samples: last.ms > budgetMs / STEP ? [last.ms] : [] };
}

export async function measure(
  benchCase: Case,
  whole: Task,
  processes: ReadonlyMap<ContenderName, ContenderProcess>,
  budgetMs: number,
): Promise<CaseResult> {
  const failures: string[] = [];
  const entries = new Set<Entry>();
  const fail = (name: ContenderName, why: string): void => void failures.push(`${name} on ${benchCase.name}: ${why}`);
  for (const [name, runner] of processes) {
    if (ROSTER[name].enters?.(benchCase) === false) continue;
    await enter(name, runner, whole, budgetMs).then(
      (entry) => entries.add(entry),
      (error) => fail(name, error.message),
    );
  }

  // udfc is also timed on each prefix that a slow contender stopped at, so that every ratio is on the same rows.
  const referenceAt = (rows: number): Entry | undefined =>
    [...entries].find(({ name, task }) => name === 'udfc' && task.rows === rows);
  const udfc = referenceAt(whole.rows);
  for (const { task } of entries) if (udfc && !referenceAt(task.rows)) entries.add({ ...udfc, task, samples: [] });

  const hasRivals = entries.size > 1;
  for (let round = 0; round < ROUNDS.most; round++) {
    for (const entry of entries) {
      const { samples } = entry;
      const spent = samples.reduce((total, ms) => total + ms, 0);
      if (round > 0 && spent > (samples.length < ROUNDS.least ? VERY_SLOW_MS : budgetMs / 2)) continue;
      try {
        const { ms, digest } = await entry.runner.run(entry.task, hasRivals && round === 0);
        samples.push(ms);
        entry.digest ??= digest;
      } catch (error) {
        entries.delete(entry);
        fail(entry.name, (error as Error).message);
      }
    }
  }

  const timings: CaseResult['timings'] = {};
  for (const { name, task, samples, digest = {}, firstCallMs, peakMb } of entries) {
    const reference = referenceAt(task.rows);
    if (!reference) continue;
    const difference = hasRivals && disagreement(reference.digest ?? {}, digest);
    const ms = median(samples);
    if (difference) fail(name, `on ${task.rows} rows, ${difference}`);
    else timings[name] ??= { rows: task.rows, ms, ratio: ms / median(reference.samples), firstCallMs, peakMb };
  }
  return { benchCase, rows: whole.rows, timings, failures };
}
