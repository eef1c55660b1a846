/** What other tools need of a file that udfc changed. `npm run test:interop` asks the tools themselves. */
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as arrow from 'apache-arrow';
import { Dictionary, Field, Int8, makeData, makeVector, Schema, Table, Utf8, vectorFromArray } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { cutBatch, makeBatch } from '../../src/io/base/batches.js';
import { readTable, writeTable } from '../../src/io/index.js';
import { Footer } from '../../src/io/parquet/footer.js';
import { ElementField } from '../../src/io/parquet/format.js';
import { integerValue } from '../../src/io/parquet/thrift.js';
import { reviseMetadata } from '../../src/runtime/arrow/metadata.js';
import { call, query } from '../../src/runtime/index.js';
import { columnsOf, duck, scratchFolder, typesOf } from './files.js';

const scratch = scratchFolder();
const fixture = (name, options?) => readTable(join(import.meta.dirname, 'fixtures', `${name}.parquet`), options);
const strings = (...values) => vectorFromArray(values, new Utf8());
const half = (n) => (n === null ? null : Number(n) / 2);

async function saved(table, name, options?) {
  const path = scratch.path(name);
  const warnings = [];
  await writeTable(path, table, { onWarning: (message) => warnings.push(message), ...options });
  return { path, warnings, table: await readTable(path) };
}

async function fromDuck(select, options = '') {
  const path = scratch.file('in.parquet', '');
  await duck(`copy (${select}) to '${path}' ${options}`);
  return path;
}

describe('metadata that describes columns', () => {
  const SPARK = 'org.apache.spark.sql.parquet.row.metadata';
  const described = (table, key) => JSON.parse(table.schema.metadata.get(key));
  const sparkTypes = (table) => described(table, SPARK).fields.map(({ name, type }) => [name, type]);

  it("gives Spark the new column, and keeps the types that only Spark's key has", async () => {
    const result = query(await fixture('spark')).withColumn('w', call(half, 'id'));
    expect(sparkTypes((await saved(result.batches(), 'out.parquet')).table)).toEqual([
      ['id', 'integer'],
      ['at', 'timestamp'],
      ['span', 'interval day'],
      ['w', 'double'],
    ]);
  });

  it('follows a replaced column, a selection, partitions and a column that Arrow added', async () => {
    const table = await fixture('spark');
    const replaced = query(table).withColumn('id', call(half, 'id')).collect();
    expect(sparkTypes(replaced)[0]).toEqual(['id', 'double']);
    expect(sparkTypes(await fixture('spark', { columns: ['at'] }))).toEqual([['at', 'timestamp']]);
    const { path } = await saved(table, 'out', { partitionBy: ['id'] });
    expect(sparkTypes(await readTable(join(path, 'id=1'))).map(([name]) => name)).toEqual(['at', 'span']);
    const assigned = await saved(table.assign(new Table({ s: strings('x') })), 'out.parquet');
    expect(sparkTypes(assigned.table).at(-1)).toEqual(['s', 'string']);
  });

  it('is dropped where Spark has no such type', async () => {
    const { schema } = await fixture('spark');
    expect(reviseMetadata(schema, [new Field('t', new arrow.TimeMicrosecond())]).has(SPARK)).toBe(false);
  });

  it.each(['parquet', 'arrow'])("keeps pandas' index and unchanged types in %s", async (extension) => {
    const result = query(await fixture('pandas')).withColumn('n', call(half, 'n'));
    const pandas = described((await saved(result.batches(), `out.${extension}`)).table, 'pandas');
    expect(pandas.index_columns).toEqual(['name']);
    expect(pandas.columns.slice(0, 2).map((column) => column.numpy_type)).toEqual(['object', 'Int64']);
  });

  it('names no index that is gone', async () => {
    expect(described(await fixture('pandas', { columns: ['m'] }), 'pandas').index_columns).toEqual([]);
  });

  it('of other tools lasts as long as it is true', () => {
    const [a, b] = ['a', 'b'].map((name) => new Field(name, new arrow.Binary()));
    const geo = JSON.stringify({ primary_column: 'a', columns: { a: {}, b: {} } });
    const schema = new Schema([a, b], new Map(Object.entries({ 'parquet.avro.schema': '{}', geo, owner: 'me' })));
    expect(reviseMetadata(schema, [a, b])).toEqual(schema.metadata);
    expect(Object.fromEntries(reviseMetadata(schema, [b]))).toEqual({
      geo: '{"primary_column":"b","columns":{"b":{}}}',
      owner: 'me',
    });
    expect(reviseMetadata(new Schema([a], new Map([['pandas', '[']])), [a]).size).toBe(0);
  });
});

describe('INT96 times', () => {
  it.each([
    ['spark', 'at', 'Timestamp<MICROSECOND, UTC>'],
    ['int96', 't', 'Timestamp<MICROSECOND>'],
  ])('of %s are written in microseconds', async (name, column, type) => {
    const { table } = await saved(await fixture(name, { columns: [column] }), 'out.parquet');
    expect([typesOf(table), table.getChildAt(0).data[0].values[0]]).toEqual([[type], 1706692500123456n]);
  });
});

describe('dictionaries', () => {
  const categories = (values, indices = values.map((_, i) => i), isOrdered = false) => {
    const type = new Dictionary(new Utf8(), new Int8(), 0, isOrdered);
    const dictionary = strings(...values);
    return new Table({
      k: makeVector(makeData({ type, length: indices.length, data: Int8Array.from(indices), dictionary })),
    });
  };
  const hundreds = ['a', 'b'].map((letter) => Array.from({ length: 100 }, (_, i) => letter + i));

  it.each(['parquet', 'arrow', 'arrows'])('of two files get a wider index in %s', async (extension) => {
    const folder = scratch.path('in');
    for (const [i, values] of hundreds.entries()) await writeTable(join(folder, `${i}.parquet`), categories(values));
    const { table } = await saved(await readTable(folder), `out.${extension}`);
    expect([typesOf(table), columnsOf(table).k]).toEqual([['Dictionary<Int32, Utf8>'], hundreds.flat()]);
  });

  it('keep a narrow index in Parquet only while all batches fit it', async () => {
    const batches = hundreds.flatMap((values) => categories(values).batches);
    expect(typesOf((await saved([batches[0], batches[0]], 'out.parquet')).table)).toEqual(['Dictionary<Int8, Utf8>']);
    const { table } = await saved(batches, 'out.parquet');
    expect([typesOf(table), columnsOf(table).k]).toEqual([['Dictionary<Int32, Utf8>'], hundreds.flat()]);
  });

  it.each(['arrow', 'arrows'])('are written to %s with no deltas', async (extension) => {
    const [first] = categories(['a', 'b']).batches;
    const [chunk] = first.data.children;
    const dictionary = chunk.dictionary.concat(strings('c'));
    const grown = makeData({ type: chunk.type, length: 1, data: Int8Array.of(2), dictionary });
    const { path, table } = await saved([first, makeBatch(first.schema, [grown], 1)], `out.${extension}`);
    expect(columnsOf(table).k).toEqual(['a', 'b', 'c']);
    // The reader makes a chunk of each delta.
    const { batches } = arrow.tableFromIPC(readFileSync(path));
    expect(batches.map(({ data }) => data.children[0].dictionary.data.length)).toEqual([1, 1]);
  });

  it.each(['arrow', 'arrows'])('have a valid index under a null in %s', async (extension) => {
    const type = new Dictionary(new Utf8(), new arrow.Int16());
    const cells = { length: 2, data: Int16Array.of(-1, 299), nullBitmap: Uint8Array.of(2), nullCount: 1 };
    const dictionary = strings(...Array.from({ length: 300 }, (_, i) => String(i)));
    const { table } = await saved(
      new Table({ k: makeVector(makeData({ type, dictionary, ...cells })) }),
      `out.${extension}`,
    );
    expect([...table.getChildAt(0).data[0].values.subarray(0, 2)]).toEqual([0, 299]);
  });

  it('keep their order in Arrow, and lose the mark with a warning in Parquet', async () => {
    const levels = await fixture('pandas', { columns: ['level'] });
    const kept = await saved(levels, 'out.arrow');
    const [{ type, dictionary }] = kept.table.getChildAt(0).data;
    expect([type.isOrdered, [...dictionary], kept.warnings]).toEqual([true, ['low', 'mid', 'high'], []]);
    const { table, warnings } = await saved(levels, 'out.parquet');
    expect([table.schema.fields[0].type.isOrdered, columnsOf(table).level]).toEqual([false, ['high', 'low', 'mid']]);
    expect(warnings).toEqual([expect.stringContaining('"level" loses the order')]);
  });

  it('lose the mark in Arrow where their orders disagree', async () => {
    const orders = [
      ['low', 'high'],
      ['low', 'mid', 'high'],
    ];
    const { table, warnings } = await saved(
      orders.flatMap((values) => categories(values, undefined, true).batches),
      'out.arrow',
    );
    expect([table.schema.fields[0].type.isOrdered, columnsOf(table).k]).toEqual([false, orders.flat()]);
    expect(warnings).toEqual([expect.stringContaining('"k" loses the order')]);
  });
});

describe('partition keys', () => {
  it.each([
    [['NA', 'None', '-', '1']],
    [['1,000', '1000']],
    [['1,000', '2']],
    [['01/02/2024']],
    [['', '1']],
    [['true', 'TRUE']],
    [['2024-01-31', '31 Jan 2024']],
    [['é', '日本 %', '\t']],
  ])('%j stay text', async (keys) => {
    const table = new Table({ k: strings(...keys), v: strings(...keys) });
    const { k, v } = columnsOf((await saved(table, 'out', { partitionBy: ['k'] })).table);
    expect([k, v.toSorted()]).toEqual([v, keys.toSorted()]);
  });

  it('are typed where none is lost, or where a type is asked for', async () => {
    const folder = scratch.folder({ 'a=1/b=NA/0.csv': 'v\nx\n', 'a=__HIVE_DEFAULT_PARTITION__/b=2/0.csv': 'v\ny\n' });
    const rows = (await readTable(folder, { types: { b: 'number' } })).toArray().map((row) => row.toArray());
    expect(rows.toSorted()).toEqual([
      ['x', 1n, null],
      ['y', null, 2],
    ]);
  });

  it('are one column in any letter case', async () => {
    const folder = scratch.folder({ 'year=1/0.csv': 'v\nx\n', 'Year=2/0.csv': 'v\ny\n', 'z/0.csv': 'v,YEAR\nz,3\n' });
    expect(columnsOf(await readTable(folder))).toEqual({ v: ['x', 'y', 'z'], year: [1n, 2n, 3n] });
  });

  it('are spelled as Spark reads them, and refused where pyarrow would read nothing', async () => {
    const table = new Table({ 'a b': strings('é/'), _k: strings('x') });
    expect(readdirSync((await saved(table, 'out', { partitionBy: ['a b'] })).path)).toEqual(['a b=é%2F']);
    await expect(saved(table, 'out', { partitionBy: ['_k'] })).rejects.toThrow('cannot partition by "_k"');
  });
});

describe('Parquet types', () => {
  it('keep UUID, JSON and VARIANT', async () => {
    const source = await fromDuck(
      `select md5('u')::uuid u, {id: u, more: [u]} nested, '{"a": 1}'::json j, {a: 1}::variant v, 'x'::blob b`,
    );
    const { path, warnings } = await saved(await readTable(source), 'out.parquet');
    const sql = 'select typeof(columns(*)), columns(*)::varchar from read_parquet($1)';
    const [row] = await duck(sql, path);
    expect(row.slice(0, 5)).toEqual(['UUID', 'STRUCT(id UUID, more UUID[])', 'JSON', 'VARIANT', 'BLOB']);
    expect([[row], warnings]).toEqual([await duck(sql, source), []]);
  });

  it('include ENUM, which is text', async () => {
    const bytes = readFileSync(await fromDuck(`select 'red'::blob e`));
    const start = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
    const footer = new Footer(bytes.subarray(start), start);
    footer.setField(footer.leaves[0].element, ElementField.convertedType, integerValue(4));
    const file = Buffer.concat([bytes.subarray(0, start), footer.encode(footer.metadata)]);
    expect(columnsOf(await scratch.read(file, {}, 'in.parquet'))).toEqual({ e: ['red'] });
  });

  it('that Arrow lacks get a warning, if they are read', async () => {
    const path = await fromDuck(`select 1 n, 'POINT(1 2)'::geometry g`, "(geoparquet_version 'V2')");
    const warnings = [];
    for (const columns of [['n'], ['g']]) await readTable(path, { columns, onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining('column "g" has the type GEOMETRY')]);
  });

  it('include a time of day in UTC, which loses its zone with a warning', async () => {
    const warnings = [];
    const path = await fromDuck(`select '10:00:00'::time plain, '10:00:00+02'::timetz zoned`);
    await readTable(path, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining('column "zoned" has times of day in UTC')]);
  });

  it('include any dictionary, list views and the zone of seconds', async () => {
    const { table } = await saved(await fixture('pyarrow'), 'out.parquet');
    expect(typesOf(table).at(-1)).toBe('Timestamp<MILLISECOND, Asia/Tokyo>');
    expect(await scratch.written(table, 'out.csv')).toBe(
      'flags,prices,codes,view,seconds\ntrue,1.50,6162,"[1,null]",1970-01-01T00:00:00.000Z\n,,,,\n',
    );
    expect(columnsOf(await fixture('pyarrow', { columns: ['flags'] }))).toEqual({ flags: [true, null] });
  });

  it('are read or refused, whichever byte of the footer is damaged', async () => {
    const bytes = readFileSync(join(import.meta.dirname, 'fixtures', 'int96.parquet'));
    const outcomes = new Set();
    for (let at = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8); at < bytes.length; at += 7) {
      const read = scratch.read(Buffer.from(bytes).fill(0x7f, at, at + 1), {}, 'in.parquet');
      outcomes.add(
        await read.then(
          () => 'read',
          (error) => error.name,
        ),
      );
    }
    expect([...outcomes].sort()).toEqual(['FileError', 'read']);
  }, 120_000);

  it('ignore the bytes under a null string', async () => {
    const parts = { length: 2, nullCount: 1, nullBitmap: Uint8Array.of(2), valueOffsets: Int32Array.of(0, 1, 2) };
    const text = makeData({ type: new Utf8(), data: Uint8Array.of(0xff, 97), ...parts });
    const type = new arrow.Struct([new Field('s', new Utf8(), true)]);
    const nested = makeData({ type, length: 2, children: [text] });
    const { table } = await saved(new Table({ s: makeVector(text), n: makeVector(nested) }), 'out.parquet');
    expect(await scratch.written(table, 'out.jsonl')).toBe('{"s":null,"n":{"s":null}}\n{"s":"a","n":{"s":"a"}}\n');
  });
});

it('writes no empty line for a null in CSV of one column', async () => {
  const { path, table, warnings } = await saved(new Table({ n: vectorFromArray([1.5, null]) }), 'out.csv');
  expect([readFileSync(path, 'utf8'), columnsOf(table).n, warnings]).toEqual(['n\n1.5\n""\n', [1.5, null], []]);
});

describe('infinite dates and times', () => {
  it('are written as infinity', async () => {
    const table = await readTable(
      await fromDuck(`select 'infinity'::date d, '-infinity'::timestamp t, ['infinity'::timestamptz] z`),
    );
    expect(await scratch.written(table, 'out.jsonl')).toBe('{"d":"infinity","t":"-infinity","z":["infinity"]}\n');
    expect(await scratch.written(table.select(['d', 't']), 'out.csv')).toBe('d,t\ninfinity,-infinity\n');
  });

  it('stay infinite in another unit', async () => {
    const infinite = (type) => makeVector(makeData({ type, data: BigInt64Array.of(2n ** 63n - 1n, 1n - 2n ** 63n) }));
    const seconds = new Table({ t: infinite(new arrow.TimestampSecond()), d: infinite(new arrow.DateMillisecond()) });
    const { path } = await saved(seconds, 'out.parquet');
    await writeTable(join(dirname(path), 'z.parquet'), new Table({ t: infinite(new arrow.TimestampNanosecond()) }));
    expect(await scratch.written(await readTable(dirname(path)), 'out.csv')).toBe(
      't,d\ninfinity,infinity\n-infinity,-infinity\ninfinity,\n-infinity,\n',
    );
  });
});

describe('large tables', () => {
  it("take one more column than Excel's widest sheet", async () => {
    const names = Array.from({ length: 16_385 }, (_, i) => `c${i}`);
    const text = `${names}\n${names.map((_, i) => i)}\n`;
    const { table } = await saved(await scratch.read(text), 'out.parquet');
    expect(await scratch.written(table, 'out.csv')).toBe(text);
  }, 120_000);

  it('are not written with more columns than can be read', async () => {
    const schema = new Schema(Array.from({ length: 32_769 }, (_, i) => new Field(`c${i}`, new arrow.Null())));
    await expect(saved([makeBatch(schema, [], 0)], 'out.arrow')).rejects.toThrow('limit of 32768');
  });

  it('are cut by the size of their decoded text', () => {
    const words = vectorFromArray(['aaaa', 'aaaa', null, 'b', 'aaaa'], new Dictionary(new Utf8(), new Int8()));
    const cut = (...limits) =>
      [...cutBatch(new Table({ words }).batches[0], ...limits)].map((batch) => [...batch.getChildAt(0)]);
    expect(cut(8)).toEqual([
      ['aaaa', 'aaaa', null],
      ['b', 'aaaa'],
    ]);
    expect(cut(3, 2)).toEqual([['aaaa'], ['aaaa'], [null, 'b'], ['aaaa']]);
  });

  it('are read from Parquet in batches that allow for what a dictionary repeats', async () => {
    const path = await fromDuck(`select repeat('a', 100000) || (range % 3) s from range(300)`);
    const { batches, numRows } = await readTable(path);
    expect(numRows).toBe(300);
    expect(Math.max(...batches.map((batch) => batch.numRows))).toBeLessThan(100);
  });
});
