/** Enough rows, and ragged enough frames, to reach every WebAssembly loop and the turns that it takes with JavaScript. */
import { fileURLToPath } from 'node:url';
import { Bool } from 'apache-arrow';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { call, lit, query } from '../../src/runtime/index.js';
import { compiledOf } from '../frontend/support.js';
import { range } from '../runtime/support.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table, typed } from '../support/tables.js';
import * as plain from './frames.udf.js';

let udfs: typeof plain;
beforeAll(async () => {
  udfs = (await buildFixtures([fileURLToPath(new URL('./frames.udf.ts', import.meta.url))])).modules[0] as typeof plain;
  for (const module of [udfs, plain]) module.setRate(0.3);
});

const ROWS = 3000;
const ODD = [Number.NaN, -0, 0, Infinity];
const draws = fc.sample(fc.noBias(fc.nat(9999)), { seed: 3, numRuns: ROWS });
const input = table({
  x: draws.map((draw, i) =>
    draw % 9 === 0 || (i > 900 && i < 990) ? null : draw < 16 ? ODD[draw % 4] : (draw % 1000) / 10 - 50,
  ),
  on: typed(
    draws.map((draw) => draw % 3 === 0),
    new Bool(),
  ),
  time: draws.map((draw, i) => 3 * i + (draw % 5)),
  few: draws.map((draw) => draw % 2),
  many: draws.map((draw) => draw % 61),
});

const WINDOWS = [
  { partitionBy: ['few'], rows: [-39, 0] },
  { partitionBy: ['few'], rows: [-1, 0] },
  { partitionBy: ['few'], rows: [-Infinity, 0] },
  { partitionBy: ['many'], rows: [-9, 12] },
  { partitionBy: ['many'], orderBy: ['on'] },
  { partitionBy: ['many'] },
  { orderBy: ['time'], range: [-400, 30] },
];

const AGGREGATES = [
  ['decayed', ['fold', 'growing'], lit(0.9)],
  ['missing', ['fold', 'growing', 'sliding']],
  ['lastKnown', ['fold', 'growing']],
  ['flagged', ['fold', 'growing'], 'on'],
  ['anyLarge', ['fold', 'growing']],
  ['trend', ['growing']],
  ['summary', ['fold', 'growing']],
  ['meanOrNull', []],
  ['highest', ['fold', 'growing', 'sliding']],
  ['lowestUnlessNaN', ['fold', 'growing', 'sliding']],
  ['rises', ['fold', 'growing', 'sliding']],
  ['checked', ['fold', 'growing']],
  ['quartileGap', ['sliding']],
] as const;

const results = (value) => column(query(input).withColumn('out', value).collect({ onError: 'null' }), 'out');
const hasSerialLoop = (fn, member) => String(compiledOf(fn).kernels[member]).includes('runSerial');
/** Has the compiled function's types, but no kernels. */
const rowWise = (name) =>
  Object.assign(Reflect.get(plain, name).bind(undefined), {
    [Symbol.for('udfc.compiled')]: { ...compiledOf(udfs[name]), kernels: undefined, row: undefined },
  });

test.each(AGGREGATES)('%s gives the plain result on every frame', (name, serial, ...more) => {
  expect(serial.filter((member) => !hasSerialLoop(udfs[name], member))).toEqual([]);
  expect(compiledOf(udfs[name]).kernels.gatheredLanes === undefined).toBe(name === 'quartileGap');
  for (const window of WINDOWS) {
    const [ours, theirs] = [udfs[name], rowWise(name)].map((fn) => results(call(fn, 'x', ...more).over(window)));
    const wrong = range(ROWS).filter((row) => !Object.is(ours[row], theirs[row]));
    expect(
      wrong.map((row) => ours[row]),
      JSON.stringify(window),
    ).toEqual(wrong.map((row) => theirs[row]));
  }
});

test('a transform in scans gives the plain result, whether or not a group throws', () => {
  expect(hasSerialLoop(udfs.shares, 'scans')).toBe(true);
  const finite = query(input).filter(call(Number.isFinite, 'x')).collect();
  for (const rows of [input, finite]) {
    const [ours, theirs] = [udfs.shares, rowWise('shares')].map((fn) =>
      query(rows)
        .withColumn('out', call(fn, 'x').transform({ partitionBy: ['many'] }))
        .collect({ onError: 'null' }),
    );
    expect(column(ours, 'out')).toEqual(column(theirs, 'out'));
  }
});
