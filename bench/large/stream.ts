/** Streaming jobs over a large CSV file, whose memory is held to a target. */
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { seeded, udfcRun } from './support.js';

const TARGET_MB = 500;
const BLOCK_ROWS = 100_000;
const CUSTOMERS = 10_000;
const MERCHANTS = ['Corner Shop', 'Café Zürich', '"Bolt, Nut & Sons"', 'Rail Tickets', 'Night Pharmacy'];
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

interface Totals {
  rows: number;
  fees: number;
}

/** Whether every job met the target. */
export async function measureStreaming(folder: string, gigabytes: number): Promise<boolean> {
  const expected = await generate(join(folder, 'in.csv'), gigabytes * 1e9);
  console.log(`${gigabytes} GB of CSV, ${expected.rows.toLocaleString('en')} rows; the target is ${TARGET_MB} MB`);
  let isWithin = true;
  const measure = async (name: string, args: readonly string[]): Promise<string> => {
    const { output, seconds, peakMb } = await udfcRun(folder, args);
    const verdict = peakMb <= TARGET_MB ? 'within' : 'OVER';
    isWithin &&= peakMb <= TARGET_MB;
    console.log(`${name.padEnd(40)}${seconds.toFixed(1).padStart(7)} s${String(peakMb).padStart(6)} MB  ${verdict}`);
    return output;
  };
  await measure('scalar step, CSV to Parquet', ['in.csv', '--with', 'fee=fee(amount)', '-o', 'out.parquet']);
  check(
    expected,
    await measure('streaming aggregate, from CSV', ['in.csv', '--with', 'fee=fee(amount)', ...PER_CUSTOMER]),
  );
  check(expected, await measure('streaming aggregate, from that Parquet', ['out.parquet', ...PER_CUSTOMER]));
  return isWithin;
}

/** Amounts are quarters, so that every sum of fees is exact in any order. */
async function generate(path: string, bytes: number): Promise<Totals> {
  const below = seeded();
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

function check(expected: Totals, jsonLines: string): void {
  const groups: Totals[] = jsonLines
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  for (const key of ['rows', 'fees'] as const) {
    const total = groups.reduce((sum, group) => sum + group[key], 0);
    if (total !== expected[key]) throw new Error(`the ${key} add up to ${total}, not ${expected[key]}`);
  }
}
