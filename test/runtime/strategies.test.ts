/** Every strategy against the naive one: sort, slice and call the plain function. */
import { Dictionary, Int16, Int32, Int64, Utf8 } from 'apache-arrow';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { call, desc, type Frame, lit, query } from '../../src/runtime/index.js';
import { column, table, typed } from '../support/tables.js';
import { chunked, compileUdfs, LEVELS, observe, range } from './support.js';
import * as plain from './udfs.js';

let udfs: typeof plain;
beforeAll(async () => {
  udfs = await compileUdfs();
});

type Cell = number | string | null;
type Row = Record<string, Cell>;
type Use = [name: keyof typeof plain, columns: string[], ...literals: number[]];

const AGGREGATES: Use[] = [
  ['count', ['x']],
  ['first', ['s']],
  ['sum', ['x']],
  ['max', ['x']],
  ['median', ['x']],
  ['sumOrThrow', ['x']],
  ['checkedSum', ['x']],
  ['countNulls', ['x']],
  ['dot', ['x', 'n']],
  ['decayed', ['x'], 0.3],
  ['bounds', ['x']],
  ['positives', ['x']],
  ['joined', ['d']],
  ['dropFirst', ['x']],
];
const KEYS = ['f', 'n', 'long', 's', 'd'];

const nullable = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 8 });
const edgy = fc.constantFrom(0, -0, Number.NaN, Infinity, -Infinity, 0.5, -1.5, 2, 3);
const word = fc.constantFrom('', 'a', 'ab', 'B', 'é', '\uffee', '😀');
const row = fc.record({
  x: nullable(
    fc.oneof(
      { weight: 12, arbitrary: fc.integer({ min: -90, max: 140 }).map((n) => n / 10) },
      { weight: 1, arbitrary: edgy },
    ),
  ),
  f: nullable(edgy),
  n: nullable(fc.integer({ min: -2, max: 3 })),
  long: nullable(fc.constantFrom(-(2 ** 40), -1, 0, 1, 2 ** 32 + 1)),
  s: nullable(word),
  d: nullable(word),
});
const input = fc.tuple(fc.array(row, { maxLength: 90, size: 'max' }), fc.array(fc.nat(90), { maxLength: 3 }));
const keyNames = fc.uniqueArray(fc.constantFrom(...KEYS), { maxLength: 2 });
const orderBy = fc.array(fc.tuple(fc.constantFrom(...KEYS), fc.boolean()), { maxLength: 2 });
const frame = fc
  .tuple(fc.constantFrom(-Infinity, -30, -3, -1, 0, 2), fc.constantFrom(-2, 0, 1, 4, Infinity))
  .filter(([start, end]) => start <= end);

function tableOf(rows: Row[], cuts: number[]) {
  const cellsAt = (name: string) => rows.map((each) => each[name]);
  const whole = table({
    x: cellsAt('x'),
    f: cellsAt('f'),
    n: typed(cellsAt('n'), new Int32()),
    long: typed(
      cellsAt('long').map((cell) => (cell === null ? null : BigInt(cell))),
      new Int64(),
    ),
    s: typed(cellsAt('s'), new Utf8()),
    d: typed(cellsAt('d'), new Dictionary(new Utf8(), new Int16())),
  });
  return chunked(whole, cuts);
}

function callOf([name, columns, ...literals]: Use) {
  return call(udfs[name] as (...args: unknown[]) => unknown, ...columns, ...literals.map((value) => lit(value)));
}

function callPlain([name, columns, ...literals]: Use, rows: Row[]) {
  const kept = rows.filter((each) => name === 'countNulls' || columns.every((key) => each[key] !== null));
  try {
    return Reflect.get(plain, name)(...columns.map((key) => kept.map((each) => each[key])), ...literals) ?? null;
  } catch {
    return null;
  }
}

function groupsOf(rows: Row[], keys: string[]) {
  const groups = new Map<string, Row[]>(keys.length === 0 ? [['', []]] : []);
  for (const each of rows) {
    const key = keys.map((name) => `${typeof each[name]} ${each[name]}`).join();
    groups.set(key, [...(groups.get(key) ?? []), each]);
  }
  return [...groups.values()];
}

function compare(a: Cell, b: Cell, descending: boolean) {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  const nans = Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  const order =
    typeof a === 'string'
      ? Buffer.compare(Buffer.from(a), Buffer.from(b as string))
      : nans || Number(a > (b as number)) - Number(a < (b as number));
  return descending ? -order : order;
}

type Order = [string, boolean][];
const comparer = (order: Order) => (a: Row, b: Row) =>
  order.reduce((found, [name, descending]) => found || compare(a[name], b[name], descending), 0);
const sortKeys = (order: Order) => order.map(([name, descending]) => (descending ? desc(name) : name));

function inRange(current: Row, other: Row, order: Order, [start, end]: Frame) {
  const position = comparer(order)(other, current);
  const [[name, descending]] = order;
  const measurable = [current, other].every((each) => each[name] !== null && !Number.isNaN(each[name]));
  const [from, to] = [current, other].map((each) => (each[name] as number) * (descending ? -1 : 1));
  const after = start === -Infinity || (start !== 0 && measurable ? to >= from + start : position >= 0);
  return after && (end === Infinity || (end !== 0 && measurable ? to <= from + end : position <= 0));
}

function expectWindows(
  [rows, cuts]: [Row[], number[]],
  keys: string[],
  order: Order,
  spec: object,
  frameOf: (sorted: Row[], i: number) => Row[],
) {
  const frames = new Map(
    groupsOf(rows, keys).flatMap((group) => group.sort(comparer(order)).map((each, i) => [each, frameOf(group, i)])),
  );
  const window = { partitionBy: keys, orderBy: sortKeys(order), ...spec };
  const steps = AGGREGATES.reduce(
    (so, use) => so.withColumn(use[0], callOf(use).over(window)),
    query(tableOf(rows, cuts)),
  );
  const expected = AGGREGATES.map((use) => [use[0], rows.map((each) => callPlain(use, frames.get(each) as Row[]))]);
  for (const [level, options] of LEVELS) {
    const result = steps.collect({ ...options, onError: 'null' });
    expect(
      AGGREGATES.map(([name]) => [name, column(result, name)]),
      level,
    ).toEqual(expected);
  }
}

const runs = (numRuns: number) => ({ seed: 20, numRuns, endOnFailure: true });

test('aggregates, after a filter or not', () => {
  const property = fc.property(input, keyNames, fc.boolean(), ([rows, cuts], keys, filtered) => {
    const groups = groupsOf(
      rows.filter((each) => !filtered || (each.n ?? 0) > 0),
      keys,
    );
    const source = query(tableOf(rows, cuts));
    const steps = (filtered ? source.filter(call(udfs.isPositive, 'n')) : source)
      .groupBy(...keys)
      .agg(Object.fromEntries(AGGREGATES.map((use) => [use[0], callOf(use)])));
    for (const [level, options] of LEVELS) {
      const result = steps.collect({ ...options, onError: 'null' });
      for (const use of AGGREGATES)
        expect(column(result, use[0]), `${use[0]}, ${level}`).toEqual(groups.map((group) => callPlain(use, group)));
      for (const key of keys)
        expect(column(result, key).map(String)).toEqual(groups.map((group) => String(group[0][key])));
    }
  });
  fc.assert(property, runs(40));
});

test('whole partitions and default frames', () => {
  const property = fc.property(input, keyNames, orderBy, (data, keys, order) => {
    expectWindows(data, keys, order, {}, (sorted, i) => sorted.filter((each) => comparer(order)(each, sorted[i]) <= 0));
  });
  fc.assert(property, runs(20));
});

test('row frames', () => {
  const property = fc.property(input, keyNames, orderBy, frame, (data, keys, order, [start, end]) => {
    expectWindows(data, keys, order, { rows: [start, end] }, (sorted, i) =>
      sorted.filter((_, j) => j >= i + start && j <= i + end),
    );
  });
  fc.assert(property, runs(35));
});

test('range frames', () => {
  const key = fc.tuple(fc.constantFrom('f', 'n', 'long', 'x'), fc.boolean());
  const property = fc.property(
    input,
    keyNames,
    key,
    frame,
    fc.constantFrom(1, 0.25),
    (data, keys, by, bounds, unit) => {
      const scaled: Frame = [bounds[0] * unit, bounds[1] * unit];
      expectWindows(data, keys, [by], { range: scaled }, (sorted, i) =>
        sorted.filter((each) => inRange(sorted[i], each, [by], scaled)),
      );
    },
  );
  fc.assert(property, runs(35));
});

test('transforms', () => {
  const property = fc.property(input, keyNames, orderBy, ([rows, cuts], keys, order) => {
    const expected = new Map(
      groupsOf(rows, keys).flatMap((group) => {
        const kept = group.sort(comparer(order)).filter((each) => each.x !== null);
        return plain.running(kept.map((each) => each.x as number)).map((value, i) => [kept[i], value]);
      }),
    );
    const steps = query(tableOf(rows, cuts)).withColumn(
      'out',
      call(udfs.running, 'x').transform({ partitionBy: keys, orderBy: sortKeys(order) }),
    );
    for (const [level, options] of LEVELS)
      expect(column(steps.collect(options), 'out'), level).toEqual(rows.map((each) => expected.get(each) ?? null));
  });
  fc.assert(property, runs(40));
});

test('groups and frames that cross blocks', () => {
  const rows = range(20_000).map((i) => ({
    x: i % 997 === 0 ? null : ((i * 7919) % 1013) / 7,
    k: (i * 31) % 9001,
    p: i % 2,
  }));
  const data = chunked(
    table({ x: rows.map(({ x }) => x), k: rows.map(({ k }) => k), p: rows.map(({ p }) => p) }),
    [8195],
  );
  const uses = AGGREGATES.filter(([name]) => ['sum', 'max', 'median', 'decayed', 'checkedSum'].includes(name));
  const frameOf = (i: number) => range(20).flatMap((back) => rows[i - 2 * (19 - back)] ?? []);
  const groups = groupsOf(rows, ['k']);
  for (const use of uses) {
    const [byFrame, byGroup] = [rows.map((_, i) => frameOf(i)), groups].map((all) =>
      all.map((each) => callPlain(use, each)),
    );
    for (const [level, options] of LEVELS) {
      const framed = query(data).withColumn('out', callOf(use).over({ partitionBy: ['p'], rows: [-19, 0] }));
      expect(column(observe(framed, options).result, 'out'), `${use[0]}, ${level}`).toEqual(byFrame);
      expect(
        column(
          observe(
            query(data)
              .groupBy('k')
              .agg({ out: callOf(use) }),
            options,
          ).result,
          'out',
        ),
      ).toEqual(byGroup);
    }
  }
});

test('explain names the strategy that each call gets', () => {
  const orderBy = ['x'];
  const lines = query(table({ x: [1], d: typed(['a'], new Dictionary(new Utf8(), new Int32())) }))
    .withColumn('a', call(udfs.plusOne, 'x'))
    .withColumn('b', call(udfs.shout, 'd'))
    .withColumn('c', call(udfs.sum, 'x').over({ orderBy }))
    .withColumn('e', call(udfs.max, 'x').over({ orderBy, rows: [-9, 0] }))
    .withColumn('f', call(udfs.decayed, 'x', lit(0.5)).over({ orderBy, rows: [-9, 0] }))
    .withColumn('g', call(udfs.mean, 'x').over())
    .withColumn('h', call(plain.plusOne, 'x'))
    .agg({ i: call(udfs.sum, 'h'), j: call(udfs.median, 'x') })
    .explain();
  for (const expected of [
    /a = plusOne\(x\): double; backend simd/,
    /b = shout.*once per dictionary value/,
    /c = sum.*growing/,
    /shares an earlier sort\)\n {2}e = max.*sliding/,
    /f = decayed\(x, 0.5\).*backend simd; lanes/,
    /g = mean.*streaming.*broadcast/,
    /h = plusOne.*inferred.*backend row.*not compiled/,
    /i = sum.*streaming/,
    /j = median.*backend loop.*gathered/,
  ]) {
    expect(lines).toMatch(expected);
  }
});
