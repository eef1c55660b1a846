import { existsSync, readdirSync, readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { call, lit, query, UdfError, udf } from '../../src/runtime/index.js';
import { column, rowsOf, table, thrownBy, typed } from '../support/tables.js';
import { BACKENDS, cells, chunked, compileUdfs, observe, range } from './support.js';

let udfs: Awaited<ReturnType<typeof compileUdfs>>;
beforeAll(async () => {
  udfs = await compileUdfs();
});

const field = (name: string, type: arrow.DataType) => new arrow.Field(name, type, true);
const listOf = (type: arrow.DataType) => new arrow.List(field('item', type));
const MAP = new arrow.Map_(
  field('entries', new arrow.Struct([field('key', new arrow.Utf8()), field('value', new arrow.Float64())])) as never,
);

/** A column `v` whose buffers start in the middle of a byte. */
const sliced = (values: unknown[], type: arrow.DataType) =>
  table({ v: typed([...values.slice(-1), null, null, ...values], type) }).slice(3);
const stored = (type: arrow.DataType, data: ArrayBufferView, length: number) =>
  table({ v: new arrow.Vector([arrow.makeData({ type, data, length } as never)]) });
const typeOf = (result: arrow.Table) => String(result.schema.fields.at(-1)?.type);

describe.each(BACKENDS)('on the %s backend', (_, options) => {
  test.each([
    [new arrow.Int8(), [-128, null, 127]],
    [new arrow.Uint16(), [65535, null]],
    [new arrow.Uint32(), [2 ** 32 - 1, null]],
    [new arrow.Int64(), [-(2n ** 53n) + 1n, null, 2n ** 53n - 1n]],
    [new arrow.Uint64(), [2n ** 40n, null]],
    [new arrow.Float16(), [1.5, null, -0.25]],
    [new arrow.Float32(), [0.5, null, Number.NaN]],
    [new arrow.Float64(), [-0, null, Infinity]],
    [new arrow.DateDay(), [-86_400_000, null]],
    [new arrow.TimestampSecond(), [5000, null]],
    [new arrow.Dictionary(new arrow.Int32(), new arrow.Uint8()), [7, null, 7, 9]],
    [new arrow.Null(), [null]],
  ] as [arrow.DataType, unknown[]][])('number reads %s', (type, values) => {
    expect(cells(sliced(values, type), call(udfs.number, 'v'), options)).toEqual(
      values.map((value) => (value === null ? null : Number(value))),
    );
  });

  test('a decimal is read as the nearest double', () => {
    const unscaled = [12345n, -1n, 123456789012345678901234567n];
    const words = BigInt64Array.from(unscaled.flatMap((value) => [value, value >> 64n]));
    const input = stored(new arrow.Decimal(2, 38, 128), new Uint32Array(words.buffer), 3);
    expect(cells(input, call(udfs.number, 'v'), options)).toEqual([
      123.45,
      -0.01,
      Number('1234567890123456789012345.67'),
    ]);
  });

  test('nanoseconds keep their fraction as a number, and round down as a Date', () => {
    const input = stored(new arrow.TimestampNanosecond(), BigInt64Array.of(1_700_000_000_123_999_999n, -500_000n), 2);
    expect(cells(input, call(udfs.number, 'v'), options)).toEqual([1_700_000_000_123 + 0.999999, -0.5]);
    expect(cells(input, call(udfs.time, 'v'), options)).toEqual([new Date(1_700_000_000_123), new Date(-1)]);
  });

  test('an int64 past 2**53 is exact as a bigint, and an error as a number', () => {
    const input = sliced([1n, 2n ** 53n + 1n, null], new arrow.Int64());
    expect(cells(input, call(udfs.big, 'v'), options)).toEqual([1n, 2n ** 53n + 1n, null]);
    const { result, errors } = observe(query(input).withColumn('out', call(udfs.plusOne, 'v')), options);
    expect(column(result, 'out')).toEqual([2, null, null]);
    expect(errors).toMatchObject([
      { row: 1, args: [2n ** 53n + 1n], message: expect.stringContaining('9007199254740993') },
    ]);
    for (const aggregate of [udfs.sum, udfs.median]) {
      expect(() =>
        query(input)
          .agg({ out: call(aggregate, 'v') })
          .collect(options),
      ).toThrow('9007199254740993');
    }
  });

  test.each([
    new arrow.Utf8(),
    new arrow.LargeUtf8(),
    new arrow.Utf8View(),
    new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()),
  ])('string reads %s', (type) => {
    const values = ['\ufeffmarked', null, '', 'longer than twelve bytes é😀'];
    const result = query(sliced(values, type)).withColumn('out', call(udfs.text, 'v'));
    const lengths = result
      .withColumn(
        'n',
        call((s: string | null) => s?.length, 'out'),
      )
      .collect(options);
    expect(column(lengths, 'n')).toEqual(values.map((value) => value?.length ?? null));
    expect(column(lengths, 'out').slice(1)).toEqual(values.slice(1));
  });

  test('half a surrogate pair is stored as U+FFFD', () => {
    const input = table({ v: ['😀', 'ab'] });
    expect(cells(input, call(udfs.head, 'v'), options)).toEqual(['\ufffd', 'a']);
    expect(cells(input, call(udfs.tail, 'v'), options)).toEqual(['\ufffd', 'b']);
  });

  test.each([new arrow.Binary(), new arrow.LargeBinary(), new arrow.BinaryView(), new arrow.FixedSizeBinary(2)])(
    'Uint8Array reads %s',
    (type) => {
      expect(cells(sliced([Uint8Array.of(1, 2), null], type), call(udfs.size, 'v'), options)).toEqual([2, null]);
    },
  );

  test('a list cell is an array, and null if it has a null that the parameter refuses', () => {
    const input = sliced([[1, 2], null, [], [3, null]], listOf(new arrow.Int32()));
    expect(cells(input, call(udfs.sum, 'v'), options)).toEqual([3, null, 0, null]);
    expect(cells(input, call(udfs.countNulls, 'v'), options)).toEqual([0, null, 0, 1]);
    const fixed = sliced(
      [
        [1, 2],
        [3, 4],
      ],
      new arrow.FixedSizeList(2, field('item', new arrow.Float64())),
    );
    expect(cells(fixed, call(udfs.sum, 'v'), options)).toEqual([3, 7]);
  });

  test('structs feed records by name and tuples by position', () => {
    const type = new arrow.Struct([field('b', new arrow.Int32()), field('a', new arrow.Float64())]);
    const input = sliced([{ a: 2, b: 3 }, null, { a: null, b: 1 }, { a: 5, b: null }], type);
    expect(cells(input, call(udfs.total, 'v'), options)).toEqual([5, null, null, 5]);
    expect(cells(input, call(udfs.product, 'v'), options)).toEqual([6, null, null, null]);
  });

  test('maps feed Maps and Records, with any key', () => {
    const input = sliced(
      [
        new Map([
          ['__proto__', 1],
          ['a', 2],
        ]),
        null,
        new Map(),
      ],
      MAP,
    );
    expect(cells(input, call(udfs.lookUp, 'v', lit('a')), options)).toEqual([2, null, null]);
    expect(cells(input, call(udfs.keysOf, 'v'), options)).toEqual([['__proto__', 'a'], null, []]);
  });

  test('a generic result has the type of its column', () => {
    for (const [type, value] of [
      [new arrow.Uint8(), 200],
      [new arrow.Int64(), 2n ** 60n],
      [new arrow.TimestampMicrosecond('Asia/Tokyo'), 1234],
      [new arrow.Bool(), true],
      [listOf(new arrow.Int16()), [1, null]],
    ] as [arrow.DataType, unknown][]) {
      const result = query(sliced([value, null], type))
        .withColumn('out', call(udfs.same, 'v'))
        .collect(options);
      expect([typeOf(result), column(result, 'out')]).toEqual([String(type), column(result, 'v')]);
    }
  });

  test.each([
    ['toInt', [-0, 2 ** 31 - 1], [0, 2 ** 31 - 1], [1.5, 2 ** 31, Number.NaN]],
    ['toTiny', [-128], [-128], [128]],
    ['toFloat', [0.1, Infinity], [Math.fround(0.1), Infinity], [1e39]],
    ['toDecimal', [1.005, -2.5, 1e-9], [101n, -250n, 0n], [9999.995, Number.NaN]],
    ['toDate', [86_400_000], [new Date(86_400_000)], [1, Number.NaN]],
    ['toInts', [2], [[1, 2]], [0.5]],
  ] as const)('%s stores what fits and names the rows that do not', (name, good, results, bad) => {
    const steps = query(table({ v: [...bad, ...good, null] })).withColumn('out', call(udfs[name], 'v'));
    const { result, errors } = observe(steps, options);
    expect(column(result, 'out')).toEqual([...bad.map(() => null), ...results, null]);
    expect(errors.map(({ udf, row, args }) => [udf, row, args])).toEqual(bad.map((value, row) => [name, row, [value]]));
  });

  test('records and lists are written across blocks', () => {
    const values = range(9000).map((i) => (i % 11 === 0 ? null : i % 7));
    expect(cells(table({ v: values }), call(udfs.upTo, 'v'), options)).toEqual(
      values.map((n) => (n === null ? null : range(n))),
    );
    expect(cells(table({ v: values }), call(udfs.split, 'v'), options)).toEqual(
      values.map((n) => (n === null ? null : { whole: n, negative: false })),
    );
  });

  test('labels are a dictionary, which takes in a label that an assertion let through', () => {
    const result = query(chunked(table({ v: ['a', 'b', 'z', null] }), [2]))
      .withColumn('one', call(udfs.asLabel, 'v'))
      .withColumn('two', call(udfs.asLabel, 'v'))
      .collect(options);
    expect(typeOf(result)).toBe('Dictionary<Int8, Utf8>');
    expect(column(arrow.tableFromIPC(arrow.tableToIPC(result, 'file')), 'two')).toEqual(['a', 'b', 'z', null]);
    const flood = table({ v: range(200).map(String) });
    expect(thrownBy(() => cells(flood, call(udfs.asLabel, 'v'), options))).toMatchObject({ row: 126 });
  });
});

describe('a function that was not compiled', () => {
  const input = table({ v: [1, 2, 3] });
  const returning = (results: unknown[]) =>
    query(input).withColumn(
      'out',
      call((v: number) => results[v - 1], 'v'),
    );

  test.each([
    [[null, undefined, 1], 'Float64'],
    [[[null], [], ['a']], 'List<Utf8>'],
    [[{ a: null }, { b: 1n }, { a: new Date(0) }], 'Struct<{a:Timestamp<MILLISECOND, UTC>, b:Int64}>'],
    [[new Map(), null, new Map([['a', true]])], 'Map<{key:Utf8, value:Bool}>'],
    [[null, null, null], 'Null'],
  ])('gets its type from all of its results (%#)', (results, type) => {
    expect(typeOf(returning(results).collect())).toBe(type);
  });

  test.each([[[1, 'a', 2]], [[1, Promise.resolve(1), 2]], [[{ a: 1 }, { b: 1, a: [] }, { a: 2 }]]])(
    'fails on a result of another type (%#)',
    (results) => {
      const { result, errors } = observe(returning(results));
      expect(errors.map((error) => error.row)).toEqual([1]);
      expect(column(result, 'out')).toEqual([results[0], null, results[2]]);
    },
  );

  test('may return the same object each time', () => {
    const shared = { list: [0] };
    const reuse = (v: number) => {
      shared.list[0] = v;
      return shared;
    };
    for (const fn of [reuse, udf(reuse, 'list array<int>')])
      expect(cells(input, call(fn, 'v'))).toEqual([{ list: [1] }, { list: [2] }, { list: [3] }]);
  });

  test('has its type inferred if udf() is given none', () => {
    const named = udf((v: number) => `#${v}`);
    expect(cells(table({ v: [1, 2] }), call(named, 'v'))).toEqual(['#1', '#2']);
  });

  test('is held to the type that udf() declares', () => {
    const declared = udf((v: number) => (v === 2 ? '1' : v), 'int');
    expect(declared(1)).toBe(1);
    const error = thrownBy(() => cells(input, call(declared, 'v')));
    expect(error).toBeInstanceOf(UdfError);
    expect(error).toMatchObject({ row: 1, message: expect.stringContaining('"1", which does not fit int') });
  });

  test('gets the row when it is called with no arguments', () => {
    const odd = new arrow.Table(new arrow.Schema([field('__proto__', new arrow.Float64())]), [
      new arrow.RecordBatch(
        new arrow.Schema([field('__proto__', new arrow.Float64())]),
        table({ v: [4] }).batches[0].data,
      ),
    ]);
    expect(
      cells(
        odd,
        call((row: object) => JSON.stringify(row)),
      ),
    ).toEqual(['{"__proto__":4}']);
  });
});

test("a label column never takes the id of an input's dictionary", () => {
  const next = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()).id + 1;
  const input = table({ v: typed(['b'], new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), next)) });
  const result = query(input).withColumn('out', call(udfs.asLabel, 'v')).collect();
  expect(rowsOf(arrow.tableFromIPC(arrow.tableToIPC(result)))).toEqual([{ v: 'b', out: 'b' }]);
});

const decimals = (...values: bigint[]) =>
  new Uint32Array(BigInt64Array.from(values.flatMap((value) => [value, value >> 64n])).buffer);

test.each([
  [new arrow.Uint64(), BigUint64Array.of(2n ** 63n, 1n, 2n ** 31n)],
  [new arrow.Uint32(), Uint32Array.of(2 ** 31, 0, 1)],
  [new arrow.Int8(), Int8Array.of(1, -128, -1)],
  [new arrow.Float32(), Float32Array.of(Number.NaN, -2, -1)],
  [new arrow.Decimal(2, 38, 128), decimals(2n ** 70n, -(2n ** 70n), -1n)],
] as [arrow.DataType, ArrayBufferView][])('%s orders by value', (type, data) => {
  expect(cells(stored(type, data, 3), call(udfs.count, 'v').over({ orderBy: ['v'] }))).toEqual([3, 1, 2]);
});

test('a range over decimals is exact', () => {
  const input = stored(new arrow.Decimal(2, 9, 128), decimals(1n, 30n, 60n), 3);
  expect(cells(input, call(udfs.count, 'v').over({ orderBy: ['v'], range: [-0.29, 0] }))).toEqual([1, 2, 1]);
});

test('a short column that Table padded with nulls is read as nulls', () => {
  const result = query(table({ long: [1, 2, 3], s: ['a'], x: [1] }))
    .withColumn('s', call(udfs.shout, 's'))
    .withColumn('x', call(udfs.orZero, 'x'))
    .collect();
  expect(rowsOf(result).map(({ s, x }) => [s, x])).toEqual([
    ['A!', 1],
    [null, 0],
    [null, 0],
  ]);
});

const CORPUS = '../shared/data/arrow';
const UNREADABLE = /lz4|zstd|list_view|run_end/;

test.skipIf(!existsSync(CORPUS))(`every type passes through a filter (skipped without ${CORPUS})`, () => {
  const files = readdirSync(CORPUS).filter((name) => name.endsWith('.stream') && !UNREADABLE.test(name));
  expect(files.length).toBeGreaterThan(20);
  const show = (input: arrow.Table, rows: number[]) =>
    range(input.numCols).map((i) =>
      rows.map((row) => {
        try {
          return arrow.util.valueToString(input.getChildAt(i)?.get(row));
        } catch {
          return 'out of range';
        }
      }),
    );
  for (const name of files) {
    const input = arrow.tableFromIPC(readFileSync(`${CORPUS}/${name}`));
    let row = 0;
    const kept = query(input)
      .filter(call(() => row++ % 3 > 0))
      .collect();
    const expected = show(
      input,
      range(input.numRows).filter((i) => i % 3 > 0),
    );
    expect(kept.schema.fields, name).toEqual(input.schema.fields);
    expect(show(kept, range(kept.numRows)), name).toEqual(expected);
  }
});

test('a time finer than a millisecond is the nearest number, and one past 2**53 is refused', () => {
  const data = BigInt64Array.of(1118n, -1118n, -1n, 1706692500123456n, -9007199254740992001n);
  const input = stored(new arrow.TimestampMicrosecond(), data, data.length);
  const { result, errors } = observe(query(input).withColumn('out', call(udfs.number, 'v')));
  expect(column(result, 'out')).toEqual([1.118, -1.118, -0.001, 1706692500123.456, null]);
  expect(errors.map(({ row }) => row)).toEqual([4]);
});
