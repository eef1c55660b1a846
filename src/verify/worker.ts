/** The process in which the user's functions run, so that one that never ends or runs out of memory can be stopped. */
import { evaluate } from '../compiler/evaluate.js';
import { compiledOf } from '../runtime/api/udf.js';
import { type ArgumentBatch, type DataSource, Mismatch, readArguments } from './data.js';
import { describeDifference } from './describe.js';
import { type CompareOptions, compareUdf, type PlainFunction } from './index.js';
import { smallestDifference } from './shrink.js';

export interface VerifyJob {
  readonly file: string;
  readonly code: string;
  readonly data?: DataSource;
  readonly seed?: number;
  readonly udfs: readonly { readonly name: string; readonly inputs: InputLevel }[];
}

export type Verdict =
  | { readonly kind: 'equal'; readonly summary: string }
  | { readonly kind: 'different'; readonly lines: readonly string[] }
  | { readonly kind: 'skipped'; readonly why: string };

export type Message =
  /** Work of this kind starts now. */
  | { readonly kind: 'stage'; readonly stage: 'reading' | 'plain' | 'compiled' }
  /** To be reported if the search for a smaller input doesn't end. */
  | { readonly kind: 'provisional'; readonly verdict: Verdict }
  | { readonly kind: 'verdict'; readonly verdict: Verdict }
  | { readonly kind: 'failure'; readonly name: string; readonly message: string };

const INPUTS = {
  'edge values': {},
  'small edge values': { small: true },
  'ordinary values': { small: true, tame: true, brief: true },
} satisfies Record<string, CompareOptions>;

export type InputLevel = keyof typeof INPUTS;

const MOST_CURRYING = 8;

function tell(message: Message): void {
  process.send?.(message);
}

async function verify(
  exported: PlainFunction,
  name: string,
  inputs: InputLevel,
  { data, seed }: VerifyJob,
): Promise<Verdict> {
  tell({ kind: 'stage', stage: 'plain' });
  const instance = instantiate(exported, name);
  if (!instance) return { kind: 'skipped', why: "it is a factory that numbers don't suit; export one of its closures" };
  const { fn, label } = instance;
  const udf = compiledOf(fn);
  if (!udf?.pure) return { kind: 'skipped', why: 'it may have side effects or give another result each time' };

  const uses = new Set<string>();
  let isNative = false;
  let values = 0;
  let count = 0;
  const generated: (ArgumentBatch | undefined)[] = [undefined];
  tell({ kind: 'stage', stage: 'reading' });
  for await (const batch of data ? readArguments(data, udf.parameters) : generated) {
    if (batch?.rows.length === 0) continue;
    tell({ kind: 'stage', stage: 'plain' });
    const onPlainDone = (): void => tell({ kind: 'stage', stage: 'compiled' });
    const options: CompareOptions = { ...INPUTS[inputs], seed, rows: batch?.rows, downTo: 'loop', onPlainDone };
    const { runs, differences } = compareUdf(fn, options);
    if (differences.length > 0) {
      tell({ kind: 'provisional', verdict: { kind: 'different', lines: describeDifference(label, differences[0]) } });
      return { kind: 'different', lines: describeDifference(label, smallestDifference(fn, differences, options)) };
    }
    for (const run of runs) {
      uses.add(run.use.split(' ')[0]);
      isNative ||= run.native === true;
      values += run.values;
    }
    count += batch?.count ?? 0;
    tell({ kind: 'stage', stage: 'reading' });
  }
  if (values === 0) return { kind: 'skipped', why: 'no input gave a value, only nulls or errors' };
  const tried = data ? `${count.toLocaleString('en')} rows` : inputs;
  const ways = `${[...uses].join(', ')}${isNative ? '; native too' : ''}`;
  return { kind: 'equal', summary: `${label === name ? '' : `as ${label}, `}on ${tried}: ${ways}` };
}

/** A built module doesn't say what a factory takes, and most take numbers. */
function instantiate(exported: PlainFunction, name: string): { fn: PlainFunction; label: string } | undefined {
  let fn: unknown = exported;
  let label = name;
  for (let depth = 0; depth <= MOST_CURRYING && typeof fn === 'function'; depth++) {
    if (compiledOf(fn as PlainFunction)) return { fn: fn as PlainFunction, label };
    const args: number[] = Array.from({ length: fn.length }, (_, at) => at + 2);
    label += `(${args.join(', ')})`;
    try {
      fn = fn(...args);
    } catch {
      break;
    }
  }
  return undefined;
}

process.once('message', async (job: VerifyJob) => {
  try {
    const module = await evaluate(job.code, job.file);
    for (const { name, inputs } of job.udfs) {
      const verdict = await verify(module[name], name, inputs, job).catch((error): Verdict => {
        if (error instanceof Mismatch) return { kind: 'skipped', why: error.message };
        throw error;
      });
      tell({ kind: 'verdict', verdict });
    }
  } catch (error) {
    const { name, message } = error instanceof Error ? error : new Error(String(error));
    tell({ kind: 'failure', name, message });
  }
});
// The user's module may have left timers that would keep this process alive without its parent.
process.on('disconnect', () => process.exit());
