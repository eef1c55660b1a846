import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { makeTable } from 'apache-arrow';
import { afterEach, describe, expect, test } from 'vitest';
import { FURTHER_ARGUMENT } from '../../src/compiler/lir/nodes.js';
import { fromHighWord } from '../../src/compiler/vectorizer/math/exact/constants.js';
import { ROUTINES } from '../../src/compiler/vectorizer/math/exact/index.js';
import { WITNESSES } from '../../src/compiler/vectorizer/math/exact/witnesses.js';
import { kit } from '../../src/kernels/kit/index.js';
import { loadSimd } from '../../src/kernels/kit/simd-imports.js';
import { call, query } from '../../src/runtime/index.js';
import { compiledOf } from '../frontend/support.js';
import { observe, range } from '../runtime/support.js';
import { isRefusedHere, REPRODUCED, roundsDifferently, seeded } from '../support/engine.js';
import { buildFixtures } from '../support/fixtures.js';
import { column } from '../support/tables.js';
import { fusedEngine } from './fused-engine.js';

const SAMPLES = Number(process.env.EXACT_MATH_SAMPLES ?? 10_000);

const random = seeded(1);
const below = (limit: number) => Math.floor(random() * limit);
const oneOf = <T>(choices: T[]) => choices[below(choices.length)];
const number = new Float64Array(1);
const bits = new BigInt64Array(number.buffer);

function stepped(x: number, steps: number) {
  number[0] = x;
  bits[0] += BigInt(steps);
  return number[0];
}

const withExponent = (low: number, high: number) =>
  stepped(fromHighWord((1023 + low) * 2 ** 20 + below((high - low) * 2 ** 20)), below(2 ** 32));

/** A few doubles away, a few high words away, or at any distance. */
const near = (x: number) =>
  stepped(x, oneOf([below(9) - 4, below(2 ** 35) - 2 ** 34, oneOf([1, -1]) * below(2 ** below(50))]));

/** Where fdlibm changes its course: by the argument or what is left of an angle, and by the mantissa. */
const THRESHOLDS = [
  0x00100000, 0x3c300000, 0x3c600000, 0x3c900000, 0x3e200000, 0x3e300000, 0x3e400000, 0x3fd2bec4, 0x3fd33333,
  0x3fd62e42, 0x3fda827a, 0x3fdc0000, 0x3fe00000, 0x3fe59428, 0x3fe60000, 0x3fe90000, 0x3fe921fb, 0x3fef3333,
  0x3ff00000, 0x3ff0a2b2, 0x3ff30000, 0x4002d97c, 0x40038000, 0x40360000, 0x4043687a, 0x40862000, 0x40862e42,
  0x40874910, 0x413921fb, 0x43400000, 0x43b00000, 0x44100000,
].map(fromHighWord);
const MANTISSAS = [0x3ff00000, 0x3ff6147a, 0x3ff6a09c, 0x3ff6a09e, 0x3ff6b851].map(fromHighWord);
const SPECIALS = [0, 1, 2, 0.5, 1e9, Math.PI, Number.MIN_VALUE, Number.MAX_VALUE, Infinity, NaN];

const nearMantissa = () => near(oneOf(MANTISSAS) * 2 ** (below(8) - 4));
const SIZES = [
  ...[
    [-1023, 1024],
    [-1023, -1021],
    [-64, 64],
    [-30, 22],
    [-4, 0],
    [-1, 6],
  ].map(
    ([low, high]) =>
      () =>
        withExponent(low, high),
  ),
  () => near(oneOf(THRESHOLDS)),
  () => near((1 + below(2 ** below(23))) * (Math.PI / 4)),
  () => near(below(2 ** below(12)) * (Math.PI / 2) + oneOf(THRESHOLDS)),
  () => near((1 + below(2 ** below(13))) * (Math.LN2 / 4)),
  nearMantissa,
  () => nearMantissa() - 1,
  () => oneOf(SPECIALS),
];

// Runs of one kind take the shortcuts, and the mixed run doesn't.
const DRAWS = [...SIZES, () => oneOf(SIZES)()].map((size) => () => oneOf([1, -1]) * size());
const samples = () => Float64Array.from(DRAWS.flatMap((draw) => range(SAMPLES).map(draw)));
const COLUMNS = [samples(), samples()];

const SOURCE = `
${REPRODUCED.map((name) => {
  const parameters = name === 'atan2' ? ['y', 'x'] : ['x'];
  return `export const ${name} = (${parameters.map((one) => `${one}: number`)}) => Math.${name}(${parameters});`;
}).join('\n')}
export const both = (x: number) => Math.exp(x) + Math.sin(x);
export const guarded = (x: number) => (x < 100 ? Math.sin(x) : 0);`;

const folder = mkdtempSync(join(tmpdir(), 'udfc-exact-math-'));
writeFileSync(join(folder, 'math.udf.ts'), SOURCE);
const [built] = (await buildFixtures([join(folder, 'math.udf.ts')])).modules;
rmSync(folder, { recursive: true });

const IMPORTS = { ...kit.simdImports };
afterEach(() => void Object.assign(kit.simdImports, IMPORTS));

let copies = 0;

/** A kernel's text is loaded once, so each engine needs a copy of its own. Base64 ignores spaces. */
function copyOf(fn: typeof built.exp) {
  const compiled = compiledOf(fn);
  const simd = { ...compiled.kernels.simd, wasm: ' '.repeat(++copies) + compiled.kernels.simd.wasm };
  const value = { ...compiled, kernels: { ...compiled.kernels, simd } };
  return Object.defineProperty((...args: number[]) => fn(...args), Symbol.for('udfc.compiled'), { value });
}

function run(fn: typeof built.exp, columns: Float64Array[]) {
  const input = Object.fromEntries(columns.map((values, at) => [`c${at}`, values]));
  const { result, stats } = observe(query(makeTable(input)).withColumn('out', call(fn, ...Object.keys(input))));
  expect(stats).toMatchObject([{ replayed: 0 }]);
  return { backend: stats[0].backend, values: column(result, 'out') as number[] };
}

function loadsWith(name: string, engine: (...args: number[]) => number) {
  kit.simdImports[name] = engine;
  return loadSimd(compiledOf(copyOf(built[name])).kernels.simd) !== undefined;
}

test('every form is tested here', () => {
  expect(Object.keys(ROUTINES)).toEqual(REPRODUCED);
});

describe.each(REPRODUCED)('Math.%s', (name) => {
  const isOtherEngine = roundsDifferently(name);

  test('has the bits of the engine', () => {
    const [xs, ys] = COLUMNS;
    const { backend, values } = run(built[name], COLUMNS.slice(0, built[name].length));
    const wrong = range(xs.length).filter((at) => !Object.is(values[at], Math[name](xs[at], ys[at])));
    expect(wrong.slice(0, 5).map((at) => [xs[at], ys[at], values[at]])).toEqual([]);
    expect(backend).toBe(isOtherEngine ? 'loop' : 'simd');
  });

  test('loads where the engine has the same algorithm', () => {
    expect(loadsWith(name, fusedEngine(name, 0, 0))).toBe(true);
  });

  test('is refused where one result in 50 is a bit off', () => {
    const same = fusedEngine(name, 0, 0);
    const chance = seeded(2);
    expect(loadsWith(name, (...args) => stepped(same(...args), chance() < 1 / 50 ? 1 : 0))).toBe(false);
  });

  test('is refused where multiply-adds are fused', () => {
    const [same, fused] = [0, 1].map((share) => fusedEngine(name, share, 0));
    expect(loadsWith(name, fused)).toBe(false);
    const telling = WITNESSES[name].filter((x) => fused(x, FURTHER_ARGUMENT) !== same(x, FURTHER_ARGUMENT));
    expect(telling.length).toBeGreaterThanOrEqual(16);
  });

  test('is refused where most are fused, if that changes one result in 20,000', () => {
    const same = fusedEngine(name, 0, 0);
    const chance = seeded(3);
    const xs = range(20_000).map(() => 4 * chance() - 2);
    // The witnesses were chosen with other seeds.
    const accepted = range(8)
      .map((at) => fusedEngine(name, 0.9, 100 + at))
      .filter((engine) => loadsWith(name, engine));
    expect(xs.filter((x) => accepted.some((engine) => !Object.is(engine(x, 3), same(x, 3))))).toEqual([]);
  });
});

test('exp is refused where 1 is not a special case', () => {
  const same = fusedEngine('exp', 0, 0);
  expect(loadsWith('exp', (x) => (x === 1 ? stepped(Math.E, 1) : same(x)))).toBe(false);
});

test.each(['exp', 'sin'])('a function runs as a loop where its %s differs', (name) => {
  const xs = Float64Array.of(0.1, 1, -7, 30);
  const values = [...xs].map((x) => built.both(x));
  expect(run(copyOf(built.both), [xs])).toEqual({ backend: isRefusedHere(built.both) ? 'loop' : 'simd', values });
  kit.simdImports[name] = (x) => stepped(Math[name](x), 1);
  expect(run(copyOf(built.both), [xs])).toEqual({ backend: 'loop', values });
});

test('common arguments never reach the engine', () => {
  let calls = 0;
  for (const name of REPRODUCED) {
    const same = fusedEngine(name, 0, 0);
    kit.simdImports[name] = (...args) => {
      calls++;
      return same(...args);
    };
  }
  const callsOn = (name: string, values: number[]) => {
    const fn = copyOf(built[name]);
    const xs = Float64Array.from(range(16).flatMap(() => values));
    const columns = range(built[name].length).map(() => xs);
    expect(run(fn, columns).backend).toBe('simd');
    calls = 0;
    run(fn, columns);
    return calls;
  };
  const common = {
    'exp tanh log log2 log10 asin acos atan': [0, -0, 1, 1 + 1e-9, -3, 1000, -1000, Infinity, -Infinity, NaN],
    'sin cos tan': [0, -0, 1, Math.PI / 2, -Math.PI, 1e6, NaN],
    'expm1 log1p atan2': [0, 1e-12, -0.5, 700, NaN],
    guarded: [1, 1e22],
  };
  for (const [names, values] of Object.entries(common)) {
    for (const name of names.split(' ')) expect(callsOn(name, values), name).toBe(0);
  }
  expect(callsOn('sin', [1e22])).toBeGreaterThan(0);
});
