/** Generated inputs. Every value is a hash of its row's number, so a file is the same each time. */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { quoted, withDatabase } from './database.js';
import { inRepository } from './paths.js';

const FOLDER = inRepository('.cache/bench-data');

/** SQL for a number from 0 up to 1. Each seed gives an independent series. */
export const uniform = (seed: string): string => `((hash(xor(hash(i), hash('${seed}'))) >> 11) / 2 ** 53)`;
export const below = (limit: number, seed: string): string => `floor(${limit} * ${uniform(seed)})::INT`;

/** Of 1,000 values, the commonest has a tenth of the rows and the rarest one in 3,000. */
const skewed = (limit: number, seed: string): string => `floor(${limit} * ${uniform(seed)} ** 3)::INT`;
const oneOf = (seed: string, choices: string[]): string =>
  `[${choices.map(quoted)}][1 + ${below(choices.length, seed)}]`;

/** A fifth of the rows have accents or another script. */
const text = (seed: string, ascii: string[], other: string[]): string =>
  `if(${uniform(`${seed} script`)} < 0.8, ${oneOf(seed, ascii)}, ${oneOf(seed, other)})`;

const sparseId = (index: string): string => `(hash(${index}) >> 1)::BIGINT`;
const uuid = (index: string): string =>
  String.raw`regexp_replace(md5(${index}::VARCHAR), '(.{8})(.{4}).(.{3}).(.{3})', '\1-\2-4\3-a\4-')`;

// Spread evenly over magnitudes from 10 to 25,000, so that no branch on its size is predictable.
const amount = `if(${uniform('sign')} < 0.3, -1, 1) * round(10 ** (3 + 3.4 * ${uniform('amount')})) / 100`;
const user = text('user', ['ann', 'bob.smith', 'carla_m', 'dmitri.ivanov'], ['josé', 'müller', 'ольга', '田中']);
const host = `'host' || ${below(200, 'host')} || ${oneOf('suffix', ['.com', '.org', '.co.uk'])}`;
const shop = text(
  'shop',
  ["joe's DINER", 'corner-shop', 'RAIL & BUS', 'book.store', 'Night Pharmacy (Main St)'],
  ['CAFÉ*zürich', 'Panadería Muñoz', 'Аптека у дома', '東京 ラーメン'],
);

export const COLUMNS = {
  id: 'i::INT',
  amount,
  amountOrNull: `if(${uniform('null')} < 0.1, NULL, ${amount})`,
  weight: `0.5 + 1.5 * ${uniform('weight')}`,
  share: uniform('share'),
  normal: `2 * (${uniform('a')} + ${uniform('b')} + ${uniform('c')}) - 3`,
  size: `floor(10 ** (9 * ${uniform('size')}))`,
  fromLatitude: `140 * ${uniform('from latitude')} - 70`,
  fromLongitude: `160 * ${uniform('from longitude')} - 80`,
  toLatitude: `140 * ${uniform('to latitude')} - 70`,
  toLongitude: `160 * ${uniform('to longitude')} - 80`,
  // Shuffled over a year. The row's number breaks ties, so every contender has the same frames.
  time: `TIMESTAMP '2024-01-01' + to_microseconds(${below(3_000_000, 'time')}::BIGINT * 10000000 + i)`,
  store: below(1000, 'store'),
  account: sparseId(skewed(1000, 'account')),
  customer: sparseId(skewed(100_000, 'customer')),
  session: uuid(skewed(100_000, 'session')),
  email: `${user} || ${below(1_000_000, 'email')} || '@' || ${host}`,
  merchant: `${shop} || ' #' || ${below(100_000, 'branch')}`,
  word: text('word', ['order', 'category', 'box', 'person', 'analysis', 'shelf'], ['café', 'piñata']),
  url: `'https://www.' || ${host} || '/' || ${user} || ${oneOf('file', ['.html', '.png', '.pdf', '.json'])}`,
  version: `concat_ws('.', ${below(9, 'major')}, ${below(20, 'minor')}, ${below(40, 'patch')})`,
  ip: `concat_ws('.', ${[1, 2, 3, 4].map((part) => below(256, `ip ${part}`))})`,
};

/** A query for these columns: each is a name and its SQL. */
export function select(columns: Readonly<Record<string, string>>, source: string): string {
  return `SELECT ${Object.entries(columns).map(([name, sql]) => `${sql} AS "${name}"`)} FROM ${source}`;
}

export const generated = (rows: number): string => `range(${rows}) AS generated(i)`;

/** Real US flights of 2001. */
export const FLIGHTS_FILE = inRepository('node_modules/vega-datasets/data/flights-3m.parquet');
export const FLIGHT_ROWS = 3_000_000;
export const flights = (rows: number): string => `(FROM ${quoted(FLIGHTS_FILE)} LIMIT ${rows})`;

/** The path of a file with the query's rows. It is kept for the next run. */
export async function fileOf(sql: string, extension: string): Promise<string> {
  const name = `${createHash('sha256').update(sql).digest('hex').slice(0, 16)}.${extension}`;
  const path = join(FOLDER, name);
  if (!existsSync(path)) {
    const partial = join(FOLDER, `${process.pid}-${name}`);
    mkdirSync(FOLDER, { recursive: true });
    await withDatabase((connection) => connection.run(`COPY (${sql}) TO ${quoted(partial)}`));
    renameSync(partial, path);
  }
  return path;
}
