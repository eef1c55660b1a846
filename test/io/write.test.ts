import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  Bool,
  DateMillisecond,
  Dictionary,
  Field,
  Float64,
  Int8,
  Int64,
  List,
  Null,
  Table,
  TimestampSecond,
  Utf8,
  Utf8View,
  vectorFromArray,
} from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readTable, scan, writeTable } from '../../src/io/index.js';
import { columnsOf, duck, scratchFolder, typesOf } from './files.js';

const scratch = scratchFolder();
const strings = (values) => vectorFromArray(values, new Utf8());
const sample = new Table({
  id: vectorFromArray([1n, 9007199254740993n, null, -4n], new Int64()),
  x: vectorFromArray([0.1 + 0.2, -0, 5e-324, null], new Float64()),
  s: strings(['', null, 'a,"b"\r\n\tc', ' é😀']),
  ok: vectorFromArray([true, null, false, true], new Bool()),
});

async function saved(table, name, options?) {
  const path = scratch.path(name);
  await writeTable(path, table, options);
  return path;
}

describe('every format', () => {
  const extensions = ['csv', 'tsv', 'json', 'jsonl', 'arrow', 'arrows', 'feather', 'parquet'];
  it.each(extensions.flatMap((extension) => [extension, `${extension}.gz`]))(
    '%s reads back the same',
    async (extension) => {
      expect(columnsOf(await readTable(await saved(sample, `out.${extension}`)))).toEqual(columnsOf(sample));
    },
  );

  it.each(['csv', 'arrow', 'arrows', 'parquet'])('%s keeps the columns of an empty table', async (extension) => {
    const table = await readTable(await saved(sample.slice(0, 0), `out.${extension}`));
    expect([table.numRows, table.schema.names]).toEqual([0, sample.schema.names]);
  });

  it.each([
    ['parquet', 'read_parquet($1)'],
    ['csv', 'read_csv($1, allow_quoted_nulls = false)'],
    ['csv.gz', 'read_csv($1, allow_quoted_nulls = false)'],
    ['tsv', 'read_csv($1, allow_quoted_nulls = false)'],
    ['json', 'read_json($1)'],
    ['jsonl', 'read_json($1)'],
  ])('DuckDB reads our %s', async (extension, source) => {
    expect(
      await duck(`select id::varchar, x + 0, s, ok from ${source}`, await saved(sample, `out.${extension}`)),
    ).toEqual([
      ['1', 0.1 + 0.2, '', true],
      ['9007199254740993', 0, null, null],
      [null, 5e-324, 'a,"b"\r\n\tc', false],
      ['-4', null, ' é😀', true],
    ]);
  });

  it.each(['arrow', 'arrows', 'parquet'])('%s takes a new dictionary in each batch', async (extension) => {
    const chunks = [['a', 'b', null], ['c', 'a'], ['d']];
    const batches = chunks.flatMap(
      (chunk) => new Table({ k: vectorFromArray(chunk, new Dictionary(new Utf8(), new Int8())) }).batches,
    );
    expect(columnsOf(await readTable(await saved(batches, `out.${extension}`))).k).toEqual(chunks.flat());
  });

  it.each(['arrow', 'arrows'])('a damaged %s is read or refused, and never hangs', async (extension) => {
    const bytes = readFileSync(await saved(sample, `out.${extension}`));
    const outcomes = new Set();
    for (let at = 11; at < bytes.length; at += 8) {
      const damaged = Buffer.from(bytes).fill(0x7f, at, at + 1);
      outcomes.add(
        await scratch.read(damaged, {}, `in.${extension}`).then(
          () => 'read',
          (error) => error.name,
        ),
      );
    }
    expect([...outcomes].sort()).toEqual(['FileError', 'read']);
  });

  it('parquet gets units that DuckDB knows', async () => {
    const day = Date.UTC(2024, 0, 31);
    const table = new Table({
      at: vectorFromArray([day + 1000, null], new TimestampSecond()),
      on: vectorFromArray([day, null], new DateMillisecond()),
      nothing: vectorFromArray([[null], null], new List(new Field('item', new Null(), true))),
    });
    expect(await duck('select * from read_parquet($1)', await saved(table, 'out.parquet'))).toEqual([
      ['2024-01-31 00:00:01', '2024-01-31', [null]],
      [null, null, null],
    ]);
  });

  it('parquet takes a dictionary of views', async () => {
    const values = ['a', null, 'longer than twelve bytes', 'a'];
    const table = new Table({ k: vectorFromArray(values, new Dictionary(new Utf8View(), new Int8())) });
    expect(columnsOf(await readTable(await saved(table, 'out.parquet'))).k).toEqual(values);
  });

  it.each(['arrow', 'arrows', 'parquet'])('a truncated %s is refused', async (extension) => {
    const bytes = readFileSync(await saved(sample, `out.${extension}`));
    for (const size of [0, 3, 8, 100, bytes.length - 20, bytes.length - 1]) {
      await expect(scratch.read(bytes.subarray(0, size), {}, `in.${extension}`), `${size}`).rejects.toThrow(
        'truncated',
      );
    }
  });
});

describe('text', () => {
  it('round-trips any doubles and strings', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'a ,;|"\t\r\n\\é😀') });
    const rows = fc.array(fc.tuple(fc.double(), fc.option(text)), { minLength: 1 });
    const property = fc.asyncProperty(rows, fc.constantFrom('csv', 'tsv', 'jsonl'), async (cells, extension) => {
      const table = new Table({
        x: vectorFromArray(
          cells.map(([x]) => x),
          new Float64(),
        ),
        s: strings(cells.map(([, s]) => s)),
      });
      const warnings = [];
      const onWarning = (message) => warnings.push(message);
      const alone = await saved(table.select(['s']), `out.${extension}`, { escapeFormulas: false, onWarning });
      // CSV of one column has one spelling for a null and for the empty string, and says so.
      const losesNulls = extension !== 'jsonl' && cells.some(([, s]) => s === null);
      expect(warnings).toEqual(losesNulls ? [expect.stringContaining('written as empty strings')] : []);
      expect(columnsOf(await readTable(alone)).s).toEqual(cells.map(([, s]) => (losesNulls ? (s ?? '') : s)));
      const path = await saved(table, `out.${extension}`, { escapeFormulas: false });
      expect(columnsOf(await readTable(path, { types: { x: 'number' } }))).toEqual(columnsOf(table));
    });
    await fc.assert(property, { seed: 6, numRuns: 150 });
  });

  it('spells other types in full', async () => {
    const path = scratch.file('in.parquet', '');
    await duck(
      `copy (select -0.05::decimal(38,20) a, date '0001-02-03' b, '1969-12-31 23:59:59.000000001'::timestamp_ns c,
        timestamptz '2024-01-31 10:15:00+01' d, time '01:02:03.5' e, '\\x00\\xff'::blob f, [1, null] g, {x: 'y'} h,
        map {1: 'nan'::double} i) to '${path}'`,
    );
    expect(await scratch.written(await readTable(path), 'out.jsonl')).toBe(
      '{"a":-0.05000000000000000000,"b":"0001-02-03","c":"1969-12-31 23:59:59.000000001","d":"2024-01-31T09:15:00.000Z",' +
        '"e":"01:02:03.500","f":"00ff","g":[1,null],"h":{"x":"y"},"i":{"1":"NaN"}}\n',
    );
  });

  it('keeps formulas text, unless told not to', async () => {
    const table = new Table({ '=h': strings(['=1+1', '@x', '+a', '-2+3', '\t=1', '-5']) });
    expect(await scratch.written(table, 'out.csv')).toBe(`'=h\n'=1+1\n'@x\n'+a\n'-2+3\n"'\t=1"\n-5\n`);
    expect(await scratch.written(table, 'out.csv', { escapeFormulas: false })).toBe(
      '=h\n=1+1\n@x\n+a\n-2+3\n"\t=1"\n-5\n',
    );
  });

  it('aligns a table and escapes control characters', async () => {
    const table = new Table({ 's\x07': strings(['\x1b[1m\n', '日本', null]), n: vectorFromArray([1, 22, 333]) });
    expect((await scratch.written(table, 'out.txt', { format: 'table' })).split('\n')).toEqual([
      's\\u0007        n',
      '───────────  ───',
      '\\u001b[1m\\n    1',
      '日本          22',
      'null         333',
      '',
    ]);
  });
});

describe('the old output', () => {
  it.each(['out.csv', 'out.csv.gz', 'out.arrow', 'out.parquet'])('%s is whole after a failure', async (name) => {
    const path = scratch.file(name, 'old');
    const failure = new Error('halfway');
    async function* failing() {
      yield* sample.batches;
      throw failure;
    }
    await expect(writeTable(path, failing())).rejects.toBe(failure);
    expect([readdirSync(dirname(path)), readFileSync(path, 'utf8')]).toEqual([[name], 'old']);
  });

  it('may be the input, and keeps its permissions', async () => {
    const path = scratch.file('both.csv', 'a;b\n1,5;x\n');
    chmodSync(path, 0o600);
    await writeTable(path, scan(path));
    expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual(['a,b\n1.5,x\n', 0o600]);
  });

  it('is not replaced by batches of different shapes', async () => {
    await expect(saved([...sample.batches, ...sample.select(['x']).batches], 'out.arrow')).rejects.toThrow(
      'different columns',
    );
  });
});

it('takes a file URL and a lone batch, and refuses what is not Arrow', async () => {
  const url = pathToFileURL(scratch.path('a #1.csv'));
  const table = new Table({ s: strings(['x']) });
  await writeTable(url, table.batches[0]);
  for (const wrong of [Promise.resolve(table), [{ s: 'y' }], 'y', undefined]) {
    await expect(writeTable(url, wrong as never)).rejects.toThrow('writeTable takes an Arrow Table');
  }
  expect(columnsOf(await readTable(url))).toEqual({ s: ['x'] });
});

it('refuses a lone name where a list is meant', async () => {
  const table = new Table({ s: strings(['x']) });
  await expect(saved(table, 'out', { partitionBy: 's' })).rejects.toThrow('partitionBy must be an array');
  await expect(scratch.read('s\nx\n', { columns: 's' })).rejects.toThrow('columns must be an array');
});

describe('many files', () => {
  const keys = ['a/b', '../..', null, 'é =%', 'a/b', ''];
  const table = new Table({ k: strings(keys), n: vectorFromArray([0n, 1n, 2n, 3n, 4n, 5n], new Int64()) });
  const sortedKeys = (read) =>
    read
      .toArray()
      .sort((a, b) => Number(a.n - b.n))
      .map((row) => row.k);

  it.each(['parquet', 'csv', 'jsonl', 'arrow'])('partitions of %s read back', async (format) => {
    expect(sortedKeys(await readTable(await saved(table, 'out', { partitionBy: ['k'], format })))).toEqual(keys);
  });

  it('DuckDB reads our partitions', async () => {
    const folder = await saved(table, 'out', { partitionBy: ['k'] });
    expect((await duck('select k from read_parquet($1) order by n', join(folder, '*/*.parquet'))).flat()).toEqual(keys);
  });

  it('partitions replace an earlier result, and nothing else', async () => {
    const folder = await saved(table, 'out', { partitionBy: ['k'] });
    await writeTable(folder, table.slice(0, 1), { partitionBy: ['k'] });
    expect([readdirSync(folder), readdirSync(dirname(folder))]).toEqual([['k=a%2Fb'], ['out']]);
    writeFileSync(join(folder, 'notes.txt'), 'mine');
    await expect(writeTable(folder, table, { partitionBy: ['k'] })).rejects.toThrow('notes.txt is not part');
  });

  it('a folder gives typed keys, in natural order, with columns matched by name', async () => {
    const folder = scratch.folder({
      'year=10/zip=01/a.csv': 'Y,x\nb,2.5\n',
      'year=9/zip=02/a.csv': 'x,y,z\n1,a,true\n',
      _SUCCESS: '',
      'README.md': '# notes',
    });
    const expected = { x: [1, 2.5], y: ['a', 'b'], z: [true, null], year: [9n, 10n], zip: ['02', '01'] };
    expect(columnsOf(await readTable(folder))).toEqual(expected);
    expect(columnsOf(await readTable(join(folder, '**/*.csv')))).toEqual(expected);
    expect(columnsOf(await readTable(folder, { columns: ['zip'] }))).toEqual({ zip: expected.zip });
  });

  it('files that disagree on a type are named', async () => {
    const folder = scratch.path('data');
    await writeTable(join(folder, 'a.parquet'), new Table({ x: strings(['1']) }));
    await writeTable(join(folder, 'b.parquet'), sample);
    await expect(readTable(folder)).rejects.toThrow(/"x" is Utf8 in .*a.parquet but Float64 in .*b.parquet/);
  });
});

describe('Parquet columns', () => {
  it('are not read unless needed', async () => {
    const path = await saved(
      new Table({ 'a.b': strings(['x']), junk: strings(['y']), a: strings(['z']) }),
      'in.parquet',
    );
    const [[start]] = await duck(
      `select coalesce(dictionary_page_offset, data_page_offset) from parquet_metadata($1) where path_in_schema = 'junk'`,
      path,
    );
    writeFileSync(path, readFileSync(path).fill(255, Number(start), Number(start) + 12));
    await expect(readTable(path)).rejects.toThrow('corrupt');
    expect(columnsOf(await readTable(path, { columns: ['a'] }))).toEqual({ a: ['z'] });
    expect(columnsOf(await readTable(path, { columns: ['a', 'a.b'] }))).toEqual({ a: ['z'], 'a.b': ['x'] });
  });

  it('of the flights equal what DuckDB reads', async () => {
    const path = 'node_modules/vega-datasets/data/flights-3m.parquet';
    const table = await readTable(path, { columns: ['delay'] });
    let sum = 0n;
    for (const delay of table.getChild('delay').toArray()) sum += delay;
    expect(typesOf(table)).toEqual(['Int64']);
    expect([[String(table.numRows), String(sum)]]).toEqual(
      await duck('select count(*), sum(delay) from read_parquet($1)', path),
    );
  });
});
