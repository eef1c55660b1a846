/** Runs that spill, or are partitioned among threads, against the run in memory on one thread. */
import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { Worker } from 'node:worker_threads';
import {
  Bool,
  Decimal,
  Dictionary,
  Field,
  Float64,
  Int8,
  Int32,
  Int64,
  List,
  RecordBatch,
  Struct,
  Table,
  tableFromArrays,
  Utf8,
} from 'apache-arrow';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { Pool } from '../../src/runtime/exchange/pool.js';
import { call, desc, lit, query, udf } from '../../src/runtime/index.js';
import { ON_DEMAND } from '../../src/runtime/run/run.js';
import { SpillFile } from '../../src/runtime/run/spill-file.js';
import { seeded } from '../support/engine.js';
import { column, rowsOf, table, typed } from '../support/tables.js';
import { chunked, compileUdfs, range } from './support.js';

let udfs: Awaited<ReturnType<typeof compileUdfs>>;
beforeAll(async () => {
  udfs = await compileUdfs();
});
afterEach(() => vi.restoreAllMocks());

const ROWS = 3000;
const random = seeded(15);
const below = (count) => Math.floor(random() * count);
const cells = (make) => range(ROWS).map((i) => (below(15) === 0 ? null : make(i)));
const OTHER_NAN = new Float64Array(BigUint64Array.of(0xfff8000000000123n).buffer)[0];
const POINT = new Struct([new Field('a', new Int32(), true), new Field('b', new Utf8(), true)]);
const whole = table({
  id: range(ROWS),
  x: cells(() => (below(100) === 0 ? 13 : (below(2000) - 300) / 7)),
  k: range(ROWS).map(() => `${below(3) ? '' : 'a long key é '}${below(150)}`),
  float: cells(() => [0, -0, Number.NaN, OTHER_NAN][below(60)] ?? below(80) / 4),
  long: typed(
    cells(() => BigInt(below(90)) << 35n),
    new Int64(),
  ),
  label: typed(
    cells(() => `label ${below(60)}`),
    new Dictionary(new Utf8(), new Int8()),
  ),
  flag: typed(
    cells(() => below(2) === 0),
    new Bool(),
  ),
  decimal: typed(
    cells(() => Uint32Array.of(below(70), 0, 0, 0)),
    new Decimal(2, 10, 128),
  ),
  list: typed(
    cells(() => range(below(3) + 1).map(() => below(6) || null)),
    new List(new Field('item', new Float64(), true)),
  ),
  point: typed(
    cells(() => ({ a: below(9) || null, b: `${below(9)}` })),
    POINT,
  ),
  skewed: range(ROWS).map(() => (below(8) === 0 ? 0 : below(400))),
});
const input = chunked(
  whole,
  range(12).map((i) => i * 271),
);
const streamed = (rows) => ({ [Symbol.iterator]: () => rows.batches.values() });

/** All that can be told of a run. `toEqual` compares numbers with `Object.is`. */
async function outcomeOf(steps, options = {}) {
  const describe = ({ message, udf, row, key, args }) => ({ message, udf, row, key, args });
  const errors = [];
  let stats;
  const result = await steps.collectAsync({
    ...options,
    onError: (error) => errors.push(describe(error)),
    onStats: (all) => {
      stats = all.map(({ udf, rows, errors, rounded }) => ({ udf, rows, errors, rounded }));
    },
  });
  const thrown = errors.length > 0 && (await steps.collectAsync(options).catch(describe));
  return { schema: result.schema.fields.map(String), rows: rowsOf(result), errors, thrown, stats };
}

async function expectSameSpilled(steps, memoryLimit = 60_000) {
  const expected = await outcomeOf(steps);
  const open = vi.spyOn(SpillFile.prototype, 'open');
  for (const threads of [1, 2]) {
    open.mockClear();
    expect(await outcomeOf(steps, { memoryLimit, threads })).toEqual(expected);
    expect(open).toHaveBeenCalled();
  }
  return expected;
}

const KEYS = [
  ['k'],
  ['float'],
  ['long'],
  ['label'],
  ['decimal'],
  ['list'],
  ['point'],
  ['skewed'],
  ['flag', 'float', 'label'],
];

describe.each(KEYS.map((keys) => [keys]))('by %j', (keys) => {
  test('gathered aggregates', () =>
    expectSameSpilled(
      query(input)
        .groupBy(...keys)
        .agg({ median: call(udfs.median, 'x'), sum: call(udfs.sum, 'x') }),
    ));

  test('streaming aggregates', () =>
    expectSameSpilled(
      query(input)
        .groupBy(...keys)
        .agg({ sum: call(udfs.sum, call(udfs.plusOne, 'x')) }),
      8000,
    ));

  test('windows', () => {
    const window = { partitionBy: keys, orderBy: [desc('long')] };
    return expectSameSpilled(
      query(input)
        .withColumn('sum', call(udfs.sum, 'x').over({ ...window, rows: [-2, 1] }))
        .select('id', 'sum'),
    );
  });
});

const partitionBy = ['k'];
const positive = () => query(streamed(input)).filter(call(udfs.isPositive, 'x'));

test('chains of windows, and the steps after them', () =>
  expectSameSpilled(
    positive()
      .withColumn('a', call(udfs.decayed, 'x', lit(0.5)).over({ partitionBy, orderBy: ['float'] }))
      .withColumn('b', call(udfs.running, 'a').transform({ partitionBy }))
      .withColumn('c', call(udfs.joined, 'label').over({ partitionBy, rows: [-1, 0] }))
      .withColumn('d', call(udfs.bounds, 'b').over({ partitionBy: ['long'] }))
      .withColumn('e', call(udfs.root, call(udfs.add, 'x', lit(-1))))
      .groupBy('label')
      .agg({ c: call(udfs.first, 'c'), d: call(udfs.first, 'd'), e: call(udfs.positives, 'e') }),
    150_000,
  ));

test.each(['ranked', 'summary', 'large'])('the table UDF %s', (name) =>
  expectSameSpilled(positive().groupBy('k').apply(udfs[name])),
);

test.each([
  [
    'gathered',
    (q) =>
      q.groupBy('k').agg({ a: call(udfs.median, 'x'), b: call(udfs.checkedSum, 'x'), c: call(udfs.checkedSum, 'id') }),
  ],
  ['streaming', (q) => q.groupBy('k').agg({ a: call(udfs.checkedSum, 'x'), b: call(udfs.checkedSum, 'id') })],
  ['after groups', (q) => q.groupBy('k').apply(udfs.ranked).withColumn('y', call(udfs.halvings, 'x'))],
  [
    'windows',
    (q) =>
      q
        .withColumn('a', call(udfs.checkedSum, 'x').over({ partitionBy, orderBy: ['float'], rows: [-1, 0] }))
        .withColumn('b', call(udfs.checkedSum, 'x').over({ partitionBy })),
  ],
])('errors keep their order, rows and keys: %s', async (_, steps) => {
  const { errors, thrown } = await expectSameSpilled(steps(positive()), 30_000);
  expect(errors.length).toBeGreaterThan(10);
  expect(thrown).toEqual(errors[0]);
});

test('a partition that is too large is split again', () =>
  expectSameSpilled(
    query(input)
      .groupBy('id')
      .agg({ median: call(udfs.median, 'x') }),
    1500,
  ));

test('a later table UDF sees the same batches', async () => {
  const sizeOf = udf((rows) => ({ size: rows.length }), 'struct<size:int>');
  await expectSameSpilled(positive().groupBy('k').apply(udfs.ranked).mapBatches(sizeOf));
  await expectSameSpilled(positive().withColumn('m', call(udfs.max, 'x').over({ partitionBy })).mapBatches(sizeOf));
});

test('a key may come as text in one batch and as a dictionary in the next', async () => {
  const plain = table({ k: column(whole, 'label'), x: column(whole, 'x') });
  const encoded = new Table({ k: whole.getChild('label'), x: whole.getChild('x') });
  const batches = range(10).map((i) => {
    const [{ data }] = (i % 2 ? plain : encoded).slice(300 * i, 300 * i + 300).batches;
    return Object.assign(Object.create(RecordBatch.prototype), { schema: plain.schema, data });
  });
  for (const fn of [udfs.median, udfs.checkedSum]) {
    const steps = (source) =>
      query(source)
        .groupBy('k')
        .agg({ out: call(fn, 'x') });
    expect(await expectSameSpilled(steps(batches), 20_000)).toEqual(await outcomeOf(steps(plain)));
  }
});

describe('functions with side effects', () => {
  let calls: unknown[];
  const noting = (name, result) => (values) => {
    calls.push([name, values.length, String(values[0]?.id ?? values[0])]);
    if (values.includes(1234)) throw new Error('that one');
    return result(values, calls.length);
  };
  const [counter, other] = ['counter', 'other'].map((name) => noting(name, (_, count) => count));
  const spread = noting('spread', (values, count) => values.map((value) => value + count));
  const rows = noting('rows', (values, count) => values.map((row) => ({ ...row, [`n${count % 3}`]: count })));

  test.each([
    [
      'aggregates',
      (q) => q.groupBy('k').agg({ a: call(counter, 'id'), sum: call(udfs.sum, 'x'), b: call(other, 'skewed') }),
    ],
    ['a table UDF', (q) => q.select('id', 'k', 'label', 'point').groupBy('k').apply(rows)],
    [
      'whole partitions',
      (q) =>
        q
          .withColumn('a', call(counter, 'id').over({ partitionBy }))
          .withColumn('b', call(spread, 'id').transform({ partitionBy, orderBy: ['x'] })),
    ],
  ])('are called in the same order: %s', async (_, steps) => {
    const traced = async (options) => {
      calls = [];
      return { ...(await outcomeOf(steps(query(input)), options)), calls };
    };
    expect(await traced({ memoryLimit: 50_000 })).toEqual(await traced({}));
  });

  test('over frames, they need all the rows in memory', async () => {
    const steps = query(input).withColumn('a', call(counter, 'id').over({ partitionBy, rows: [-1, 0] }));
    await expect(steps.collectAsync({ memoryLimit: 50_000 })).rejects.toThrow(/not known to be pure.*raise the limit/);
  });
});

describe('one group that is too large', () => {
  const options = { memoryLimit: 8000, onError: 'null' };

  test('is named', async () => {
    for (const steps of [
      query(input)
        .groupBy('skewed')
        .agg({ out: call(udfs.median, 'x') }),
      query(input).withColumn('out', call(udfs.median, 'x').over({ partitionBy: ['skewed'] })),
      query(streamed(input))
        .groupBy('skewed')
        .agg({ out: call(udfs.checkedSum, 'x') }),
    ])
      await expect(steps.collectAsync(options)).rejects.toThrow(/^The group \{skewed: 0\} needs .* raise the limit/);
    const table = query(input).agg({ out: call(udfs.median, 'x') });
    await expect(table.collectAsync(options)).rejects.toThrow('The table, as one group,');
  });

  test('may stream', async () => {
    const steps = query(input).agg({ out: call(udfs.sum, 'x') });
    expect(await outcomeOf(steps, options)).toEqual(await outcomeOf(steps));
  });
});

test('input that fits opens no file, and one that is opened has no name and is closed', async () => {
  const open = vi.spyOn(SpillFile.prototype, 'open');
  const steps = positive().withColumn('m', call(udfs.median, 'x').over({ partitionBy }));
  await steps
    .groupBy('k')
    .agg({ out: call(udfs.sum, 'm') })
    .collectAsync({ memoryLimit: 1 << 24 });
  expect(open).not.toHaveBeenCalled();
  const batches = steps.batches({ memoryLimit: 50_000 });
  await batches.next();
  expect(readdirSync(tmpdir()).filter((name) => name.includes('spill'))).toEqual([]);
  const closeSync = vi.spyOn(process.getBuiltinModule('node:fs'), 'closeSync');
  await batches.return();
  expect(closeSync.mock.calls).toEqual([[open.mock.results[0].value.fd]]);
});

test('a streaming aggregate that can throw sets a long stream aside, with no limit', () => {
  const x = new Float64Array(1 << 19).fill(1);
  const batchOf = (values) => tableFromArrays({ k: Int32Array.from(x, (_, i) => i % 1000), x: values }).batches[0];
  const [usual, last] = [batchOf(x), batchOf(x.with(7, 13))];
  const open = vi.spyOn(SpillFile.prototype, 'open');
  const errors = [];
  const result = query(
    range(7)
      .map((i) => (i < 6 ? usual : last))
      .values(),
  )
    .groupBy('k')
    .agg({ out: call(udfs.checkedSum, 'x') })
    .collect({ onError: ({ key, args }) => errors.push([key, args[0].length]) });
  expect(open).toHaveBeenCalled();
  expect(errors).toEqual([[{ k: 7 }, 7 * 525]]);
  expect(column(result, 'out').slice(6, 9)).toEqual([7 * 525, null, 7 * 525]);
});

test('a full disk is a clear error, whatever onError says', async () => {
  vi.spyOn(process.getBuiltinModule('node:fs'), 'writeSync').mockImplementation(() => {
    throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' });
  });
  const running = positive().groupBy('k').apply(udfs.ranked).collectAsync({ memoryLimit: 50_000, onError: 'null' });
  await expect(running).rejects.toThrow(/temporary file in .*: there is no room left\. Set TMPDIR/);
});

test('a signal stops a run that is spilling', async () => {
  const control = new AbortController();
  vi.spyOn(SpillFile.prototype, 'open').mockImplementationOnce(function () {
    setImmediate(() => control.abort(new Error('enough')));
    return this.open();
  });
  const steps = positive().groupBy('k').apply(udfs.ranked);
  await expect(steps.collectAsync({ memoryLimit: 50_000, signal: control.signal })).rejects.toThrow('enough');
});

test.each([0, -1, Number.NaN, '1GB'])('the limit %s is refused', (memoryLimit) =>
  expect(query(input).collectAsync({ memoryLimit })).rejects.toThrow('memoryLimit must be a positive number'),
);

test('the limit needs an async ending', () => {
  expect(() => query(input).collect({ memoryLimit: 1 << 20 })).toThrow('memoryLimit needs collectAsync()');
});

describe('on threads, by hash of key', () => {
  const length = 140_000;
  const large = tableFromArrays({
    k: Int32Array.from({ length }, () => below(5000)),
    x: Float64Array.from({ length }, (_, i) => (i % 50_000 === 99 ? 13 : below(1000) + 0.1)),
  });
  const bitsOf = (result) =>
    result.schema.names.map((name) => {
      const vector = result.getChild(name);
      return [name, vector.nullCount, Buffer.from(Float64Array.from(vector, Number).buffer).toString('latin1')];
    });
  const windows = () =>
    query(large)
      .withColumn('a', call(udfs.checkedSum, 'x').over({ partitionBy, orderBy: ['x'], rows: [-2, 0] }))
      .withColumn('b', call(udfs.running, 'x').transform({ partitionBy }));

  test.each([
    ['windows', windows],
    ['a carried column', () => query(large).groupBy('k', 'x').apply(udfs.doubledX)],
    [
      'aggregates',
      () =>
        query(large)
          .groupBy('k', 'x')
          .agg({ a: call(udfs.median, 'x'), b: call(udfs.checkedSum, 'x') }),
    ],
    [
      'a streaming aggregate of many groups',
      () =>
        query(large)
          .groupBy('k', 'x')
          .agg({ a: call(udfs.sum, 'x') }),
    ],
  ])('%s', async (_, steps) => {
    const run = async (options) => {
      const [errors, stats] = [[], []];
      const onError = ({ message }) => errors.push(message);
      const result = await steps().collectAsync({ ...options, onError, onStats: (all) => stats.push(...all) });
      return { outcome: [bitsOf(result), errors, stats.map(({ rows }) => rows)], stats };
    };
    const alone = await run({});
    for (const memoryLimit of [undefined, 2_000_000]) {
      const { outcome, stats } = await run({ threads: 2, memoryLimit });
      expect(outcome).toEqual(alone.outcome);
      // Under this limit, too few rows overflow a table of groups to be shared.
      if (!(memoryLimit && stats[0].udf === 'sum'))
        expect(stats.map(({ threads }) => threads)).toEqual(stats.map(() => 2));
    }
  });

  test('four threads', async () => {
    const [alone, shared] = await Promise.all(
      [1, 4].map((threads) => windows().collectAsync({ threads, onError: 'null' })),
    );
    expect(bitsOf(shared)).toEqual(bitsOf(alone));
  });

  test('a worker that dies fails the query', async () => {
    const { postMessage } = Worker.prototype;
    vi.spyOn(Worker.prototype, 'postMessage').mockImplementation(function (request, ...rest) {
      if (request.program?.program.kind === 'stage') void this.terminate();
      else postMessage.call(this, request, ...rest);
    });
    const running = windows().collectAsync({ threads: 2, memoryLimit: 2_000_000, onError: 'null' });
    await expect(running).rejects.toThrow('A worker thread died');
  });

  test.each([
    ['a scalar step', (q) => q.withColumn('y', call(udfs.halvings, 'x'))],
    [
      'a step that an aggregate has fused',
      (q) => q.groupBy('k').agg({ y: call(udfs.checkedSum, call(udfs.halvings, 'x')) }),
    ],
    ['frames', (q) => q.withColumn('y', call(udfs.checkedSum, 'x').over({ rows: [-2, 0] }))],
  ])('workers on demand take over %s that turns out to be slow', async (_, steps) => {
    const source = query(
      chunked(
        large,
        range(14).map((i) => i * 10_000),
      ),
    );
    const errors = [[], []];
    const alone = steps(source).collect({ onError: ({ message }) => errors[0].push(message) });
    // This leaves a worker warm, and then makes each call seem to take 300 ms.
    await source.withColumn('y', call(udfs.plusOne, 'x')).collectAsync({ threads: 2 });
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => 300 * now++);
    const submit = vi.spyOn(Pool.prototype, 'submit');
    const onError = ({ message }) => errors[1].push(message);
    const shared = await steps(source).collectAsync({ threads: 2, [ON_DEMAND]: true, onError });
    expect(submit).toHaveBeenCalled();
    expect([bitsOf(shared), errors[1]]).toEqual([bitsOf(alone), errors[0]]);
  });

  test('workers on demand are not started for light work', async () => {
    vi.spyOn(performance, 'now').mockReturnValue(0);
    const start = vi.spyOn(Pool.prototype, 'start');
    let stats;
    const onStats = (all) => {
      stats = all;
    };
    await windows().collectAsync({ threads: 2, [ON_DEMAND]: true, onError: 'null', onStats });
    expect(start).not.toHaveBeenCalled();
    expect(stats[0]).toMatchObject({ threads: 1, threadsReason: 'too little work to repay starting a worker' });
  });
});
