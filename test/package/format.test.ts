// format-1/built and format-1/written are what users have on their disks, made by released versions. If a change breaks
// this test, the change is wrong: don't make them again.
import { tableFromArrays } from 'apache-arrow';
import { expect, test } from 'vitest';
import { readTable } from '../../src/io/index.js';
import { kitFor } from '../../src/kernels/kit/format-1.js';
import { call, query } from '../../src/runtime/index.js';
import { compareUdf } from '../../src/verify/index.js';
import { compiledOf } from '../frontend/support.js';
import { isRefusedHere } from '../support/engine.js';
import { column, rowsOf, table } from '../support/tables.js';
import * as builtFast from './format-1/built/fast.udf.js';
import * as builtKernels from './format-1/built/kernels.udf.js';
import * as builtSource from './format-1/built/source.udf.js';
import * as plainKernels from './format-1/kernels.udf.js';
import * as plainSource from './format-1/source.udf.js';

const built = { ...builtSource, ...builtKernels };
// Format 1 doesn't record the constraint of a generic row, so no input can be generated for `widened`.
const { widened, ...plain } = { ...plainSource, ...plainKernels };

const SIMD = ['fee', 'band', 'makeZscore', 'logistic', 'cents'];
const ROW_WISE = ['counted', 'passed'];

test.each(Object.keys(plain))('%s, built in format 1, still gives the plain result', (name) => {
  const [fn, oracle] = [built, plain].map((module) => (name === 'makeZscore' ? module[name](3, 2) : module[name]));
  const { format, kernels } = compiledOf(fn);
  const backend = kernels?.simd ? 'simd' : kernels ? 'loop' : 'row';
  expect([format, backend]).toEqual([1, SIMD.includes(name) ? 'simd' : ROW_WISE.includes(name) ? 'row' : 'loop']);
  const { runs, differences } = compareUdf(fn, { plain: oracle, downTo: 'loop' });
  expect(differences).toEqual([]);
  const usable = isRefusedHere(fn) ? 'loop' : backend;
  expect(runs.some((run) => run.backend === usable && run.replayed < run.rows)).toBe(true);
});

test('a generic row still gains a field', () => {
  const scores = query(table({ name: ['a', 'b'], score: [3, -1] })).mapBatches(built.widened);
  expect(scores.explain()).toContain('backend loop');
  expect(rowsOf(scores.collect())).toEqual(widened(rowsOf(table({ name: ['a', 'b'], score: [3, -1] }))));
});

test('the modules use every kind of kernel', () => {
  const members = Object.values(builtKernels).flatMap((fn) => Object.keys(compiledOf(fn).kernels ?? {}));
  const kinds = ['loop', 'simd', 'ascii', 'fold', 'scans', 'growing', 'sliding', 'lanes', 'gatheredLanes'];
  expect(members).toEqual(expect.arrayContaining(kinds));
});

test('a sum built with fastMath still slides', () => {
  const sums = query(table({ x: [1, 2, 4, 8] })).withColumn('y', call(builtFast.total, 'x').over({ rows: [-1, 0] }));
  expect(sums.explain()).toContain('sliding');
  expect(column(sums.collect(), 'y')).toEqual([1, 3, 6, 12]);
});

test.each(['table.parquet', 'table.arrow', 'table.csv', 'table.jsonl', 'by-band'])('%s is read whole', async (name) => {
  const read = await readTable(new URL(`./format-1/written/${name}`, import.meta.url));
  const order = [-2500.25, null, 12.5].map((amount) => column(read, 'amount').indexOf(amount));
  const cells = (name) => order.map((row) => column(read, name)[row]);
  expect(read.numRows).toBe(3);
  expect(cells('id')).toEqual([3n, 2n, 9007199254740993n]);
  expect(cells('city')).toEqual([null, 'Lima, PE', 'Zürich']);
  expect(cells('ok')).toEqual([null, false, true]);
  expect(cells('band')).toEqual(['Low', 'Unknown', 'Low']);
  if (name === 'table.jsonl') return expect(cells('at')[2]).toBe('2024-01-31 09:15:00.123456');
  expect(cells('day')).toEqual([null, new Date('2024-02-29'), new Date('2024-01-31')]);
  expect(read.getChild('at').toArray()[order[2]]).toBe(1706692500123456n);
});

test('a module of a newer format is refused clearly', () => {
  const future = (x) => x;
  Object.defineProperty(future, Symbol.for('udfc.compiled'), { value: { ...compiledOf(built.fee), format: 3 } });
  const table = tableFromArrays({ x: Float64Array.of(1) });
  expect(() => query(table).withColumn('y', call(future, 'x')).collect()).toThrow(/newer|upgrade/i);
});

test('the kit keeps every name that a built module may call', () => {
  const names = `GroupStates REPLAY Scratch SlidingOrder SlidingReduction TypedPool deepCopy denseCopy expectData
    expectList fieldAt inTurns indexOfSpan isData isList isRecord isoString joinSpans listLike listMatches numberOfSpan
    parseFloatOfSpan parseIntOfSpan remainder roundFixed runSerial simdImports slicePosition sortByKey sortNumbers
    sortSpans splitAtMatches splitSpan succeeds timeClip toLength unpack utcDate utcDay utcFullYear utcHours
    utcMilliseconds utcMinutes utcMonth utcSeconds utcTime`;
  expect(Object.keys(kitFor(1)).sort()).toEqual([...names.split(/\s+/), 'turnAfter'].sort());
});
