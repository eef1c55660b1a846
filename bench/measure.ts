/** Times one workload: the contenders take turns, and then each one's result is checked against udfc's. */
import { checkEqual, type Equality } from './check.js';
import type { Measurement, Sample } from './results.js';

export interface Settings {
  /** Multiplies every workload's rows. */
  readonly scale: number;
  /** In place of the part's own number. */
  readonly threads?: number;
  /** For what a run writes. */
  readonly folder: string;
  includesWorkload(name: string): boolean;
  includesPeer(name: string): boolean;
}

export interface Contender {
  run(): Promise<Sample>;
  /** The path of a file with the result. */
  result(): Promise<string>;
  close?(): void;
}

export interface Contest extends Omit<Measurement, 'samples'> {
  readonly equality: Equality;
  /** Rounds that don't count. */
  readonly warmUps: number;
  /** In the order of their turns. One is named `udfc`. */
  readonly contenders: Readonly<Record<string, Contender>>;
}

/** Short runs vary most, so a contender goes on past the least number of rounds until it has used `ms`. */
const ROUNDS = { least: 3, most: 15, ms: 400 };

export const scaled = (rows: number, { scale }: Settings): number => Math.ceil(rows * scale);

export async function timed(work: () => unknown): Promise<Sample> {
  const start = performance.now();
  await work();
  return { ms: performance.now() - start };
}

export async function measure(
  { equality, warmUps, contenders, ...workload }: Contest,
  onFailure: (message: string) => void,
): Promise<Measurement> {
  const samples = new Map(Object.keys(contenders).map((name) => [name, [] as Sample[]]));
  const attempt = <T>(name: string, step: () => Promise<T>): Promise<T | undefined> =>
    step().catch((error: Error) => {
      samples.delete(name);
      onFailure(`${name} on ${workload.name}: ${error.message}`);
      return undefined;
    });

  for (let round = -warmUps; round < ROUNDS.most; round++) {
    for (const [name, taken] of samples) {
      if (round >= ROUNDS.least && taken.reduce((total, { ms }) => total + ms, 0) >= ROUNDS.ms) continue;
      const sample = await attempt(name, () => contenders[name].run());
      if (sample && round >= 0) taken.push(sample);
    }
  }

  const others = [...samples.keys()].filter((name) => name !== 'udfc');
  const expected = samples.has('udfc') && others.length > 0 && (await attempt('udfc', () => contenders.udfc.result()));
  if (expected) {
    const check = async (name: string): Promise<void> =>
      checkEqual(expected, await contenders[name].result(), equality);
    await Promise.all(others.map((name) => attempt(name, () => check(name))));
  }
  for (const contender of Object.values(contenders)) contender.close?.();
  return { ...workload, samples: Object.fromEntries(samples) };
}
