/** Parquet files and folders as other tools leave them. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as arrow from 'apache-arrow';
import { Dictionary, Int8, Table, tableToIPC, Utf8, Utf8View, vectorFromArray } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { readTable, writeTable } from '../../src/io/index.js';
import { columnsOf, duck, scratchFolder, typesOf } from './files.js';

const scratch = scratchFolder();

/** From pyarrow, with `use_deprecated_int96_timestamps=True` and `store_schema=False`. */
const NEAR_INT96 =
  'UEFSMRUAFSQVJCwVAhUAFQYVBhwAAAACAAAAAgEVlQdKSR4AALWKJQAVBBksNQAYBnNjaGVtYRUCABUGJQIYAXQAFgIZHBkcJgAcFQYZJQYAGR' +
  'gBdBUAFgIWShZKJghJHBUAFQAVAgA8KQYZJgACAAAAFkoWAiYIFkoAKCBwYXJxdWV0LWNwcC1hcnJvdyB2ZXJzaW9uIDI2LjAuMRkcHAAAAHoA' +
  'AABQQVIx';
const INT96 =
  'UEFSMRUAFTAVMCwVAhUAFQYVBhwAAAACAAAAAgACAAAAAgMAAAAAAAAAAFJEGgAVABUkFSQsFQIVABUGFQYcAAAAAgAAAAIBAAAAAAAAAAAs/l' +
  'EAFQQZXDUAGAZzY2hlbWEVBAA1AhgBbBUCFQZMPAAAADUEGARsaXN0FQIAFQYlAhgHZWxlbWVudAAVBiUCGAF0ABYCGRwZLCYAHBUGGSUGABk4' +
  'AWwEbGlzdAdlbGVtZW50FQAWAhZWFlYmCEkcFQAVABUCADwpJgIAGUYAAAACAAAAJgAcFQYZJQYAGRgBdBUAFgIWShZKJl5JHBUAFQAVAgA8KQ' +
  'YZJgACAAAAFqABFgImCBagAQAoIHBhcnF1ZXQtY3BwLWFycm93IHZlcnNpb24gMjYuMC4xGSwcAAAcAAAA4QAAAFBBUjE=';

/** From Polars: one Int128 column, `h`. */
const INT128 =
  'UEFSMRUAFSwVLCwVAhUAFQYVBgAAAgAAAAIBAQAAAAAAAAAAAAAAAAAAABUOGSUABhkYAWgVABYCFk4WTiYIABkcFggVThYAAAAVAhksSARyb2' +
  '90FQIAFQ4VIBUCGAFoABYCGRwZHCZWHBUOGSUABhkYAWgVABYCFk4WTiYIABaAARUUABZOFgImCBZOFAAAGRwYDEFSUk9XOnNjaGVtYRioAS8v' +
  'Ly8vM1lBQUFBRUFBQUE4di8vL3hRQUFBQUVBQUVBQUFBS0FBc0FDQUFLQUFRQStQLy8vd3dBQUFBSUFBZ0FBQUFFQUFFQUFBQUVBQUFBN1AvLy' +
  '96Z0FBQUFnQUFBQUdBQUFBQUVDQUFBUUFCSUFCQUFRQUJFQUNBQUFBQXdBQUFBQUFQVC8vLytBQUFBQUFRQUFBQWdBQ1FBRUFBZ0FBUUFBQUdn' +
  'QQAYTlBvbGFycyAocHl0aG9uKSB2ZXJzaW9uIDIuMi4wIChidWlsZCAwOGIyODE0Y2U2Mzg2YzBlZmUwZmVhNTEyOTEyMzUzZjQyYThiN2I2KR' +
  'kcHAAAAFgBAABQQVIx';

async function fromDuck(select) {
  const path = scratch.path('in.parquet');
  mkdirSync(dirname(path));
  await duck(`copy (${select}) to '${path}'`);
  return path;
}

async function folderOf(...tables) {
  const folder = scratch.path('data');
  for (const [index, table] of tables.entries()) await writeTable(join(folder, `${index}.parquet`), table);
  return folder;
}

async function warningsOf(path) {
  const warnings = [];
  await readTable(path, { onWarning: (message) => warnings.push(message) });
  return warnings;
}

describe('a Parquet file', () => {
  it('keeps INT96 timestamps that nanoseconds cannot reach', async () => {
    const table = await scratch.read(Buffer.from(INT96, 'base64'), {}, 'in.parquet');
    expect(await scratch.written(table, 'out.jsonl')).toBe('{"l":["0001-01-01 00:00:00"],"t":"9999-12-31 00:00:00"}\n');
  });

  it('keeps the nanoseconds of INT96 timestamps, unless another file has one that is too far', async () => {
    const [near, far] = [NEAR_INT96, INT96].map((text) => Buffer.from(text, 'base64'));
    const alone = await scratch.read(near, {}, 'in.parquet');
    expect(await scratch.written(alone, 'out.csv')).toBe('t\n2024-01-31 09:15:00.123456789\n');
    const folder = scratch.path('data');
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'a.parquet'), near);
    writeFileSync(join(folder, 'b.parquet'), far);
    const both = await readTable(folder, { columns: ['t'] });
    expect(await warningsOf(folder)).toEqual([
      expect.stringContaining('a.parquet: INT96 times are cut to microseconds'),
    ]);
    expect(await scratch.written(both, 'out.csv')).toBe('t\n2024-01-31 09:15:00.123456\n9999-12-31 00:00:00\n');
  });

  it('keeps 64-bit nanoseconds', async () => {
    const table = await readTable(await fromDuck(`select '2024-01-31 09:15:00.123456789'::timestamp_ns t`));
    expect(await scratch.written(table, 'out.csv')).toBe('t\n2024-01-31 09:15:00.123456789\n');
  });

  it('with string views can be written again', async () => {
    const values = ['longer than twelve bytes', null, 'é'];
    const table = await readTable(await folderOf(new Table({ s: vectorFromArray(values, new Utf8View()) })));
    expect(typesOf(table)).toEqual(['Utf8']);
    for (const name of ['out.arrow', 'out.parquet']) {
      const path = scratch.path(name);
      await writeTable(path, table);
      expect(columnsOf(await readTable(path)).s).toEqual(values);
    }
  });

  it('is refused if an interval that is needed would lose its months', async () => {
    const path = await fromDuck('select 1 n, interval 2 day d, [null, interval 1 month] m');
    await expect(readTable(path)).rejects.toThrow('column "m" has the unsupported type INTERVAL with months');
    expect(await scratch.written(await readTable(path, { columns: ['n', 'd'] }), 'out.csv')).toMatch(/^n,d\n1,P0M2D/);
  });
});

it('names the Int128 of Polars as unsupported', async () => {
  const message = 'column "h" has the unsupported type Int128';
  const parquet = Buffer.from(INT128, 'base64');
  await expect(scratch.read(parquet, {}, 'in.parquet')).rejects.toThrow(message);
  const stream = Buffer.from(/\/{5}[\w+/=]+/.exec(parquet.toString('latin1'))[0], 'base64');
  await expect(scratch.read(stream, {}, 'in.arrows')).rejects.toThrow(message);
});

it('refuses Arrow streams that were joined end to end', async () => {
  const stream = tableToIPC(new Table({ x: vectorFromArray([1]) }), 'stream');
  await expect(scratch.read(Buffer.concat([stream, stream]), {}, 'in.arrows')).rejects.toThrow(
    'another stream follows',
  );
});

describe('a folder of several locales', () => {
  const both = (comma, semicolon, options?) =>
    readTable(scratch.folder({ 'a.csv': `k,x\na,${comma}\n`, 'b.csv': `k;x\nb;${semicolon}\n` }), options);

  it.each([
    ['"1,234"', '1,5', [1234, 1.5]],
    ['1.5', '1,234', [1.5, 1.234]],
    ['1', '2', [1n, 2n]],
    ['', '2,5', [null, 2.5]],
    ['abc', '1.234', ['abc', '1.234']],
    ['9007199254740993', '0,5', ['9007199254740993', '0,5']],
    ['1/31/2024', '31/01/2024 09:00', [Date.UTC(2024, 0, 31), Date.UTC(2024, 0, 31, 9)]],
  ])('reads %j beside %j', async (a, b, values) => expect(columnsOf(await both(a, b)).x).toEqual(values));

  it('gives each its own mark where a number is asked for', async () => {
    expect(columnsOf(await both('"1,234"', '1,5', { types: { x: 'number' } })).x).toEqual([1234, 1.5]);
  });

  it('does not settle one by the other', async () => {
    await expect(both('0.5', '1.234')).rejects.toThrow(/b\.csv, line 2.*--decimal/);
    await expect(both('01/02/2024', '13/02/2024')).rejects.toThrow(/a\.csv, line 2.*--date-order/);
  });
});

describe('a column whose type differs between files', () => {
  const joined = (...tables) =>
    readTable(
      scratch.folder(Object.fromEntries(tables.map((table, at) => [`${at}.arrow`, tableToIPC(table, 'file')]))),
    );
  const of = (type, ...values) => new Table({ x: vectorFromArray(values, type) });
  const list = (item) => new arrow.List(new arrow.Field('item', item, true));
  const struct = (name, type) => new arrow.Struct([new arrow.Field(name, type, true)]);
  const [int32, int64, float64] = [new arrow.Int32(), new arrow.Int64(), new arrow.Float64()];
  const words = new Dictionary(new Utf8(), new Int8());

  it.each([
    ['Int64', [of(int32, -1, null), of(int64, 2n ** 60n)], '-1,null,1152921504606846976'],
    ['Int16', [of(new Int8(), -1), of(new arrow.Uint8(), 255)], '-1,255'],
    ['Float64', [of(new arrow.Float32(), 0.5, null), of(float64, 0.1)], '0.5,null,0.1'],
    ['Float64', [of(int32, 1), of(int64, 2n ** 53n, null), of(float64, 0.5)], '1,9007199254740992,null,0.5'],
    ['Utf8', [of(words, 'a', null), of(new arrow.LargeUtf8(), 'b'), of(new Utf8(), 'c')], '"a",null,"b","c"'],
    [
      'Timestamp<MICROSECOND>',
      [of(new arrow.TimestampSecond(), -1000, null), of(new arrow.TimestampMicrosecond(), 0)],
      '"1969-12-31 23:59:59",null,"1970-01-01 00:00:00"',
    ],
    ['List<Int64>', [of(list(int32), [1, null], null), of(list(int64), [2n])], '[1,null],null,[2]'],
    ['Struct<{a:Utf8}>', [of(struct('a', words), { a: 'p' }), of(struct('a', new Utf8()), null)], '{"a":"p"},null'],
  ])('is widened to %s', async (type, tables, values) => {
    const table = await joined(...tables);
    expect(typesOf(table)).toEqual([type]);
    const path = scratch.path('out.parquet');
    await writeTable(path, table);
    const lines = await scratch.written(await readTable(path), 'out.jsonl');
    expect(
      lines
        .trim()
        .replace(/^\{"x":|\}$/gm, '')
        .replaceAll('\n', ','),
    ).toBe(values);
  });

  it.each([
    [/0\.arrow: column "x" is read as Float64 .* 9007199254740993/, of(int64, 2n ** 53n + 1n), of(float64, 0.5)],
    [/1\.arrow: .* Int64 .* 9223372036854775808/, of(int32, 1), of(new arrow.Uint64(), 2n ** 63n)],
    [/0\.arrow: .*NANOSECOND/, of(new arrow.TimestampSecond(), 1e14), of(new arrow.TimestampNanosecond(), 0)],
    [/but Timestamp<SECOND, UTC>/, of(new arrow.TimestampSecond(), 0), of(new arrow.TimestampSecond('UTC'), 0)],
    [/but Struct/, of(struct('a', int32), { a: 1 }), of(struct('b', int32), { b: 1 })],
  ])('is refused where something would be lost: %s', (message, a, b) => expect(joined(a, b)).rejects.toThrow(message));
});

describe('a folder', () => {
  const words = (...values) => vectorFromArray(values, new Dictionary(new Utf8(), new Int8()));

  it('joins files whose dictionary columns differ', async () => {
    const folder = await folderOf(new Table({ a: words('x') }), new Table({ b: words('y') }));
    expect(columnsOf(await readTable(folder))).toEqual({ a: ['x', null], b: [null, 'y'] });
  });

  it('joins a column whose letter case changes', async () => {
    const folder = await folderOf(
      new Table({ Amount: vectorFromArray([1]) }),
      new Table({ amount: vectorFromArray([2]) }),
    );
    expect(columnsOf(await readTable(folder))).toEqual({ Amount: [1, 2] });
    expect(columnsOf(await readTable(folder, { columns: ['amount'] }))).toEqual({ Amount: [1, 2] });
  });

  it('gives its key to the files that do not store it', async () => {
    const folder = scratch.folder({ 'k=a/0.csv': 'v\n1\n', 'k=b/0.csv': 'v,k\n2,b\n' });
    expect(columnsOf(await readTable(folder))).toEqual({ v: [1n, 2n], k: ['a', 'b'] });
  });

  it('keeps apart keys that are equal as numbers', async () => {
    const folder = scratch.folder({ 'version=1.1/0.csv': 'v\n1\n', 'version=1.10/0.csv': 'v\n2\n' });
    expect(columnsOf(await readTable(folder)).version).toEqual(['1.1', '1.10']);
  });

  it('has its bookkeeping left out of a glob, unless the glob names it', async () => {
    const folder = scratch.folder({ 'a.csv': 'v\n1\n', '_temporary/0/a.csv': 'v\n2\n' });
    expect(columnsOf(await readTable(join(folder, '**/*.csv'))).v).toEqual([1n]);
    expect(columnsOf(await readTable(join(folder, '_temporary/**/*.csv'))).v).toEqual([2n]);
  });

  it.each(['export (1)', 'q[1]'])('named %s is no pattern in a glob', async (name) => {
    const folder = scratch.folder({ [`${name}/a.csv`]: 'v\n1\n' });
    expect(columnsOf(await readTable(join(folder, name, '*.csv'))).v).toEqual([1n]);
  });

  it('warns of files that are left out, but not of notes', async () => {
    expect(await warningsOf(scratch.folder({ 'a.csv': 'v\n1\n', 'README.md': '', _SUCCESS: '' }))).toEqual([]);
    expect(await warningsOf(scratch.folder({ 'a.csv': 'v\n1\n', 'b.txt': '', 'c.csv.zst': '' }))).toEqual([
      expect.stringContaining('and 1 more are left out'),
    ]);
  });

  it('warns that the log of a Delta Lake table is not read', async () => {
    const folder = scratch.folder({ 'a.csv': 'v\n1\n', '_delta_log/0.json': '{}' });
    expect(await warningsOf(folder)).toEqual([expect.stringContaining('Delta Lake')]);
  });
});
