import { Command } from 'commander';
import { wholeNumber } from '../../src/cli/base/input-flags.js';
import { RunArena, scratch } from '../../src/kernels/memory/allocators.js';
import { fuzz, type Tally } from './fuzz.js';

const PROGRESS_EVERY = 5000;

const options = new Command('npm run fuzz --')
  .option('--programs <count>', 'how many programs to try', wholeNumber(1), 10_000)
  .option('--seed <number>', 'picks the programs and their inputs', wholeNumber(0), 1)
  .option('--first <number>', 'start at this program', wholeNumber(0), 0)
  .option('--thorough <every>', 'try every variation and the row-wise loop on one in this many', wholeNumber(1), 10)
  .option('--examples <count>', 'how many failures of each kind to reduce and print', wholeNumber(0), 2)
  .option('--native', 'also compare native code')
  .option('--heap', 'give each buffer an allocation of its own, for a sanitizer to guard')
  .parse()
  .opts<{
    programs: number;
    seed: number;
    first: number;
    thorough: number;
    examples: number;
    native?: boolean;
    heap?: boolean;
  }>();

// Many programs throw on many rows, and no stack is ever shown.
Error.stackTraceLimit = 0;

if (options.heap)
  for (const allocator of [scratch, RunArena.prototype]) Object.assign(allocator, { reserve: () => -1 });

const seconds = () => `${(performance.now() / 1000).toFixed(0)} s`;
const totals = fuzz({
  ...options,
  onRepro: (repro) => console.log(`${repro}\n`),
  onProgress: (done) => done % PROGRESS_EVERY === 0 && console.error(`${done} programs, ${seconds()}`),
});

console.log(`${options.programs} programs, seed ${options.seed}, ${seconds()}`);
for (const [title, tally] of Object.entries<Tally>({ ...totals })) {
  const counts = Object.entries(tally).sort(([, a], [, b]) => b - a);
  console.log(`${title}: ${counts.map(([name, count]) => `${name} ${count}`).join(', ') || 'none'}`);
}
if (Object.keys(totals.failures).length > 0) process.exitCode = 1;
