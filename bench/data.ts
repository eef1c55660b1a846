/** Seeded columns, each written once as an Arrow file that every contender reads. */
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as arrow from 'apache-arrow';
import { readTable } from 'udfc/io';
import { floats, integers, labelled, strings } from './arrow.js';
import type { Case } from './cases.js';
import { inRepository } from './paths.js';

type Random = () => number;
type Generator = (rows: number, random: Random) => arrow.Data | Promise<arrow.Data>;

const FLIGHTS = { rows: 3_000_000, file: inRepository('node_modules/vega-datasets/data/flights-3m.parquet') };

const numbers =
  (next: (random: Random) => number): Generator =>
  (rows, random) =>
    floats(new Float64Array(rows).map(() => next(random)));

const keys =
  (next: (random: Random, row: number) => number): Generator =>
  (rows, random) =>
    integers(new Int32Array(rows).map((_, row) => next(random, row)));

const texts =
  (next: (random: Random) => string): Generator =>
  (rows, random) =>
    strings(rows, () => next(random));

const below = (limit: number, random: Random): number => Math.floor(random() * limit);

const GENERATORS = {
  // Spread evenly over magnitudes from 10 to 25,000, so that no branch on its size is predictable.
  amount: numbers((random) => ((random() < 0.3 ? -1 : 1) * Math.round(10 ** (3 + 3.4 * random()))) / 100),
  weight: numbers((random) => 0.5 + 1.5 * random()),
  normal: numbers((random) => 2 * (random() + random() + random()) - 3),
  'latitude-1': numbers((random) => 140 * random() - 70),
  'latitude-2': numbers((random) => 140 * random() - 70),
  'longitude-1': numbers((random) => 160 * random() - 80),
  'longitude-2': numbers((random) => 160 * random() - 80),
  'int-1k': keys((random) => below(1000, random)),
  'int-1m': keys((random) => below(1_000_000, random)),
  'string-1k': texts((random) => `cust-${below(1000, random)}`),
  'string-1m': texts((random) => `cust-${below(1_000_000, random)}`),
  // Four series are interleaved at a time, each of about 4,000 rows, so a prefix has partitions of the same size.
  sensor: keys((random, row) => 4 * Math.floor(row / 16_000) + below(4, random)),
  constant: keys(() => 0),
  email: texts((random) => `user${below(1_000_000, random)}@host${below(200, random)}.com`),
  category: (rows, random) =>
    labelled(
      new Int32Array(rows).map(() => below(200, random)),
      Array.from({ length: 200 }, (_, index) => ` home and garden ${index} `),
    ),
  'flights-delay': async (rows) => floats(Float64Array.from(await flightsColumn('delay', rows), Number)),
  'flights-origin': async (rows) => {
    const origins = [...(await flightsColumn('origin', rows))];
    return strings(rows, (row) => origins[row]);
  },
} satisfies Record<string, Generator>;

export type ColumnName = keyof typeof GENERATORS;

async function flightsColumn(name: string, rows: number): Promise<arrow.Vector> {
  return (await readTable(FLIGHTS.file)).slice(0, rows).getChild(name) as arrow.Vector;
}

export function seeded(name: string): Random {
  let state = [...name].reduce((hash, char) => Math.imul(hash ^ char.charCodeAt(0), 0x01000193), 1) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

function withTenthNull(data: arrow.Data, random: Random): arrow.Data {
  const nullBitmap = new Uint8Array(Math.ceil(data.length / 8));
  for (let row = 0; row < data.length; row++) if (random() >= 0.1) nullBitmap[row >> 3] |= 1 << (row & 7);
  return floats(data.values, nullBitmap);
}

export function rowsAvailable({ workload }: Case, wanted: number): number {
  return workload === 'flights' ? Math.min(wanted, FLIGHTS.rows) : wanted;
}

/** The file of each column of the case, written into `folder` unless it is there. Its one field is `value`. */
export async function filesOf(benchCase: Case, rows: number, folder: string): Promise<Record<string, string>> {
  const files: Record<string, string> = {};
  for (const [role, name] of Object.entries(benchCase.columns)) {
    const nulls = benchCase.nulls && role === 'x';
    files[role] = join(folder, `${name}-${rows}${nulls ? '-nulls' : ''}.arrow`);
    if (existsSync(files[role])) continue;
    const data = await GENERATORS[name](rows, seeded(name));
    const value = new arrow.Vector([nulls ? withTenthNull(data, seeded('nulls')) : data]);
    writeFileSync(files[role], arrow.tableToIPC(new arrow.Table({ value }), 'file'));
  }
  return files;
}
