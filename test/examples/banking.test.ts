import { TimestampMicrosecond } from 'apache-arrow';
import { describe, expect, test, vi } from 'vitest';
import * as plain from '../../fixtures/banking.udf.js';
import { call, query } from '../../src/runtime/index.js';
import { Random } from '../../src/verify/random.js';
import { buildFixtures, buildStd, FIXTURES } from '../support/fixtures.js';
import { column, rowsOf, table, typed } from '../support/tables.js';

const [udfs] = (await buildFixtures([`${FIXTURES}/banking.udf.ts`])).modules;
const [std] = (await buildStd()).modules;

const on = (fn: typeof udfs.riskBand, cells: Parameters<typeof table>[0][string]) =>
  column(query(table({ cells })).withColumn('out', call(fn, 'cells')).collect(), 'out');

describe('rules', () => {
  test('riskBand', () => {
    expect(on(udfs.riskBand, [null, -10_000, 9999.99, 5000, -4999, 1000, 999.99, 0])).toEqual([
      'Unknown',
      'Very High',
      'High',
      'High',
      'Medium',
      'Medium',
      'Low',
      'Low',
    ]);
  });

  test('txKind and isLarge', () => {
    const amounts = [-5000.01, -0.01, 0, 5000, null];
    expect(on(udfs.txKind, amounts)).toEqual(['WITHDRAW', 'WITHDRAW', 'DEPOSIT', 'DEPOSIT', null]);
    expect(on(udfs.isLarge, amounts)).toEqual([true, false, false, false, null]);
  });

  test('each closure of makeZscore keeps its own statistics, and a sigma of 0 counts as 1', () => {
    const [wide, flat] = [udfs.makeZscore(10, 4), udfs.makeZscore(10, 0)];
    expect(on(wide, [2, 12])).toEqual([-2, 0.5]);
    expect(on(flat, [2, 12])).toEqual([-8, 2]);
  });

  test('yearMonth', () => {
    const times = ['2024-01-31T23:59:59.999Z', '2024-02-01T00:00:00Z', '1969-12-31T23:00:00Z'].map(Date.parse);
    expect(on(udfs.yearMonth, typed(times, new TimestampMicrosecond()))).toEqual(['2024-01', '2024-02', '1969-12']);
  });

  test('median ignores nulls and is null for an empty group, beside count and mean', () => {
    const input = table({ customer: [1, 2, 1, 3, 1, 3, 1], amount: [9, null, null, 4, 1, 5, 2] });
    const result = query(input)
      .groupBy('customer')
      .agg({ median: call(udfs.median, 'amount'), count: call(std.count, 'amount'), mean: call(std.mean, 'amount') })
      .collect();
    expect(rowsOf(result)).toEqual([
      { customer: 1, median: 2, count: 3, mean: 4 },
      { customer: 2, median: null, count: 0, mean: null },
      { customer: 3, median: 4.5, count: 2, mean: 4.5 },
    ]);
  });

  test('cleanMerchant', () => {
    const names = ["joe's DINER #12", 'CAFÉ*zürich', null];
    expect(on(udfs.cleanMerchant, names)).toEqual(['Joes Diner 12', 'Cafézürich', null]);
  });

  test('emailDomainSafe logs what it catches, once', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    expect(on(udfs.emailDomainSafe, [' Ann@Example.COM ', 'nobody', null])).toEqual(['example.com', null, null]);
    expect(warn).toHaveBeenCalledOnce();
    warn.mockRestore();
  });
});

describe('on generated transactions', () => {
  const random = new Random(2024);
  const rows = Array.from({ length: 20_000 }, () => ({
    customer: random.below(40),
    at: Date.UTC(2024, 0, 1) + 1000 * random.below(180 * 86_400),
    amount: Math.round((random.fraction() - 0.4) * 2_500_000) / 100,
  }));
  const amounts = rows.map((row) => row.amount);
  const transactions = table({
    customer_id: rows.map((row) => row.customer),
    transaction_date: typed(
      rows.map((row) => row.at),
      new TimestampMicrosecond(),
    ),
    amount: amounts,
  });

  test('a z-score from the statistics of an earlier query', () => {
    const statistics = query(transactions).agg({ mu: call(std.mean, 'amount'), sigma: call(std.stddev, 'amount') });
    const [{ mu, sigma }] = rowsOf(statistics.collect()) as { mu: number; sigma: number }[];
    expect(mu).toBe(amounts.reduce((a, b) => a + b) / amounts.length);
    expect(on(udfs.makeZscore(mu, sigma), amounts)).toEqual(amounts.map((amount) => (amount - mu) / sigma));
  });

  test("robustScore against each customer's median and IQR", () => {
    const byCustomer = { partitionBy: ['customer_id'] };
    const result = query(transactions)
      .withColumn('med', call(udfs.median, 'amount').over(byCustomer))
      .withColumn('iqr', call(std.iqr, 'amount').over(byCustomer))
      .withColumn('score', call(udfs.robustScore, 'amount', 'med', 'iqr'))
      .collect();
    const figures = Array.from({ length: 40 }, (_, customer) => {
      const own = rows.filter((row) => row.customer === customer).map((row) => row.amount);
      return { med: plain.median(own) as number, iqr: std.iqr(own) };
    });
    expect(column(result, 'score')).toEqual(
      rows.map(({ customer, amount }) => (amount - figures[customer].med) / figures[customer].iqr),
    );
  });

  test('shareDeposit by customer and month', () => {
    const result = query(transactions)
      .withColumn('month', call(udfs.yearMonth, 'transaction_date'))
      .groupBy('customer_id', 'month')
      .agg({ share: call(udfs.shareDeposit, 'amount') })
      .collect();
    const tallies = new Map<string, { deposits: number; all: number }>();
    for (const { customer, at, amount } of rows) {
      const key = `${customer} ${new Date(at).toISOString().slice(0, 7)}`;
      const { deposits, all } = tallies.get(key) ?? { deposits: 0, all: 0 };
      tallies.set(key, { deposits: deposits + Number(amount > 0), all: all + 1 });
    }
    expect(rowsOf(result).map((row) => [`${row.customer_id} ${row.month}`, row.share])).toEqual(
      [...tallies].map(([key, { deposits, all }]) => [key, deposits / all]),
    );
  });
});
