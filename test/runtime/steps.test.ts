import * as arrow from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { compiledOf } from '../../src/runtime/api/udf.js';
import { call, lit, type Query, QueryError, query, UdfError, udf } from '../../src/runtime/index.js';
import { column, rowsOf, table, thrownBy, typed } from '../support/tables.js';
import { BACKENDS, cells, chunked, compileUdfs, observe, range } from './support.js';

let udfs: Awaited<ReturnType<typeof compileUdfs>>;
beforeAll(async () => {
  udfs = await compileUdfs();
});

const dictionary = (values: (string | null)[]) =>
  typed(values, new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()));
const sales = table({ k: ['a', 'b', 'a', 'b'], x: [1, 13, 3, 200] });

/** `fn`, carrying the description of a compiled function with some of it changed. */
const described = <F extends object>(fn: F, model: never, changes: object) =>
  Object.assign(fn, { [Symbol.for('udfc.compiled')]: { ...compiledOf(model), ...changes } });

describe.each(BACKENDS)('on the %s backend', (_, options) => {
  test('in agg, a scalar function combines the aggregates inside it', () => {
    const total = call(udfs.sum, 'x');
    const result = query(sales)
      .groupBy('k')
      .agg({
        both: call(udfs.add, call(udfs.scale, total, lit(10)), call(udfs.max, call(udfs.plusOne, 'x'))),
        total,
        inferred: call(
          udfs.plusOne,
          call((x: number[]) => x.length, 'x'),
        ),
      })
      .collect(options);
    expect(result.schema.names).toEqual(['k', 'both', 'total', 'inferred']);
    expect(rowsOf(result)).toEqual([
      { k: 'a', both: 44, total: 4, inferred: 3 },
      { k: 'b', both: 2331, total: 213, inferred: 3 },
    ]);
  });

  test('a chain of steps and filters runs over blocks, chunks and nulls', () => {
    const a = range(20_003).map((i) => (i % 7 === 0 ? null : (i % 100) - 30));
    const b = range(20_003).map((i) => (i % 5 === 0 ? null : i));
    const result = query(chunked(table({ a, b, s: a.map(String) }), [3, 9000]))
      .withColumn('sign', call(udfs.sign, 'a'))
      .withColumn('b', call(udfs.add, call(udfs.scale, 'a'), 'b'))
      .filter(call(udfs.isPositive, 'a'))
      .withColumn('root', call(udfs.root, 'a'))
      .withColumn('loud', call(udfs.shout, 'sign'))
      .filter(call(udfs.isPositive, call(udfs.add, 'a', lit(-3))))
      .collect(options);
    const expected = a.flatMap((x, i) =>
      x === null || x <= 3
        ? []
        : { a: x, b: b[i] === null ? null : 2 * x + i, s: `${x}`, sign: 'plus', root: Math.sqrt(x), loud: 'PLUS!' },
    );
    expect(result.schema.names).toEqual(['a', 'b', 's', 'sign', 'root', 'loud']);
    expect(rowsOf(result)).toEqual(expected);
  });

  test('the row binds by name, and a null literal is a null cell', () => {
    const input = table({ b: [1, null, 1], a: [2, 3, null] });
    expect(cells(input, call(udfs.total), options)).toEqual([3, 3, null]);
    expect(cells(input, call(udfs.add, 'a', lit(null)), options)).toEqual([null, null, null]);
    expect(cells(input, call(udfs.orZero, lit(null)), options)).toEqual([0, 0, 0]);
    expect(cells(input, call(udfs.dropFirst, lit([7, 8])), options)).toEqual([7, 7, 7]);
  });

  test('windows nest in scalar calls, and scalar calls in aggregates', () => {
    const centred = call(udfs.add, 'x', call(udfs.scale, call(udfs.mean, 'x').over({ partitionBy: ['k'] }), lit(-1)));
    const result = query(sales)
      .groupBy('k')
      .agg({ top: call(udfs.max, centred) })
      .collect(options);
    expect(rowsOf(result)).toEqual([
      { k: 'a', top: 1 },
      { k: 'b', top: 93.5 },
    ]);
  });

  test('the first error in row order wins, and names the row of the input', () => {
    const steps = query(
      chunked(table({ keep: [0, 1, 1, 0, 1, 1], a: [1, 1, 1, 1, 1, -1], b: [-1, 1, 1, -1, -4, 1] }), [1, 3]),
    )
      .filter(call(udfs.isPositive, 'keep'))
      .withColumn('a', call(udfs.root, 'a'))
      .withColumn('b', call(udfs.root, 'b'));
    const error = thrownBy(() => steps.collect(options));
    expect(error).toBeInstanceOf(UdfError);
    expect(error).toMatchObject({ udf: 'root', row: 4, args: [-4], cause: new RangeError('negative') });
    const { result, errors, stats } = observe(steps, options);
    expect(errors.map(({ row }) => row)).toEqual([4, 5]);
    expect(column(result, 'b')).toEqual([1, 1, null, 1]);
    expect(stats[2]).toMatchObject({ udf: 'root', rows: 4, errors: 1, replayed: stats[2].backend === 'row' ? 0 : 1 });
  });

  test('a failure in a group or frame names its key', () => {
    const failure = { udf: 'checkedSum', key: { k: 'b' }, args: [[13, 200]] };
    const once = query(sales.batches.values()).withColumn('y', call(udfs.number, 'x'));
    const { result, errors, stats } = observe(once.groupBy('k').agg({ out: call(udfs.checkedSum, 'y') }), options);
    expect([column(result, 'out'), errors, stats[0].rows]).toMatchObject([[4, null], [failure], 4]);
    expect(
      thrownBy(() => cells(sales, call(udfs.checkedSum, 'x').over({ partitionBy: ['k'] }), options)),
    ).toMatchObject(failure);
    const framed = call(udfs.checkedSum, 'x').over({ partitionBy: ['k'], rows: [0, 1] });
    expect(thrownBy(() => cells(sales, framed, options))).toMatchObject({ ...failure, row: 1 });
  });

  test('a transform of the wrong length costs its own group', () => {
    const steps = query(table({ k: ['a', 'b', 'a'], x: [1, -1, 2] })).withColumn(
      'out',
      call(udfs.positives, 'x').transform({ partitionBy: ['k'] }),
    );
    const { result, errors } = observe(steps, options);
    expect(column(result, 'out')).toEqual([1, null, 2]);
    expect(errors[0].message).toMatch(/^positives failed in the group {k: "b"}: .* length 0 for 1 rows/);
  });

  test('apply gives the rows that the function returns, and leaves the input as it was', () => {
    const grouped = query(sales).groupBy('k');
    expect(column(grouped.apply(udfs.ranked).collect(options), 'x')).toEqual([3, 1, 200, 13]);
    expect(rowsOf(grouped.apply(udfs.summary).collect(options))).toEqual([
      { k: 'a', rows: 2 },
      { k: 'b', rows: 2 },
    ]);
    expect(rowsOf(grouped.apply(udfs.large).collect(options))).toEqual([{ x: 200 }]);
    expect(column(sales, 'x')).toEqual([1, 13, 3, 200]);
  });

  test('a table UDF that meets a null it does not accept names the field', () => {
    const input = query(table({ k: ['a', null], x: [null, 1] }));
    expect(() => input.mapBatches(udfs.large).collect(options)).toThrow('"x" is null');
    expect(() => input.groupBy('k').apply(udfs.summary).collect(options)).toThrow('"k" is null');
  });

  test('empty input gives an empty, typed table', () => {
    for (const source of [sales.slice(0, 0), []]) {
      const steps = query(source).withColumn('s', call(udfs.sign, 'x')).withColumn('m', call(udfs.mean, 'x').over());
      const types = (each: Query) => each.collect(options).schema.fields.map((field) => String(field.type));
      expect(types(steps.select('s', 'm'))).toEqual(['Dictionary<Int8, Utf8>', 'Float64']);
      expect(types(steps.groupBy('k').apply(udfs.summary))).toEqual(['Utf8', 'Float64']);
      expect(
        steps
          .groupBy('k')
          .agg({ n: call(udfs.count, 'x') })
          .collect(options).numRows,
      ).toBe(0);
      expect(rowsOf(steps.agg({ sum: call(udfs.sum, 'x') }).collect(options))).toEqual([{ sum: 0 }]);
    }
  });
});

test('columns that pass through keep their buffers and metadata', () => {
  const field = new arrow.Field('x', new arrow.Float64(), true, new Map([['unit', 'm']]));
  const schema = new arrow.Schema([field], new Map([['from', 'test']]));
  const input = new arrow.Table([new arrow.RecordBatch(schema, sales.select(['x']).batches[0].data)]);
  const result = query(input).withColumn('y', call(udfs.plusOne, 'x')).collect();
  expect(result.getChild('x')?.data[0].values).toBe(input.getChild('x')?.data[0].values);
  expect([result.schema.metadata, result.schema.fields[0].metadata]).toEqual([schema.metadata, field.metadata]);
});

test('a large batch of string views is split into batches that can be written', () => {
  const views = new Uint8Array(16 * 300_000);
  for (const row of range(300_000)) views.set([1, 0, 0, 0, 97 + (row % 26)], row * 16);
  const input = table({
    s: new arrow.Vector([arrow.makeData({ type: new arrow.Utf8View(), views, variadicBuffers: [], length: 300_000 })]),
  });
  const result = arrow.tableFromIPC(arrow.tableToIPC(query(input).collect()));
  expect([result.batches.length > 1, result.getChild('s')?.get(299_999)]).toEqual([true, 'l']);
});

test('a function with side effects sees each kept row once, in input order', () => {
  const seen: unknown[] = [];
  const record = (value: unknown) => seen.push(value);
  query(sales)
    .filter(call(udfs.isPositive, call(udfs.add, 'x', lit(-2))))
    .withColumn('a', call(record, 'x'))
    .withColumn('b', call(record, 'x').over({ partitionBy: ['k'], rows: [-1, 0] }))
    .collect();
  expect(seen).toEqual([13, 3, 200, [13], [3], [13, 200]]);
});

test('a pure function of a dictionary runs once per value that occurs, and fails on each of its rows', () => {
  const seen: string[] = [];
  const spy = described((s: string) => udfs.nonEmpty(seen[seen.push(s) - 1]), udfs.nonEmpty as never, {
    kernels: undefined,
  });
  const values = range(20_000).map((i) => (i === 0 ? 'unused' : i > 19_997 ? '' : ['x', 'y', null][i % 3]));
  const { result, errors } = observe(
    query(table({ s: dictionary(values) }).slice(1)).withColumn('s', call(udfs.shout, call(spy, 's'))),
  );
  expect(seen).toEqual(['y', 'x', '']);
  expect(errors.map(({ row, args }) => [row, args])).toEqual([
    [19_997, ['']],
    [19_998, ['']],
  ]);
  expect(column(result, 's')).toEqual(values.slice(1).map((value) => (value ? `${value.toUpperCase()}!` : null)));
});

test('keys may be of any type, and each chunk may have its own dictionary', () => {
  const counts = (source: arrow.Table | arrow.RecordBatch[]) =>
    rowsOf(
      query(source)
        .groupBy('k')
        .agg({ n: call((k: unknown[]) => k.length, 'k') })
        .collect(),
    ).map(({ k, n }) => [k, n]);
  const batches = [
    ['a', 'b', null],
    ['b', 'c'],
  ].map((values) => table({ k: dictionary(values) }).batches[0]);
  expect(counts(batches)).toEqual([
    ['a', 1],
    ['b', 2],
    [null, 1],
    ['c', 1],
  ]);
  const item = new arrow.Field('v', new arrow.Int32(), true);
  for (const [type, a, b] of [
    [new arrow.Bool(), true, false],
    [new arrow.TimestampMicrosecond(), new Date(1), new Date(2)],
    [new arrow.Utf8View(), 'longer than twelve bytes', 'short'],
    [new arrow.List(item), [1, null], []],
    [new arrow.Struct([item]), { v: null }, { v: 0 }],
  ] as [arrow.DataType, unknown, unknown][]) {
    expect(counts(table({ k: typed([a, null, b, a], type) }))).toEqual([
      [a, 2],
      [null, 1],
      [b, 1],
    ]);
  }
});

test('a range on a time column is in milliseconds, exactly', () => {
  const start = 1_700_000_000_000_000_001n;
  const data = BigInt64Array.of(start, start + 1_000_000n, start + 2_000_001n);
  const input = table({
    t: new arrow.Vector([arrow.makeData({ type: new arrow.TimestampNanosecond(), data, length: 3 })]),
  });
  expect(cells(input, call(udfs.count, 't').over({ orderBy: ['t'], range: [-1, 0] }))).toEqual([1, 2, 1]);
});

test('a UDF may run a query of its own in the middle of a block', () => {
  const inner = udf((x: number) => cells(table({ x: [x * 10] }), call(udfs.plusOne, 'x'))[0], 'double');
  expect(cells(sales, call(udfs.add, call(udfs.plusOne, 'x'), call(inner, 'x')))).toEqual([13, 145, 35, 2202]);
});

test('a kernel that WebAssembly refuses runs as a loop', () => {
  const kernels = compiledOf(udfs.plusOne)?.kernels;
  const refused = described((x: number) => x + 1, udfs.plusOne as never, {
    kernels: { ...kernels, simd: { ...kernels?.simd, wasm: 'AAAA' } },
  });
  const { result, stats } = observe(
    query(sales).withColumn('a', call(udfs.plusOne, 'x')).withColumn('b', call(refused, 'a')),
  );
  expect([stats.map(({ backend }) => backend), column(result, 'b')]).toEqual([
    ['simd', 'loop'],
    [3, 15, 5, 202],
  ]);
});

describe('wrong use is a QueryError, raised before any row runs', () => {
  const loose = call as (fn: unknown, ...args: unknown[]) => ReturnType<typeof call<() => boolean>>;
  const out = (value: () => ReturnType<typeof loose>) => (steps: Query) => steps.withColumn('out', value());
  const over = (spec: object) => out(() => loose(udfs.sum, 'x').over(spec));
  test.each([
    [out(() => loose(udfs.plusOne, 'X')), 'Unknown column "X" in plusOne. Did you mean "x"?'],
    [out(() => loose(udfs.add, 'x')), 'add(a, b) takes 2 arguments, but was given 1'],
    [out(() => loose(udfs.plusOne, 'k')), /"k" is string \(Utf8\).* "x" of plusOne, which is number/],
    [out(() => loose(udfs.plusOne, lit('1'))), /literal "1" is a string.* number/],
    [out(() => loose(udfs.plusOne, 1)), 'must be a column name, lit(value) or call'],
    [out(() => loose(udfs.sum, 'x')), 'Use it in agg()'],
    [out(() => loose(udfs.total)), 'Unknown column "a" in the parameter "row" of total'],
    [out(() => loose(udfs.sum, 'x').transform()), 'a transform must return an array'],
    [out(() => loose(udfs.numbered)), 'can only be given to mapBatches'],
    [
      out(() =>
        loose(
          described(() => 1, udfs.plusOne as never, { format: 3 }),
          'x',
        ),
      ),
      /plusOne .* format version 3.*upgrade/,
    ],
    [over({ rows: [1, 0] }), 'The frame rows: [1, 0] of sum is impossible'],
    [over({ rows: [-0.5, 0] }), 'whole numbers'],
    [over({ orderBy: ['k'], range: [-1, 0] }), /of sum .* "k" is string/],
    [over({ range: [-1, 0] }), 'needs orderBy'],
    [over({ partitionby: ['k'] }), 'Did you mean partitionBy?'],
    [(steps: Query) => steps.filter(loose(udfs.plusOne, 'x')), 'a filter must return boolean'],
    [(steps: Query) => steps.agg({ out: loose(udfs.plusOne, 'x') }), 'an array for each group'],
    [(steps: Query) => steps.groupBy('k').agg({ k: loose(udfs.sum, 'x') }), 'two columns named "k"'],
    [(steps: Query) => steps.mapBatches(udfs.doubled), 'needs collectAsync()'],
  ])('%#: %s', (misuse, message) => {
    let calls = 0;
    const steps = misuse(
      query(sales).withColumn(
        'first',
        call(() => calls++),
      ),
    );
    expect(() => steps.collect()).toThrow(QueryError);
    expect(() => steps.collect()).toThrow(message);
    expect(calls).toBe(0);
  });
});
