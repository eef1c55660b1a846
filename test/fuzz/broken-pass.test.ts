import { expect, test, vi } from 'vitest';
import { fuzz } from './fuzz.js';

// A classic mistake: simplification that takes -0 for 0.
vi.mock('../../src/compiler/passes/simplify/index.js', async (importOriginal) => {
  const original = await importOriginal<typeof import('../../src/compiler/passes/simplify/index.js')>();
  const { constant, isConstant } = await import('../../src/compiler/hir/nodes.js');
  const { argsOf, statementsIn } = await import('../../src/compiler/hir/walk.js');
  const simplify = (program) => {
    for (const args of statementsIn(program).map(argsOf)) {
      for (const [at, value] of args.entries()) if (isConstant(value, -0)) args[at] = constant(0);
    }
    return original.simplify(program);
  };
  return { ...original, simplify };
});

test('the fuzzer catches a broken pass, and reduces the program that shows it', () => {
  const repros: string[] = [];
  for (let first = 0; first < 600 && repros.length === 0; first += 25) {
    fuzz({ programs: 25, first, seed: 1, thorough: 1000, onRepro: (repro) => repros.push(repro) });
  }
  expect(repros[0]).toMatch(/differs as/);
  expect(repros[0]).toMatch(/plain: .*-(0|Infinity)/);
  expect(repros[0].length).toBeLessThan(600);
});
