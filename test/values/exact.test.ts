// Every stored value has an exact way in and out, and what is lost by the other ways is said.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as arrow from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import * as std from '../../dist/std/index.js';
import { readTable, writeTable } from '../../src/io/index.js';
import { storedInteger } from '../../src/runtime/arrow/numbers.js';
import { call, query } from '../../src/runtime/index.js';
import { project } from '../frontend/support.js';
import { BACKENDS } from '../runtime/support.js';
import { udfc } from '../support/command.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table } from '../support/tables.js';
import { bitsOf, integers, spell } from './columns.js';

const { Decimal, Int64, Timestamp, TimeUnit } = arrow;
const FILE = fileURLToPath(new URL('./exact.udf.ts', import.meta.url));
const MICROS = new Timestamp(TimeUnit.MICROSECOND, 'UTC');
const MONEY = new Decimal(2, 10, 128);
/** 09:00:00.123456 */
const NINE = BigInt(Date.UTC(2024, 0, 1, 9)) * 1000n + 123_456n;

const MIXED = table({
  v: [1],
  amount: integers(new Decimal(2, 19, 128), [1234567890123456789n]),
  day: integers(new arrow.DateDay(), [19_723]),
  time: integers(new arrow.TimeMicrosecond(), [32_400_123_456n]),
  count: integers(new arrow.Int32(), [7]),
  fine: integers(new Timestamp(TimeUnit.NANOSECOND), [NINE * 1000n + 789n]),
  tokyo: integers(new Timestamp(TimeUnit.MICROSECOND, 'Asia/Tokyo'), [NINE]),
});

let udfs;
beforeAll(async () => {
  [udfs] = (await buildFixtures([FILE])).modules;
});

const stored = (result, name) => [spell(result.getChild(name).type), bitsOf(result.getChild(name))];
const expectStored = (result, type, cells) =>
  expect(stored(result, 'v')).toEqual(stored(table({ v: integers(type, cells) }), 'v'));

describe.each(BACKENDS)('on the backend %s', (_, options) => {
  const from = (type, cells) => query(table({ v: integers(type, cells) }));
  const quietly = (steps) => steps.collect({ ...options, onWarning: (message) => expect.fail(message) });
  const mapped = (fn, type, cells) => quietly(from(type, cells).withColumn('v', call(fn, 'v')));
  const reduced = (fn, type, cells) => quietly(from(type, cells).agg({ v: call(fn, 'v') }));

  function losses(steps) {
    const warnings = [];
    let rounded;
    steps.collect({
      ...options,
      onWarning: (message) => warnings.push(message),
      onStats(stats) {
        rounded = stats.map((each) => each.rounded);
      },
    });
    return { rounded, warnings };
  }

  test('a spread keeps every other column as it was', () => {
    const result = quietly(query(MIXED).groupBy().apply(udfs.withDouble));
    for (const name of MIXED.schema.names) expect(stored(result, name)).toEqual(stored(MIXED, name));
    expect(column(result, 'w')).toEqual([2]);
  });

  test('a date stays one as a key', () => {
    const days = from(new arrow.DateDay(), [19_723, 19_723]);
    expectStored(quietly(days.groupBy('v').apply(udfs.counted)), new arrow.DateDay(), [19_723]);
  });

  test('microseconds and long decimals are moved and compared whole', () => {
    const times = [NINE, NINE + 1n, NINE + 5000n];
    expectStored(reduced(std.first, MICROS, times), MICROS, [NINE]);
    expectStored(reduced(std.last, MICROS, times), MICROS, [NINE + 5000n]);
    for (const [fn, cells] of [
      [std.lag, [null, NINE, NINE + 1n]],
      [std.lead, [NINE + 1n, NINE + 5000n, null]],
    ])
      expectStored(quietly(from(MICROS, times).withColumn('v', call(fn, 'v').transform({}))), MICROS, cells);
    expect(column(reduced(std.countDistinct, MICROS, times), 'v')).toEqual([3]);
    expect(column(reduced(std.isUnique, MICROS, times), 'v')).toEqual([true]);

    const long = new Decimal(18, 38, 128);
    expectStored(reduced(std.first, long, [1234567890123456789n]), long, [1234567890123456789n]);
    const [list] = reduced(std.collectList, MICROS, times).getChild('v');
    expect(times.map((_, i) => storedInteger(list.data[0], i))).toEqual(times);
  });

  test('a timestamp goes in and out as nanoseconds', () => {
    expectStored(mapped(udfs.secondLater, MICROS, [NINE, null]), MICROS, [NINE + 1_000_000n, null]);
    expectStored(mapped(udfs.inNanoseconds, MICROS, [NINE]), new Timestamp(TimeUnit.NANOSECOND, 'UTC'), [
      NINE * 1000n + 1n,
    ]);
    expectStored(mapped(udfs.withoutZone, MICROS, [NINE]), new Timestamp(TimeUnit.MICROSECOND), [NINE]);
    expect(() => mapped(udfs.nanosecondLater, MICROS, [NINE])).toThrow(/row 0.*not a whole microsecond/s);
  });

  test('a decimal goes in and out as text', () => {
    expect(column(mapped(udfs.asText, MONEY, [150n, -5n, 0n]), 'v')).toEqual(['1.50', '-0.05', '0.00']);
    expectStored(mapped(udfs.share, MONEY, [150n, -150n]), MONEY, [23n, -23n]);
    const written = (...v) => quietly(query(table({ v })).withColumn('v', call(udfs.asMoney, 'v')));
    expectStored(written('0.225', '-0.225', '0.2249999999999999999999', '7'), MONEY, [23n, -23n, 22n, 700n]);
    expect(() => written('99999999.995')).toThrow(/out of range/);
    expect(() => written('1,50')).toThrow(/does not fit decimal\(10,2\)/);
  });

  test('whole decimals and unsigned integers go in and out as bigints', () => {
    expectStored(mapped(udfs.next, new Decimal(0, 20, 128), [2n ** 60n]), new Int64(), [2n ** 60n + 1n]);
    expect(() => mapped(udfs.next, MONEY, [150n])).toThrow(/can't feed the parameter "whole"/);
    expectStored(mapped(udfs.nextUnsigned, new arrow.Uint64(), [2n ** 64n - 2n]), new arrow.Uint64(), [2n ** 64n - 1n]);
    expect(() => mapped(udfs.nextUnsigned, new arrow.Uint64(), [2n ** 64n - 1n])).toThrow(/out of range/);
  });

  test('the exact aggregates keep every digit', () => {
    const longs = [5000000000000001n, 5000000000000002n, null];
    expectStored(reduced(std.exactSum, new Int64(), longs), new Int64(), [10000000000000003n]);
    expectStored(reduced(std.exactSum, new arrow.Int8(), [100, 100]), new Int64(), [200n]);
    expectStored(reduced(std.exactSum, MONEY, [10n, 20n]), new Decimal(2, 38, 128), [30n]);
    expectStored(reduced(std.exactSum, MONEY, [null]), new Decimal(2, 38, 128), [null]);
    expect(() => reduced(std.exactSum, new Int64(), [2n ** 62n, 2n ** 62n])).toThrow(/out of range/);
    expect(() => reduced(std.exactSum, new Decimal(0, 38, 128), [10n ** 38n - 1n, 1n])).toThrow(/out of range/);

    expectStored(reduced(std.exactMax, new Int64(), [2n ** 53n + 1n, 2n ** 53n]), new Int64(), [2n ** 53n + 1n]);
    expectStored(reduced(std.exactMin, MICROS, [NINE + 1n, NINE]), MICROS, [NINE]);
    expectStored(reduced(std.exactMin, MONEY, [5n, -7n]), MONEY, [-7n]);
    const texts = query(table({ v: ['\ufffd', '😀', 'z'] }));
    expect(column(quietly(texts.agg({ v: call(std.exactMax, 'v') })), 'v')).toEqual(['😀']);
  });

  test('lost digits are counted for each call, and said once for each column', () => {
    const times = from(MICROS, [NINE, NINE - 456n, null, NINE + 1n]);
    expect(
      losses(times.withColumn('a', call(udfs.dateSecondLater, 'v')).withColumn('b', call(udfs.year, 'v'))),
    ).toEqual({
      rounded: [2, 2],
      warnings: [expect.stringMatching(/^2 values of the column "v" lost digits.*a bigint of epoch nanoseconds/)],
    });
    const halved = (type, cells) => losses(from(type, cells).withColumn('a', call(udfs.half, 'v')));
    expect(halved(new Decimal(2, 19, 128), [1234567890123456789n, 10n])).toEqual({
      rounded: [1],
      warnings: [expect.stringMatching(/^1 value of the column "v" lost digits.*a decimal as a string/)],
    });
    expect(halved(MONEY, [10n])).toEqual({ rounded: [0], warnings: [] });
  });

  test('a time that no Date holds is named', () => {
    const seconds = new Timestamp(TimeUnit.SECOND);
    expect(() => mapped(udfs.year, seconds, [9_000_000_000_000n])).toThrow(/9000000000000/);
    expect(() => mapped(udfs.year, seconds, [9_000_000_000_000n])).not.toThrow(/undefined/);
    expect(() => mapped(udfs.year, MICROS, [2n ** 63n - 1n])).toThrow(/infinity/);
    expect(() => mapped(udfs.year, new arrow.DateDay(), [-(2 ** 31) + 1])).toThrow(/-infinity/);
  });
});

test('an argument after a table UDF is refused', () => {
  const steps = query(MIXED).groupBy('count').apply(udfs.shift, 3);
  expect(() => steps.collect()).toThrow(/3 would not reach shift\. Use a factory/);
});

test('the command line keeps what is moved, and warns of what is not', async () => {
  const at = project({ 'exact.udf.ts': readFileSync(FILE) });
  await writeTable(at('in.arrow'), MIXED);
  const steps = ['--apply', 'withDouble', '--with', 'a=half(amount), b=half(amount), c=year(tokyo), d=year(day)'];
  const { status, stderr } = await udfc(['run', at('exact.udf.ts'), at('in.arrow'), ...steps, '-o', at('out.arrow')]);
  expect([status, ...stderr.trimEnd().split('\n')]).toEqual([
    0,
    expect.stringMatching(/^warning: 1 value of the column "amount" lost digits/),
    expect.stringMatching(/^warning: 1 value of the column "tokyo" lost digits/),
  ]);
  const result = await readTable(at('out.arrow'));
  for (const name of MIXED.schema.names) expect(stored(result, name)).toEqual(stored(MIXED, name));
});
