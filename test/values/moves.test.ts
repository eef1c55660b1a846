// A value that a function only moves comes out as it went in.
import { fileURLToPath } from 'node:url';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import * as std from '../../dist/std/index.js';
import { call, query } from '../../src/runtime/index.js';
import { BACKENDS, chunked, range } from '../runtime/support.js';
import { seeded } from '../support/engine.js';
import { buildFixtures } from '../support/fixtures.js';
import { table } from '../support/tables.js';
import { anyType, bitsOf, has, LEAVES, NESTINGS, randomData, spell } from './columns.js';
import * as plain from './moves.udf.js';

const FILE = fileURLToPath(new URL('./moves.udf.ts', import.meta.url));
const ROWS = 14;
const ALL = range(ROWS);
const groupOf = (row) => row % 2;
const BY_GROUP = ALL.toSorted((a, b) => groupOf(a) - groupOf(b));

const builds = {};
beforeAll(async () => {
  for (const backend of ['auto', 'row']) builds[backend] = (await buildFixtures([FILE], { backend })).modules[0];
});

function inputOf(type, seed) {
  const v = new arrow.Vector([randomData(type, ROWS + 3, seeded(seed)).slice(3, ROWS)]);
  return { bits: bitsOf(v), input: chunked(table({ id: ALL, g: ALL.map(groupOf), v }), [5]) };
}

/** Each query, with the input row that each row of its column `v` must come from. */
function movesOf(udfs, input, bits) {
  const source = query(input);
  const present = ALL.filter((row) => bits[row] !== null || input.getChild('v').type.typeId === arrow.Type.Union);
  const firsts = [0, 1].map((group) => present.find((row) => groupOf(row) === group));
  const lagged = ALL.map((row) => row - 2);
  return {
    identity: [source.mapBatches(udfs.identity), ALL],
    spread: [source.groupBy('g').apply(udfs.spread), BY_GROUP],
    filter: [source.mapBatches(udfs.filtered), ALL.filter((row) => row % 3 > 0)],
    sort: [source.groupBy().apply(udfs.sorted), ALL.toReversed()],
    key: [source.groupBy('v').apply(udfs.keyed), ALL.filter((row) => bits.indexOf(bits[row]) === row)],
    scalar: [source.withColumn('v', call(udfs.same, 'v')), ALL],
    first: [source.groupBy('g').agg({ v: call(udfs.first, 'v') }), firsts],
    'std first': [source.groupBy('g').agg({ v: call(std.first, 'v') }), firsts],
    'first over': [
      source.withColumn('v', call(std.first, 'v').over({ partitionBy: ['g'] })),
      ALL.map((row) => firsts[groupOf(row)]),
    ],
    lag: [source.withColumn('v', call(udfs.lag, 'v').transform({ partitionBy: ['g'] })), lagged],
    'std lag': [source.withColumn('v', call(std.lag, 'v').transform({ partitionBy: ['g'] })), lagged],
  };
}

function expectMoved(name, result, type, bits, rows) {
  const v = result.getChild('v');
  expect([name, spell(v.type), bitsOf(v)]).toEqual([name, spell(type), rows.map((row) => bits[row] ?? null)]);
}

function checkType(build, options, type, seed) {
  const { input, bits } = inputOf(type, seed);
  for (const [name, [steps, rows]] of Object.entries(movesOf(builds[build], input, bits))) {
    if (name === 'key' && has(type, arrow.Type.Union)) continue;
    const onWarning = (message) => expect.fail(`${name}: ${message}`);
    expectMoved(name, steps.collect({ ...options, onWarning }), type, bits, rows);
  }
}

const TYPES = [...LEAVES, ...NESTINGS.map((nest) => nest(new arrow.Decimal(18, 38, 128)))];

describe.each([...BACKENDS.map(([name, options]) => [name, 'auto', options]), ['row, as built', 'row', {}]])(
  'on the backend %s',
  (_, build, options) => {
    test.each(TYPES)('%s keeps its type and bits', (type) => checkType(build, options, type, 1));

    test('so does any nested type', () => {
      const property = fc.property(anyType, fc.nat(), (type, seed) => checkType(build, options, type, seed));
      fc.assert(property, { seed: 11, numRuns: 100 });
    });
  },
);

test('on threads too', async () => {
  const type = new arrow.Struct(TYPES.map((each, i) => new arrow.Field(`f${i}`, each, true)).slice(0, -2));
  const { input, bits } = inputOf(type, 2);
  for (const [name, [steps, rows]] of Object.entries(movesOf(builds.auto, input, bits)))
    expectMoved(name, await steps.collectAsync({ threads: 2 }), type, bits, rows);
});

test.each([...TYPES, ...fc.sample(anyType, { seed: 15, numRuns: 12 })])(
  '%s goes through a temporary file',
  async (type) => {
    const ids = range(400);
    const v = new arrow.Vector([randomData(type, ids.length + 3, seeded(3)).slice(3, ids.length)]);
    const source = query(chunked(table({ id: ids, g: ids.map((id) => id % 199), v }), [5, 250]));
    const moved = (result) =>
      ['v', 'w'].map((name) => result.getChild(name)).map((each) => each && [spell(each.type), bitsOf(each)]);
    for (const steps of [
      source.groupBy('g').apply(builds.auto.spread),
      source.groupBy('g').agg({ v: call(std.first, 'v') }),
      source.withColumn('w', call(std.lag, 'v').transform({ partitionBy: ['g'] })),
    ])
      expect(moved(await steps.collectAsync({ memoryLimit: 16_000 }))).toEqual(moved(steps.collect()));
  },
);

test('the functions are vectorized, and the rows are gathered', () => {
  const { input, bits } = inputOf(new arrow.Decimal(18, 38, 128), 1);
  for (const [name, [steps]] of Object.entries(movesOf(builds.auto, input, bits))) {
    expect(steps.explain(), name).toContain('backend loop');
    expect(steps.explain().includes('gathered by row'), name).toBe(
      ['identity', 'spread', 'filter', 'sort'].includes(name),
    );
  }
});

describe('where the compiler cannot see what a function does', () => {
  const natural = [
    ...LEAVES,
    ...NESTINGS.slice(0, 6).map((nest) => nest(new arrow.Timestamp(arrow.TimeUnit.NANOSECOND))),
  ].filter((type) => !has(type, arrow.Type.Interval) && !has(type, arrow.Type.Map));

  test.each(natural)('%s is still moved whole', (type) => {
    const { input, bits } = inputOf(type, 3);
    const source = query(input);
    const onWarning = (message) => expect.fail(message);
    for (const [name, steps, rows] of [
      ['row-wise spread', source.groupBy('g').apply(builds.auto.countedSpread), BY_GROUP],
      ['row-wise scalar', source.withColumn('v', call(builds.auto.countedSame, 'v')), ALL],
      ['iterator', source.mapBatches(builds.auto.streamed), ALL],
      ['plain identity', source.mapBatches(plain.identity), ALL],
      ['plain spread', source.groupBy('g').apply(plain.spread), BY_GROUP],
      ['plain sort', source.groupBy().apply(plain.sorted), ALL.toReversed()],
      ['plain key', source.groupBy('v').apply(plain.keyed), ALL.filter((row) => bits.indexOf(bits[row]) === row)],
    ])
      expectMoved(name, steps.collect({ onWarning }), type, bits, rows);
  });
});
