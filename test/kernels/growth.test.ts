/** Compiling takes steps in proportion to a function's size. */
import { expect, test } from 'vitest';
import { loadCountingCompiler } from './counting-compiler.js';
import { FAMILIES } from './growing-programs.js';

const compile = await loadCountingCompiler();

const [SMALL, LARGE] = [15, 60];
const MAX_SMALL_STEPS = 5_000_000;

/** For four times the size. */
const GROWTH = { linear: 5.5, quadratic: 16 };

/** These are quadratic, up to a limit on copied choices, on the optimizer's work, on nesting or on size. */
const QUADRATIC = /^(a choice that is tested for each value|array methods|nested loops|a delay line)/;

test.each(Object.keys(FAMILIES))('%s', (name) => {
  const small = compile(FAMILIES[name](SMALL), MAX_SMALL_STEPS);
  const limit = small.steps * GROWTH[QUADRATIC.test(name) ? 'quadratic' : 'linear'];
  const large = compile(FAMILIES[name](LARGE), limit);
  expect(large.steps).toBeGreaterThan(small.steps);
  expect(large.steps).toBeLessThanOrEqual(limit);
  // Falling back would be a cheap way to pass.
  expect([...small.udfs, ...large.udfs]).toMatchObject([{ mode: 'vectorized' }, { mode: 'vectorized' }]);
});
