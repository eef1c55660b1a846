import { createRequire } from 'node:module';
import { DataType, tableFromIPC, tableToIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { readTable, writeTable } from '../../src/io/index.js';
import { call, query } from '../../src/runtime/index.js';
import { scratchFolder } from '../io/files.js';

const other = createRequire(import.meta.url)('apache-arrow');
const scratch = scratchFolder();

const item = new other.Field('item', new other.Int32(), true);
const table = new other.Table({
  key: other.vectorFromArray(['x', 'a', 'b', 'a']),
  x: other.vectorFromArray([0, 1.5, null, 3], new other.Float64()),
  ok: other.vectorFromArray([true, false, null, true], new other.Bool()),
  at: other.vectorFromArray([0, 1000, 2000, null], new other.TimestampMillisecond()),
  list: other.vectorFromArray([[], [1, null], null, [3]], new other.List(item)),
  struct: other.vectorFromArray([{ s: 'o' }, { s: 'p' }, { s: 'q' }, { s: 'r' }]),
}).slice(1);
const rowsOf = (each) => JSON.parse(JSON.stringify(each.toArray()));

test("columns from another copy of Arrow keep their values in a query's result", () => {
  expect(table.schema.fields[1].type).not.toBeInstanceOf(DataType);
  const twice = call((x) => x && x * 2, 'x');
  const result = query(table).withColumn('y', twice).collect();
  const expected = rowsOf(table).map((row) => ({ ...row, y: row.x && row.x * 2 }));
  expect(rowsOf(result)).toEqual(expected);
  expect(rowsOf(tableFromIPC(tableToIPC(result)))).toEqual(expected);
  expect(result.getChild('x').data[0].values.buffer).toBe(table.getChild('x').data[0].values.buffer);

  const n = call((values) => values.length, 'x');
  expect(rowsOf(query(table).groupBy('key').agg({ n }).collect())).toEqual([
    { key: 'a', n: 2 },
    { key: 'b', n: 1 },
  ]);
});

test.each(['parquet', 'arrow'])('a table from another copy of Arrow is written as %s', async (format) => {
  const path = scratch.path(`out.${format}`);
  await writeTable(path, table);
  expect(rowsOf(await readTable(path))).toEqual(rowsOf(table));
});
