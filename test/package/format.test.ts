// format-1/built is what users have on their disks. If a change breaks this test, the change is wrong: don't rebuild.
import { tableFromArrays } from 'apache-arrow';
import { expect, test } from 'vitest';
import { kit } from '../../src/kernels/kit.js';
import { call, query } from '../../src/runtime/index.js';
import { compareUdf } from '../../src/verify/index.js';
import { compiledOf } from '../frontend/support.js';
import * as built from './format-1/built/source.udf.js';
import * as plain from './format-1/source.udf.js';

const BACKENDS = { fee: 'simd', band: 'simd', makeZscore: 'simd', counted: 'row' };

test.each(Object.keys(plain))('%s, built in format 1, still gives the plain result', (name) => {
  const [fn, oracle] = [built, plain].map((module) => (name === 'makeZscore' ? module[name](3, 2) : module[name]));
  const { format, kernels } = compiledOf(fn);
  const backend = kernels?.simd ? 'simd' : kernels ? 'loop' : 'row';
  expect([format, backend]).toEqual([1, BACKENDS[name] ?? 'loop']);
  const { runs, differences } = compareUdf(fn, { plain: oracle });
  expect(differences).toEqual([]);
  expect(runs.map((run) => run.backend)).toContain(backend);
});

test('a module of a newer format is refused clearly', () => {
  const future = (x) => x;
  Object.defineProperty(future, Symbol.for('udfc.compiled'), { value: { ...compiledOf(built.fee), format: 2 } });
  const table = tableFromArrays({ x: Float64Array.of(1) });
  expect(() => query(table).withColumn('y', call(future, 'x')).collect()).toThrow(/newer|upgrade/i);
});

test('the kit keeps every name that a built module may call', () => {
  const names = `GroupStates REPLAY Scratch SlidingOrder SlidingReduction TypedPool deepCopy denseCopy expectData
    expectList fieldAt inTurns indexOfSpan isData isList isRecord isoString joinSpans listLike listMatches numberOfSpan
    parseFloatOfSpan parseIntOfSpan remainder roundFixed runSerial simdImports slicePosition sortByKey sortNumbers
    sortSpans splitAtMatches splitSpan succeeds timeClip toLength unpack utcDate utcDay utcFullYear utcHours
    utcMilliseconds utcMinutes utcMonth utcSeconds utcTime`;
  expect(Object.keys(kit).sort()).toEqual(names.split(/\s+/));
});
