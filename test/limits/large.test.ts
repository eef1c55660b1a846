// More text than 32-bit offsets reach.
import { fileURLToPath } from 'node:url';
import { makeData, RecordBatch, Utf8 } from 'apache-arrow';
import { beforeAll, expect, test } from 'vitest';
import { call, lit, query } from '../../src/runtime/index.js';
import { range } from '../runtime/support.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table } from '../support/tables.js';
import * as plain from './text.udf.js';

let udfs;
beforeAll(async () => {
  [udfs] = (await buildFixtures([fileURLToPath(new URL('./text.udf.ts', import.meta.url))])).modules;
});

test('200,000 results of 11 KB each', async () => {
  const steps = query(table({ id: range(200_000) })).withColumn('text', call(udfs.repeated, 'id', lit(11_000)));
  let rows = 0;
  for await (const batch of steps.batches()) {
    rows += batch.numRows;
    expect(batch.getChild('text').at(-1)).toBe(plain.repeated(rows - 1, 11_000));
  }
  expect(rows).toBe(200_000);
});

test('2.2 GB of text in 10,000 groups', () => {
  const [groups, width, batches] = [10_000, 10_000, 22];
  const text = makeData({
    type: new Utf8(),
    length: groups,
    data: Buffer.alloc(groups * width, 'x'),
    valueOffsets: Int32Array.from(range(groups + 1), (i) => i * width),
  });
  const batch = new RecordBatch({ group: table({ group: range(groups) }).getChild('group').data[0], text });
  const result = query(new Array(batches).fill(batch))
    .groupBy('group')
    .agg({ text: call(udfs.longest, 'text') })
    .collect();
  expect(column(result, 'group')).toEqual(range(groups));
  expect(new Set(column(result, 'text'))).toEqual(new Set(['x'.repeat(width)]));
});
