import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { kit } from '../../src/kernels/kit/index.js';
import { call, query } from '../../src/runtime/index.js';
import { compileUdfs, observe } from '../runtime/support.js';
import { calendar } from '../runtime/udfs.js';
import { column, table } from '../support/tables.js';

const nearMidnight = (days) =>
  fc
    .tuple(fc.noBias(fc.integer({ min: -days, max: days })), fc.integer({ min: -2, max: 2 }))
    .map(([day, offset]) => day * 86_400_000 + offset);
const anyTime = fc.oneof(
  fc.double(),
  fc.noBias(fc.integer({ min: -8.64e15, max: 8.64e15 })),
  fc.noBias(fc.integer({ min: -7e13, max: 3e14 })),
  nearMidnight(1e8),
  nearMidnight(1e6),
);
const edges = [-0, -0.5, 8.64e15, -8.64e15, 8.64e15 + 1, Date.parse('0000-01-01'), Date.parse('+010000-01-01')];
const times = [...edges.flatMap((time) => [time, time - 1]), ...fc.sample(anyTime, { seed: 7, numRuns: 10_000 })];

let udfs;
beforeAll(async () => {
  udfs = await compileUdfs();
});

test('date arithmetic equals the UTC getters over the whole range of dates', () => {
  const fields = ['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes', 'Seconds', 'Milliseconds'];
  const computed = times.map(kit.timeClip).map((time) => [time, ...fields.map((field) => kit[`utc${field}`](time))]);
  expect(computed).toEqual(times.map((time) => Object.values(calendar(time))));
});

test('so does that in SIMD lanes', () => {
  const { result, stats } = observe(query(table({ times })).withColumn('out', call(udfs.calendar, 'times')));
  expect(stats).toMatchObject([{ backend: 'simd', replayed: 0 }]);
  expect(column(result, 'out')).toEqual(times.map(calendar));
});

test('isoString is toISOString', () => {
  const valid = times.map(kit.timeClip).filter((time) => !Number.isNaN(time));
  expect(valid.map(kit.isoString)).toEqual(valid.map((time) => new Date(time).toISOString()));
  expect(() => kit.isoString(Number.NaN)).toThrow(RangeError);
});

test('utcTime is Date.UTC', () => {
  const part = fc.oneof(
    { arbitrary: fc.noBias(fc.integer({ min: -30, max: 2500 })), weight: 12 },
    { arbitrary: fc.noBias(fc.integer({ min: -110_000, max: 110_000 })), weight: 4 },
    { arbitrary: fc.oneof(fc.double(), fc.constantFrom(-0, 0.5, 99, 100)), weight: 1 },
  );
  const calls = fc.sample(fc.array(part, { minLength: 1, maxLength: 7 }), { seed: 2, numRuns: 10_000 });
  expect(calls.map((parts) => kit.utcTime(...parts))).toEqual(calls.map((parts) => Date.UTC(...parts)));
});
