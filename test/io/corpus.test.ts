/** The test files of the Arrow and Parquet projects, which are kept outside the repository. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { RecordBatchReader, Table } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { readTable, writeTable } from '../../src/io/index.js';
import { duck, scratchFolder, typesOf } from './files.js';

const DATA = process.env.UDFC_TEST_DATA ?? join(import.meta.dirname, '../../../shared/data');
const isPresent = existsSync(DATA);
const filesIn = (folder, pattern) => (isPresent ? readdirSync(join(DATA, folder)) : []).filter((n) => pattern.test(n));
const scratch = scratchFolder();
const asText = (table) => scratch.written(table, 'out.jsonl');

async function through(table, name) {
  const path = scratch.path(name);
  await writeTable(path, table);
  return readTable(path);
}

const UNREADABLE = { generated_list_view: 'ListView', generated_run_end_encoded: 'RunEndEncoded' };
const NOT_IN_PARQUET = {
  generated_union: 'Union',
  generated_interval_mdn: 'MONTH_DAY_NANO',
};

it.skipIf(isPresent)('skips the Arrow and Parquet test files', (context) => context.skip(`${DATA} is absent`));

describe.runIf(isPresent)('Arrow integration files', () => {
  it.each(filesIn('arrow', /\.(stream|arrow_file)$/))('%s', async (name) => {
    const base = name.replace(/\..*/, '');
    const path = join(DATA, 'arrow', name);
    if (base in UNREADABLE) return expect(readTable(path)).rejects.toThrow(`unsupported type ${UNREADABLE[base]}`);

    const table = await readTable(path);
    const text = await asText(table);
    expect(text).toBe(await expectedText(base));
    for (const output of ['out.arrow', 'out.arrows']) {
      const copy = await through(table, output);
      expect(typesOf(copy)).toEqual(typesOf(table));
      expect(copy.schema.metadata).toEqual(table.schema.metadata);
      expect(copy.schema.fields.map((f) => f.metadata)).toEqual(table.schema.fields.map((f) => f.metadata));
      expect(await asText(copy)).toBe(text);
    }
    if (base in NOT_IN_PARQUET) return expect(through(table, 'out.parquet')).rejects.toThrow(NOT_IN_PARQUET[base]);
    expect(await asText(await through(table, 'out.parquet'))).toBe(text);

    // A slice that starts inside a byte of every bitmap.
    if (table.numRows < 4 || base === 'generated_duplicate_fieldnames') return;
    const rest = text.split('\n').slice(3).join('\n');
    for (const output of ['out.arrow', 'out.parquet'])
      expect(await asText(await through(table.slice(3), output))).toBe(rest);
  });
});

async function expectedText(base) {
  const text = gunzipSync(readFileSync(join(DATA, 'arrow', `${base}.json.gz`))).toString();
  const json = JSON.parse(text.replace(/("nanoseconds": )(-?\d+)/g, '$1"$2"'));
  if (base.includes('decimal')) return decimalsAsText(json);
  // Arrow can't hold two columns of one name, so they go by position here.
  const names = json.schema.fields.map((field) => field.name);
  for (const [index, field] of json.schema.fields.entries()) field.name = String(index);
  const { batches } = new Table(RecordBatchReader.from(json));
  for (const batch of batches) for (const [index, field] of batch.schema.fields.entries()) field.name = names[index];
  return asText(batches);
}

/** Arrow's reader of these JSON files knows only 128-bit decimals. */
function decimalsAsText({ schema, batches }) {
  const cell = ({ name, VALIDITY, DATA }, row, { scale }) => {
    const digits = DATA[row].replace(/\d+/, (units) => units.padStart(scale + 1, '0'));
    return `"${name}":${VALIDITY[row] ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : null}`;
  };
  const line = (columns, row) => `{${columns.map((column, index) => cell(column, row, schema.fields[index].type))}}\n`;
  return batches
    .flatMap(({ count, columns }) => Array.from({ length: count }, (_, row) => line(columns, row)))
    .join('');
}

describe.runIf(isPresent)('Parquet test files', () => {
  it.each(filesIn('parquet', /\.parquet$/))('%s passes through, as DuckDB sees it', async (name) => {
    const path = join(DATA, 'parquet', name);
    const copy = scratch.path('copy.parquet');
    await writeTable(copy, await readTable(path));
    const expected = await duck('select * from read_parquet($1)', path);
    expect(expected.length).toBeGreaterThan(0);
    expect(await duck('select * from read_parquet($1)', copy)).toEqual(expected);
  });

  it('reads the expected CSV as the same table', async () => {
    const base = join(DATA, 'parquet', 'delta_encoding_optional_column');
    const rows = async (path, options?) => (await readTable(path, options)).toArray().map((row) => row.toArray());
    const types = { c_last_review_date: 'string' };
    expect(await rows(`${base}_expect.csv`, { types })).toEqual(await rows(`${base}.parquet`));
  });
});
