import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import * as plain from '../../examples/banking/banking.udf.js';
import { loadCached } from '../../src/cli/base/cache.js';
import * as std from '../../src/std/index.js';
import { node, project, ROOT } from '../frontend/support.js';
import { duck } from '../io/files.js';

const at = project({});
const cellsOf = (name) =>
  readFileSync(at(name), 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));
const amountsOf = (some) => some.map(({ amount }) => amount).filter((amount) => amount !== null);
const sorted = (all) => all.map((row) => JSON.stringify(row)).sort();

let run;
let rows;
const groupsBy = (keyOf) => {
  const groups = new Map();
  for (const row of rows) groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), row]);
  return groups;
};

beforeAll(async () => {
  // So that the command which the script starts needn't load a compiler of its own.
  await loadCached(join(ROOT, 'examples/banking/banking.udf.ts'));
  run = node([join(ROOT, 'examples/banking/main.js'), at(), '6000'], ROOT);
  expect(run.status, run.stderr).toBe(0);
  rows = cellsOf('transactions.csv').map(([id, date, amount, merchant]) => ({
    id: Number(id),
    date,
    month: date.slice(0, 7),
    amount: amount === '' ? null : Number(amount),
    merchant,
  }));
});

test('every scored transaction is in its month, with what the plain functions give', async () => {
  expect(readdirSync(at('scored')).sort()).toEqual([1, 2, 3, 4, 5, 6].map((month) => `month=2024-0${month}`));
  const zscore = plain.makeZscore(std.mean(amountsOf(rows)), std.stddev(amountsOf(rows)));
  const customers = groupsBy(({ id }) => id);
  const expected = rows.map(({ id, date, month, amount, merchant }) => {
    const own = amountsOf(customers.get(id));
    const score = (x) => plain.robustScore(x, plain.median(own), std.iqr(own));
    const figures = [plain.txKind, plain.isLarge, zscore, score].map((fn) => (amount === null ? null : fn(amount)));
    return [id, date, month, plain.cleanMerchant(merchant), plain.riskBand(amount), ...figures];
  });
  const found = await duck(
    `SELECT customer_id::INT, strftime(transaction_date::TIMESTAMP, '%Y-%m-%d %H:%M:%S.%f'), month, merchant, band,
      kind, large, zscore, score FROM read_parquet($1, hive_partitioning = true)`,
    at('scored/*/*.parquet'),
  );
  expect(sorted(found)).toEqual(sorted(expected));
});

test('the figures by customer and month', async () => {
  const expected = [...groupsBy(({ id, month }) => `${id} ${month}`).values()].map((group) => {
    const amounts = amountsOf(group);
    const share = amounts.length === 0 ? 'NaN' : plain.shareDeposit(amounts);
    return [group[0].id, group[0].month, amounts.length, std.mean(amounts), plain.median(amounts), share];
  });
  const sql = 'SELECT * REPLACE (customer_id::INT AS customer_id) FROM read_parquet($1)';
  expect(sorted(await duck(sql, at('monthly.parquet')))).toEqual(sorted(expected));
});

test('bad addresses are nulls, and one warning line counts them', async () => {
  expect(run.stderr).toMatch(/^warning: emailDomain failed on 8 rows, giving null\.[^\n]*no @ in the address\n$/);
  const domains = cellsOf('customers.csv').map(([, , email]) => [plain.emailDomainSafe(email)]);
  expect(await duck('SELECT domain FROM read_parquet($1)', at('customers.parquet'))).toEqual(domains);
});

test('SQL joins the customers, counts by risk band and finds the top five', async () => {
  const customers = cellsOf('customers.csv');
  const expected = [...groupsBy(({ id, amount }) => `${id} ${plain.riskBand(amount)}`).values()].map((group) => {
    const [, name, email] = customers[group[0].id];
    const band = plain.riskBand(group[0].amount);
    return [name, plain.emailDomainSafe(email), band, group.length, plain.median(amountsOf(group))];
  });
  expect(sorted(await duck('FROM read_parquet($1)', at('bands.parquet')))).toEqual(sorted(expected));
  const top = expected
    .filter(([, , band]) => band === 'Very High')
    .sort((a, b) => b[3] - a[3] || (a[0] < b[0] ? -1 : 1));
  expect(run.stdout.match(/Customer \d+/g)).toEqual(top.slice(0, 5).map(([name]) => name));
});
