import { describe, expect, test } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import { fuzz } from './fuzz.js';
import { generateProgram, moduleOf, textOf } from './generate.js';

/** TypeScript's complaints about comparisons and conditions that it can decide, which a generator can't avoid. */
const POINTLESS = /TS(2367|2678|2845|2869|2871|2872|2873)\)$/;

const programs = (seed: number, length: number) => Array.from({ length }, (_, at) => textOf(generateProgram(seed, at)));

describe('the generator', () => {
  test('depends on its seed alone', () => {
    expect(programs(1, 5)).toEqual(programs(1, 5));
    expect(programs(1, 5)).not.toEqual(programs(2, 5));
  });

  test('writes no comparison that reads as type arguments', () => {
    const program = textOf(generateProgram(11, 262120));
    expect(program).toMatch(/ < \(\(1 ><number>/);
    const { diagnostics } = compile({ source: moduleOf([program]), backend: 'row' });
    expect(diagnostics.filter(({ code }) => code === 'syntax-error')).toEqual([]);
  });

  test('writes well-typed programs', () => {
    const { udfs, diagnostics } = compile({ source: moduleOf(programs(2, 200)), backend: 'row' });
    expect(diagnostics.filter(({ severity, message }) => severity === 'error' && !POINTLESS.test(message))).toEqual([]);
    expect(udfs).toHaveLength(200);
  });
});

test('generated programs equal their plain calls on every strategy and in every use', () => {
  const repros: string[] = [];
  const totals = fuzz({ programs: 300, seed: 1, thorough: 5, onRepro: (repro) => repros.push(repro) });
  expect(repros.join('\n\n')).toBe('');
  expect(totals.failures).toEqual({});
  expect(Object.keys(totals.strategies).sort()).toEqual([
    'ascii',
    'fold',
    'growing',
    'lanes',
    'loop',
    'row',
    'scans',
    'simd',
    'sliding',
  ]);
  expect(Object.keys(totals.uses).sort()).toEqual([
    'aggregate',
    'frames',
    'partition',
    'scalar',
    'state',
    'table',
    'transform',
  ]);
});
