// Text that outgrows a chunk is split into batches. The limits are made small here, and are real in large.test.ts.
import { fileURLToPath } from 'node:url';
import { Dictionary, Int32, LargeUtf8, Utf8 } from 'apache-arrow';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { call, lit, query } from '../../src/runtime/index.js';
import { BACKENDS, chunked, range } from '../runtime/support.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table, typed } from '../support/tables.js';
import * as plain from './text.udf.js';

vi.mock('../../src/runtime/arrow/limits.js', () => ({ MAX_OFFSET: 1 << 16, CHUNK_BYTES: 1 << 12 }));

const GROUPS = 500;
const ids = range(2000);
const texts = ids.map((id) => plain.repeated(id, 90 + (id % 7)));
const groups = range(GROUPS).map((group) => ids.filter((id) => id % GROUPS === group));
const textsOf = (rows) => rows.map((id) => texts[id]);
const groupOf = (id) => groups[id % GROUPS];
const rankOf = (id) => Math.floor(id / GROUPS);
const partitionBy = ['group'];

let udfs;
beforeAll(async () => {
  [udfs] = (await buildFixtures([fileURLToPath(new URL('./text.udf.ts', import.meta.url))])).modules;
});

function inputOf(type) {
  return table({ id: ids, group: ids.map((id) => id % GROUPS), text: typed(texts, type) });
}

/** Each makes a column `text`, which is given with it. */
const QUERIES = {
  'scalar results': (q) => [
    q.withColumn('text', call(udfs.repeated, 'id', lit(200))),
    ids.map((id) => plain.repeated(id, 200)),
  ],
  'results of text': (q) => [q.withColumn('text', call(udfs.doubled, 'text')), texts.map(plain.doubled)],
  'filtered rows': (q) => [q.filter(call(udfs.isEven, 'id')), textsOf(ids.filter(plain.isEven))],
  'gathered groups': (q) => [
    q.groupBy('group').agg({ text: call(udfs.longest, 'text'), other: call(udfs.joined, 'text') }),
    groups.map((rows) => plain.longest(textsOf(rows))),
  ],
  'list results': (q) => [
    q.groupBy('group').agg({ text: call(udfs.lengths, 'text') }),
    groups.map((rows) => plain.lengths(textsOf(rows))),
  ],
  'results of folds': (q) => [
    q.groupBy('group').agg({ text: call(udfs.label, 'id', lit(300)) }),
    groups.map((rows) => plain.label(rows, 300)),
  ],
  'a replayed fold': (q) => [
    q.groupBy('group').agg({ text: call(udfs.total, 'text') }),
    groups.map((rows) => (rows.includes(1999) ? null : plain.total(textsOf(rows)))),
  ],
  keys: (q) => [q.groupBy('text').agg({ n: call(udfs.label, 'id', lit(1)) }), texts],
  'keys as arguments': (q) => [q.groupBy('text').apply(udfs.keyed), texts],
  'table rows': (q) => [q.groupBy('group').apply(udfs.rewritten), textsOf(groups.flat()).map((text) => `${text}!`)],
  'carried columns': (q) => [q.groupBy('group').apply(udfs.carried), textsOf(groups.flat())],
  broadcasts: (q) => [
    q.withColumn('text', call(udfs.joined, 'text').over({ partitionBy })),
    ids.map((id) => plain.joined(textsOf(groupOf(id)))),
  ],
  'one broadcast': (q) => [
    q.withColumn('text', call(udfs.label, 'id', lit(99)).over({})),
    ids.map(() => plain.label(ids, 99)),
  ],
  frames: (q) => [
    q.withColumn('text', call(udfs.joined, 'text').over({ partitionBy, rows: [-1, 0] })),
    ids.map((id) => plain.joined(textsOf(groupOf(id).slice(Math.max(0, rankOf(id) - 1), rankOf(id) + 1)))),
  ],
  'frames of one partition': (q) => [
    q.withColumn('text', call(udfs.joined, 'text').over({ rows: [0, 1] })),
    ids.map((id) => plain.joined(texts.slice(id, id + 2))),
  ],
  transforms: (q) => [
    q.withColumn('text', call(udfs.previous, 'text').transform({ partitionBy })),
    ids.map((id) => texts[id - GROUPS] ?? null),
  ],
  'transforms of numbers': (q) => [
    q.withColumn('text', call(udfs.widened, 'id').transform({ partitionBy })),
    plain.widened(ids),
  ],
  'a transform that fails': (q) => [
    q.withColumn('text', call(udfs.reversed, 'text').transform({ partitionBy })),
    ids.map((id) => (id % GROUPS === 7 ? null : texts[groupOf(id).toReversed()[rankOf(id)]])),
  ],
};

const INPUTS = {
  'small batches': chunked(
    inputOf(new Utf8()),
    range(20).map((i) => 100 * i),
  ),
  'one large batch': inputOf(new LargeUtf8()),
};

describe.each(Object.keys(INPUTS))('from %s', (name) => {
  test.each(Object.keys(QUERIES))('%s', (kind) => {
    const [steps, expected] = QUERIES[kind](query(INPUTS[name]));
    for (const [backend, options] of BACKENDS)
      expect(column(steps.collect({ ...options, onError: 'null' }), 'text'), backend).toEqual(expected);
  });
});

test.each(['gathered groups', 'keys as arguments', 'frames', 'a transform that fails'])(
  '%s, on threads',
  async (kind) => {
    const [steps, expected] = QUERIES[kind](query(INPUTS['small batches']));
    expect(column(await steps.collectAsync({ threads: 2, onError: 'null' }), 'text')).toEqual(expected);
  },
);

test('results for the values of a dictionary', () => {
  const input = table({ text: typed(texts.slice(0, 600), new Dictionary(new Utf8(), new Int32())) });
  const [steps, expected] = QUERIES['results of text'](query(input));
  expect(column(steps.collect(), 'text')).toEqual(expected.slice(0, 600));
});

test('an error names its group in whichever piece it falls', () => {
  const [steps] = QUERIES['a replayed fold'](query(INPUTS['small batches']));
  for (const [, options] of BACKENDS) expect(() => steps.collect(options)).toThrow(/group: 499.*the last one/s);
});

test('one group that outgrows a chunk is refused', () => {
  const steps = query(INPUTS['small batches']).agg({ text: call(udfs.longest, 'text') });
  expect(() => steps.collect()).toThrow(/more than 2 GiB of a column: use smaller groups/);
});
