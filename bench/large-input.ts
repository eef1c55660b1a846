/** Runs the built CLI over a generated CSV file of 5 GB, or of `--gigabytes`, and holds its memory to a target. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { mkdtemp, open, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { CLI } from './paths.js';

const TARGET_MB = 500;
const BLOCK_ROWS = 100_000;
const CUSTOMERS = 10_000;
const MERCHANTS = ['Corner Shop', 'Café Zürich', '"Bolt, Nut & Sons"', 'Rail Tickets', 'Night Pharmacy'];
const UDFS = 'export const fee = (amount: number) => (amount > 1000 ? amount / 64 : amount < 0 ? 2 : 0.5);\n';

interface Totals {
  rows: number;
  fees: number;
}

const { values } = parseArgs({ options: { gigabytes: { type: 'string', default: '5' } } });
const gigabytes = Number(values.gigabytes);
if (!(gigabytes > 0)) throw new Error(`--gigabytes must be a positive number, not ${values.gigabytes}`);

const folder = await mkdtemp(join(tmpdir(), 'udfc-large-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

await writeFile(join(folder, 'fee.udf.ts'), UDFS);
const expected = await generate(join(folder, 'in.csv'), gigabytes * 1e9);
console.log(`${gigabytes} GB of CSV, ${expected.rows.toLocaleString('en')} rows; the target is ${TARGET_MB} MB`);

const PER_CUSTOMER = [
  '--group-by',
  'customer',
  '--agg',
  'rows=count(fee)',
  '--agg',
  'fees=sum(fee)',
  '--format',
  'jsonl',
];
await measure('scalar step, CSV to Parquet', ['in.csv', '--with', 'fee=fee(amount)', '-o', 'out.parquet']);
check(await measure('streaming aggregate, from CSV', ['in.csv', '--with', 'fee=fee(amount)', ...PER_CUSTOMER]));
check(await measure('streaming aggregate, from that Parquet', ['out.parquet', ...PER_CUSTOMER]));

/** Amounts are quarters, so that every sum of fees is exact in any order. */
async function generate(path: string, bytes: number): Promise<Totals> {
  let seed = 1;
  const below = (limit: number): number => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const totals = { rows: 0, fees: 0 };
  const file = await open(path, 'w');
  await file.writeFile('id,customer,at,amount,merchant\n');
  for (let size = 0; size < bytes; ) {
    const day = new Date(Date.UTC(2024, 0, 1 + below(366))).toISOString().slice(0, 10);
    let block = '';
    for (let row = 0; row < BLOCK_ROWS; row++) {
      const amount = (below(40_000) - 10_000) / 4;
      const time = `${10 + below(14)}:${10 + below(50)}:${10 + below(50)}.${100_000 + below(900_000)}`;
      block += `${totals.rows++},${below(CUSTOMERS)},${day} ${time},${amount},${MERCHANTS[below(MERCHANTS.length)]}\n`;
      totals.fees += amount > 1000 ? amount / 64 : amount < 0 ? 2 : 0.5;
    }
    const encoded = Buffer.from(block);
    await file.writeFile(encoded);
    size += encoded.length;
  }
  await file.close();
  return totals;
}

/** The first run also compiles the UDF file, and that counts towards its peak. */
async function measure(name: string, args: readonly string[]): Promise<string> {
  const started = performance.now();
  const child = spawn(process.execPath, [CLI, 'run', 'fee.udf.ts', ...args, '--stats'], {
    cwd: folder,
    env: { ...process.env, UDFC_CACHE_DIR: join(folder, 'cache') },
  });
  const [output, messages, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (status !== 0) throw new Error(`${name} failed:\n${messages}`);
  const peak = Number(/peak memory (\d+) MB/.exec(messages)?.[1]);
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const isWithin = peak <= TARGET_MB;
  if (!isWithin) process.exitCode = 1;
  console.log(
    `${name.padEnd(40)}${seconds.padStart(7)} s${String(peak).padStart(6)} MB  ${isWithin ? 'within' : 'OVER'}`,
  );
  return output;
}

function check(jsonLines: string): void {
  const groups: Totals[] = jsonLines
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  for (const key of ['rows', 'fees'] as const) {
    const total = groups.reduce((sum, group) => sum + group[key], 0);
    if (total !== expected[key]) throw new Error(`the ${key} add up to ${total}, not ${expected[key]}`);
  }
}
