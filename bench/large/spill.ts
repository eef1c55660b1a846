/** Jobs over ten times the memory limit, against the same jobs in memory. */
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { scan, writeTable } from 'udfc/io';
import { type Measured, shuffledRows, udfcRun } from './support.js';

const TARGET_RATIO = 2;
/** The median reads two columns of 8 bytes, and the others three. */
const BYTES_PER_ROW = 16;
const ROWS_PER_GROUP = 200;

const JOBS = {
  'median by group': ['--group-by', 'key', '--agg', 'm=median(x)'],
  window: ['--with', 'm=mean(x) over (partition by key order by time rows between 9 preceding and current row)'],
  'grouped apply': ['--group-by', 'key', '--apply', 'centred'],
};

/** Whether every job met its target. */
export async function measureSpilling(folder: string, limitMb: number, flags: readonly string[]): Promise<boolean> {
  const rows = Math.ceil((10 * limitMb * 2 ** 20) / BYTES_PER_ROW);
  await writeTable(join(folder, 'in.arrow'), shuffledRows(rows, Math.ceil(rows / ROWS_PER_GROUP)));
  const run = (steps: readonly string[], limit: string): Promise<Measured> =>
    udfcRun(folder, ['in.arrow', ...steps, ...flags, '--memory-limit', limit, '-o', 'out.arrow']);
  const show = ({ seconds, peakMb }: Measured): string =>
    `${seconds.toFixed(1).padStart(7)} s${String(peakMb).padStart(6)} MB`;
  const scalar = (): Promise<Measured> => run(['--with', 'fee=fee(x)'], `${limitMb}MB`);
  await scalar();
  console.log(`${rows.toLocaleString('en')} rows; a scalar step, which holds nothing, takes${show(await scalar())}`);
  console.log(`${''.padEnd(20)}${'in memory'.padStart(18)}${`within ${limitMb} MB`.padStart(18)}`);
  let isWithin = true;
  for (const [name, steps] of Object.entries(JOBS)) {
    const inMemory = await run(steps, '1TB');
    const expected = await digestOf(join(folder, 'out.arrow'));
    const spilled = await run(steps, `${limitMb}MB`);
    if ((await digestOf(join(folder, 'out.arrow'))) !== expected)
      throw new Error(`${name} gives other rows when it spills`);
    const ratio = spilled.seconds / inMemory.seconds;
    isWithin &&= ratio <= TARGET_RATIO;
    console.log(`${name.padEnd(20)}${show(inMemory)}${show(spilled)}  ${ratio.toFixed(2)} times the time`);
  }
  return isWithin;
}

/** Of the bits of each column, however they are cut into batches. */
async function digestOf(path: string): Promise<string> {
  const hashes: ReturnType<typeof createHash>[] = [];
  for await (const { data } of scan(path)) {
    for (const [i, { values, length }] of data.children.entries()) {
      hashes[i] ??= createHash('sha1');
      hashes[i].update(values.subarray(0, length));
    }
  }
  return hashes.map((hash) => hash.digest('hex')).join();
}
