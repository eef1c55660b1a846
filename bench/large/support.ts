import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { type RecordBatch, tableFromArrays } from 'apache-arrow';
import { CLI, inRepository } from '../paths.js';

export const UDFS = inRepository('bench/large/groups.udf.ts');

export interface Measured {
  readonly output: string;
  readonly seconds: number;
  readonly peakMb: number;
}

/** `udfc run`, in a process of its own. The first also compiles the UDF file, and that counts towards its peak. */
export async function udfcRun(folder: string, args: readonly string[]): Promise<Measured> {
  const started = performance.now();
  const child = spawn(process.execPath, [CLI, 'run', UDFS, ...args, '--stats'], {
    cwd: folder,
    env: { ...process.env, UDFC_CACHE_DIR: join(folder, 'cache') },
  });
  const [output, messages, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (status !== 0) throw new Error(`udfc run ${args.join(' ')} failed:\n${messages}`);
  const peakMb = Number(/peak memory (\d+) MB/.exec(messages)?.[1]);
  return { output, seconds: (performance.now() - started) / 1000, peakMb };
}

/** Gives whole numbers below a limit, the same ones in every run. */
export function seeded(): (limit: number) => number {
  let seed = 1;
  return (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
}

const BATCH_ROWS = 1 << 16;

/** A sparse 64-bit `key` and the doubles `time` and `x`, in no order. */
export function* shuffledRows(rows: number, groups: number): Generator<RecordBatch> {
  const below = seeded();
  for (let done = 0; done < rows; done += BATCH_ROWS) {
    const filled = (cell: () => number): Float64Array => new Float64Array(Math.min(BATCH_ROWS, rows - done)).map(cell);
    const [ids, time, x] = [() => below(groups), () => below(1e9), () => below(1e6) / 7].map(filled);
    const key = BigInt64Array.from(ids, (id) => BigInt(id * 1_000_003));
    yield* tableFromArrays({ key, time, x }).batches;
  }
}
