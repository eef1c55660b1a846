/** The Parquet that udfc decodes, encodes and carries itself, with DuckDB and parquet-wasm as the judges. */
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  Field,
  Int32,
  makeData,
  makeVector,
  RecordBatch,
  Schema,
  Struct,
  Table,
  TimestampSecond,
  tableFromIPC,
  tableToIPC,
  Utf8,
  vectorFromArray,
} from 'apache-arrow';
import { readParquet, Table as WasmTable, writeParquet } from 'parquet-wasm';
import { describe, expect, it } from 'vitest';
import { readTable, writeTable } from '../../src/io/index.js';
import { udfc } from '../support/command.js';
import { duck, scratchFolder } from './files.js';

const scratch = scratchFolder();

const COLUMNS = {
  id: 'i',
  flag: 'i % 3 = 0',
  tiny: '(i % 200 - 100)::tinyint',
  short: '(i * 7 % 65536)::usmallint',
  word: '(hash(i) >> 32)::uinteger',
  unsigned: 'hash(i)',
  runs: '(i // 1000 - 5)::int',
  single: '(i % 50 / 7 - 3)::float',
  double: "case when i % 9 = 0 then '-0'::double else i / 7 end",
  odd: "case when i % 999 = 5 then 'nan'::double else i % 10 end",
  day: "date '2000-01-01' + (i % 999)::int",
  time: "timestamp '2024-01-01' + to_microseconds(i * 1234567)",
  instant: 'to_timestamp(i % 77)',
  label: "['a', '', 'é€', 'longer than sixteen bytes'][1 + i % 4]",
  text: "'é' || md5(i::text)[1:i % 30]",
  blob: 'unhex(md5((i % 5000)::text))',
};
const NESTED = { list: '[i, null]', price: '(i / 100)::decimal(12, 2)', nothing: 'null::int' };

async function made(columns, options = '', path = scratch.file('in.parquet', ''), rows = 20_000) {
  const list = Object.entries(columns).map(([name, sql], at) =>
    at % 2 ? `case when hash(i, ${at}) % 8 > 0 then ${sql} end as "${name}"` : `${sql} as "${name}"`,
  );
  await duck(
    `copy (select ${list} from range(${rows}) t(i)) to '${path}' (row_group_size ${rows > 9000 ? 8192 : 2048} ${options})`,
  );
  return path;
}

/** The types, and a digest of the rows in order. */
const seen = async (path, columns = '*') => [
  await duck(`select column_name, column_type from (describe select ${columns} from read_parquet($1))`, path),
  await duck(`select count(*), md5(string_agg(t::text)) from (select ${columns} from read_parquet($1)) t`, path),
];

describe('flat columns', () => {
  it.each([
    ['', COLUMNS],
    [', compression zstd', { ...COLUMNS, ...NESTED }],
    [', compression gzip, dictionary_size_limit 1', COLUMNS],
    // parquet-wasm can't decode DuckDB's deltas of 33 bits.
    [', compression brotli, parquet_version v2', { ...COLUMNS, word: 'i::uinteger' }],
    [', compression uncompressed', COLUMNS],
    [', compression lz4_raw', COLUMNS],
  ])('are read as parquet-wasm reads them, and written back the same%s', async (options, columns) => {
    const [path, copy] = [
      await made(columns, options, undefined, options ? 2500 : 20_000),
      scratch.path('copy.parquet'),
    ];
    const [ours, theirs] = [await readTable(path), tableFromIPC(readParquet(readFileSync(path)).intoIPCStream())];
    expect(ours.schema.fields.map((field) => `${field} ${field.nullable}`)).toEqual(
      theirs.schema.fields.map((field) => `${field} ${field.nullable}`),
    );
    expect(await scratch.written(ours, 'out.csv')).toBe(await scratch.written(theirs, 'out.csv'));
    await writeTable(copy, ours);
    expect(await seen(copy)).toEqual(await seen(path));
  });

  it('get the least and greatest value of each row group', async () => {
    const copy = scratch.path('copy.parquet');
    await writeTable(copy, await readTable(await made(COLUMNS)));
    const stated = await duck(
      'select path_in_schema, stats_min_value, stats_max_value, stats_null_count from parquet_metadata($1)',
      copy,
    );
    expect(stated.map(([name]) => name)).toEqual(Object.keys(COLUMNS));
    for (const [name, ...statistics] of stated) {
      const sql = `select min(x)::text, max(x)::text, count(*) - count(x) from (select list("${name}") l from read_parquet($1)), unnest(l) t(x)`;
      const [[least, greatest, nulls]] = await duck(sql, copy);
      expect(statistics, name).toEqual(name === 'odd' ? [null, null, nulls] : [least, greatest, nulls]);
    }
  });

  it('go on without a dictionary once that is large', async () => {
    const [path, copy] = [
      await made({ text: 'md5((i // 2)::text)' }, '', undefined, 100_000),
      scratch.path('copy.parquet'),
    ];
    await writeTable(copy, await readTable(path));
    expect(await seen(copy)).toEqual(await seen(path));
    expect((await readTable(copy)).getChild('text').toArray()).toEqual(
      (await readTable(path)).getChild('text').toArray(),
    );
  });

  it('are left to the library from a page on that only it can read', async () => {
    const path = await made({ n: 'case when i < 9000 then 1 else i end' }, ', parquet_version v2');
    const bytes = readFileSync(path);
    // The footer now names only encodings that udfc decodes: PLAIN for DELTA_BINARY_PACKED.
    const start = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
    const footer = bytes.toString('latin1', start).replaceAll('\x19\x15\x0a', '\x19\x15\x00');
    expect(footer).not.toBe(bytes.toString('latin1', start));
    const table = await scratch.read(
      Buffer.concat([bytes.subarray(0, start), Buffer.from(footer, 'latin1')]),
      {},
      'in.parquet',
    );
    expect([...table.getChild('n')]).toEqual(Array.from({ length: 20_000 }, (_, i) => BigInt(i < 9000 ? 1 : i)));
  });

  it.each([
    [
      'a null that its field forbids',
      new Field('x', new Int32(), false),
      vectorFromArray([1, null], new Int32()).data[0],
      /"x".*has a null/,
    ],
    [
      'text that is not UTF-8',
      new Field('x', new Utf8(), true),
      makeData({ type: new Utf8(), length: 2, valueOffsets: Int32Array.of(0, 1, 2), data: Uint8Array.of(97, 255) }),
      /"x".*not UTF-8/,
    ],
  ])('refuse %s', async (_, field, data, message) => {
    const batch = new RecordBatch(
      new Schema([field]),
      makeData({ type: new Struct([field]), length: 2, children: [data] }),
    );
    await expect(writeTable(scratch.path('out.parquet'), batch)).rejects.toThrow(message);
  });
});

describe('udfc run', () => {
  const udfs = scratch.file(
    'steps.udf.ts',
    `export const twice = (x: number) => 2 * x;
     export const size = (text: string | null) => text?.length ?? -1;
     export const isEven = (x: number) => x % 2 === 0;
     export const noisy = (text: string) => text + Math.floor(Math.random());
     export const longest = (texts: string[]) => texts.reduce((a, b) => (b.length > a.length ? b : a), '');
     export const firstTwo = <T,>(rows: T[]) => rows.slice(0, 2);
     export const marked = <T extends { label: string }>(rows: T[]) => rows.map((row) => ({ ...row, mark: row.label + '!' }));`,
  );
  async function run(input, steps, name = 'out.parquet') {
    const output = scratch.path(name);
    expect(await udfc(['run', udfs, input, ...steps, '-o', output])).toMatchObject({ status: 0, stderr: '' });
    return output;
  }
  const codecsOf = async (path) =>
    Object.fromEntries(await duck('select distinct path_in_schema, compression from parquet_metadata($1)', path));

  it('carries the columns that no step touches as they are stored', async () => {
    const columns = { ...COLUMNS, ...NESTED };
    const folder = dirname(await made(columns, ', compression zstd'));
    await made(columns, ', compression zstd', join(folder, 'more.parquet'), 3);
    const output = await run(folder, ['--with', 'more=twice(ID)', '--with', 'tiny=twice(runs)']);
    const touched = Object.entries(await codecsOf(output)).filter(([, codec]) => codec !== 'ZSTD');
    expect(touched.map(([name]) => name).sort()).toEqual(['id', 'more', 'runs', 'tiny']);
    expect(await seen(output)).toEqual(
      await seen(`${folder}/*`, '* replace (2 * runs::double as tiny), 2 * id::double as more'),
    );
    expect((await readTable(output)).schema.fields.slice(3, -1).map(String)).toEqual(
      (await readTable(folder)).schema.fields.slice(3).map(String),
    );
  });

  it('carries none past a filter, or from files that store it differently', async () => {
    const path = await made({ id: 'i', n: 'i::int', m: 'i' }, ', compression zstd');
    expect(Object.values(await codecsOf(await run(path, ['--where', 'isEven(id)'])))).toEqual([
      'SNAPPY',
      'SNAPPY',
      'SNAPPY',
    ]);
    await made({ id: 'i', n: 'i', m: 'i' }, ', compression zstd', join(dirname(path), 'more.parquet'));
    expect(await codecsOf(await run(dirname(path), ['--with', 'id=twice(id)']))).toEqual({
      id: 'SNAPPY',
      n: 'SNAPPY',
      m: 'ZSTD',
    });
  });

  it('leaves a carried column in a unit that it would not write itself', async () => {
    const seconds = makeVector(makeData({ type: new TimestampSecond(), length: 1, data: BigInt64Array.of(86_400n) }));
    const table = WasmTable.fromIPCStream(tableToIPC(new Table({ id: vectorFromArray([1]), at: seconds })));
    const output = await run(scratch.file('in.parquet', writeParquet(table)), ['--with', 'id=twice(id)']);
    expect(await scratch.written(await readTable(output), 'out.csv')).toBe('id,at\n2,1970-01-02 00:00:00\n');
  });

  it('refuses to carry a chunk whose pages are damaged, and keeps the old output', async () => {
    const [path, output] = [await made({ id: 'i', n: 'i' }), scratch.file('out.parquet', 'old')];
    const [[start]] = await duck(`select data_page_offset from parquet_metadata($1) where path_in_schema = 'n'`, path);
    writeFileSync(path, readFileSync(path).fill(255, Number(start), Number(start) + 20));
    const { status, stderr } = await udfc(['run', udfs, path, '--with', 'id=twice(id)', '-o', output]);
    expect([status, stderr, readFileSync(output, 'utf8')]).toEqual([1, expect.stringContaining('is corrupt'), 'old']);
  });

  it.each([
    [[], 'out.arrow'],
    [['--with', 'n=size(label)', '--with', 'm=noisy(name)', '--where', 'isEven(id)'], 'out.arrow'],
    [['--group-by', 'label,name', '--agg', 'a=longest(name), b=first(label), c=countDistinct(name)'], 'out.arrow'],
    [['--with', 'a=lag(name) transform (partition by label order by name, id)'], 'out.arrow'],
    [['--group-by', 'name', '--apply', 'firstTwo'], 'out.arrow'],
    [['--map-batches', 'marked'], 'out.arrow'],
    [['--partition-by', 'label'], 'out'],
    [['--where', 'isEven(id)'], 'out.parquet'],
    [[], 'out.json'],
  ])('gives the same for text that stays in a dictionary: %j to %s', async (steps, name) => {
    const path = await made({
      id: 'i',
      name: "'n' || case when i < 12000 then i % 90 else i end",
      label: COLUMNS.label.replace("''", "'b'"),
    });
    const plain = scratch.path('plain.arrow');
    await writeTable(plain, await readTable(path));
    const [ours, theirs] = [
      await readTable(await run(path, steps, name)),
      await readTable(await run(plain, steps, name)),
    ];
    expect(ours.schema.fields.map(String)).toEqual(theirs.schema.fields.map(String));
    expect(await scratch.written(ours, 'out.csv')).toBe(await scratch.written(theirs, 'out.csv'));
  });
});
