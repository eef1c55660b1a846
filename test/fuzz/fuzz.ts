/** A run of the fuzzer: generates programs, checks them in batches, and reduces those that fail. */
import { Checker, type Result } from './check.js';
import { generateProgram, moduleOf, textOf } from './generate.js';
import { reduce } from './reduce.js';

export interface FuzzOptions {
  readonly programs: number;
  readonly seed: number;
  /** The number of the first program. */
  readonly first?: number;
  /** One program in this many is checked thoroughly. */
  readonly thorough?: number;
  /** How many failures of one kind are reduced and described. */
  readonly examples?: number;
  /** Also compares native code. */
  readonly native?: boolean;
  readonly onRepro?: (repro: string) => void;
  readonly onProgress?: (done: number) => void;
}

/** How many programs each name applies to. */
export type Tally = Record<string, number>;

export interface Totals {
  readonly backends: Tally;
  readonly reasons: Tally;
  /** Only where the strategy itself computed a result, rather than handing every row back. */
  readonly strategies: Tally;
  readonly uses: Tally;
  readonly failures: Tally;
}

const BATCH = 200;
/** Programs share their inputs, which are replaced after this many. */
const PROGRAMS_PER_INPUTS = 1000;

export function fuzz({
  programs,
  seed,
  first = 0,
  thorough = 1,
  examples = 1,
  native = false,
  onRepro,
  onProgress,
}: FuzzOptions): Totals {
  const totals: Totals = { backends: {}, reasons: {}, strategies: {}, uses: {}, failures: {} };
  const isThorough = (name: string) => Number(name.slice(1)) % thorough === 0;
  for (let start = first, end = first; start < first + programs; start = end) {
    end = Math.min(first + programs, start - (start % BATCH) + BATCH);
    const checker = checkerFor(seed, start, native);
    const batch = Array.from({ length: end - start }, (_, at) => generateProgram(seed, start + at));
    for (const [at, result] of checker.check(batch.map(textOf), isThorough).entries()) {
      addTo(totals, result);
      const kind = result.failure?.kind;
      if (kind === undefined || totals.failures[kind] > examples) continue;
      const reduced = textOf(reduce(batch[at], kind, checker));
      const { failure = result.failure } = checker.check([reduced])[0];
      const heading = `${kind} (--seed ${seed} --first ${start + at} --programs 1)`;
      onRepro?.([heading, moduleOf([reduced]).trim(), ...(failure?.explain() ?? [])].join('\n'));
    }
    onProgress?.(end - first);
  }
  return totals;
}

let latest: { inputSeed: number; checker: Checker } | undefined;

function checkerFor(seed: number, program: number, native: boolean): Checker {
  const inputSeed = seed * 7919 + Math.floor(program / PROGRAMS_PER_INPUTS);
  if (latest?.inputSeed !== inputSeed) latest = { inputSeed, checker: new Checker(inputSeed, native) };
  return latest.checker;
}

function addTo(totals: Totals, { backend, reasons, runs, failure }: Result): void {
  const count = (tally: Tally, names: readonly string[]) => {
    for (const name of new Set(names)) tally[name] = (tally[name] ?? 0) + 1;
  };
  const computed = runs.filter(({ rows, replayed, values }) => values > 0 && replayed < rows);
  count(totals.backends, [backend]);
  count(totals.reasons, reasons);
  count(
    totals.strategies,
    computed.flatMap(({ strategy, native }) => (strategy ? `${native ? 'native ' : ''}${strategy}` : [])),
  );
  count(
    totals.uses,
    computed.map(({ use }) => use.split(' ')[0]),
  );
  count(totals.failures, failure ? [failure.kind] : []);
}
