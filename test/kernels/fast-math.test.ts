import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { makeTable } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { kit } from '../../src/kernels/kit/index.js';
import { call, query } from '../../src/runtime/index.js';
import { observe, range } from '../runtime/support.js';
import { REPRODUCED, roundsDifferently } from '../support/engine.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table } from '../support/tables.js';

const SAMPLES = Number(process.env.FAST_MATH_SAMPLES ?? 4000);

let seed = 1;
function uniform(low = 0, high = 1) {
  const next = () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return seed / 2 ** 32;
  };
  return low + (high - low) * (next() + next() / 2 ** 32);
}

type Draw = () => number;
const between = (low: number, high: number) => () => uniform(low, high);
const whole = (low: number, high: number) => () => Math.round(uniform(low, high));
const sized = (low: number, high: number) => () => (uniform() < 0.5 ? -1 : 1) * 2 ** uniform(low, high);
const near = (centre: Draw) => () => centre() * (1 + sized(-54, -2)());
const around = (...centres: number[]) => near(() => centres[Math.floor(uniform(0, centres.length))] * sized(0, 0)());
const anySize = sized(-1075, 1024);
const quarterTurns = () => Math.round(sized(0, 24)()) * (Math.PI / 2);

/** Where a reduction changes its step, a form its formula or a result its class. Every function gets all of them. */
const ONE_ARGUMENT: Draw[] = [
  ...[anySize, sized(-60, 60), between(-1, 1), between(-4, 4), between(-40, 40), between(-750, 750), whole(-999, 999)],
  ...[around(1), around(0.5, Math.SQRT2 - 1, Math.SQRT2 + 1, Math.SQRT1_2, Math.SQRT2, Math.LN2 / 2, Math.PI / 4)],
  ...[around(708, 709.782712893384, 710.4758600739439, 745.1332191019411, 746, 20, 40, 2 ** 23)],
  ...[around(2 ** -1022, 2 ** -900, 2 ** -256, 2 ** 256, 2 ** 500, 2 ** 900, Number.MAX_VALUE)],
  ...[quarterTurns, near(quarterTurns)],
];

const rowsOf = (...draws: Draw[]) => range(SAMPLES).map(() => draws.map((draw) => draw()));
const withResultUpTo = (limit: number, base: Draw) =>
  rowsOf(base).map(([x]) => [Math.abs(x), uniform(-limit, limit) / Math.log(Math.abs(x))]);

const ROWS = [
  ONE_ARGUMENT.flatMap((draw) => rowsOf(draw)),
  [
    ...[anySize, sized(-4, 4), between(-40, 40), around(1), sized(-1075, -990), sized(990, 1024)].flatMap((draw) =>
      rowsOf(draw, draw),
    ),
    ...rowsOf(between(-9, 9), whole(-99, 99)),
    ...rowsOf(around(Math.SQRT2, Math.SQRT1_2), between(-80, 80)),
    ...rowsOf(around(Math.SQRT2 - 1), around(1)),
    ...[anySize, around(1), between(0.5, 2)].flatMap((base) => withResultUpTo(750, base)),
  ],
  [anySize, sized(-4, 4), sized(440, 520), sized(-540, -440)].flatMap((draw) => rowsOf(draw, draw, draw)),
];

const UNARY = 'exp expm1 log log1p log2 log10 cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh';

/** Each is an export's name, its row in the table of bounds, its parameters and its body. */
const CASES = [
  ...UNARY.split(' ').map((name) => [name, name, 'x', `Math.${name}(x)`]),
  ...['pow', 'atan2', 'hypot'].map((name) => [name, name, 'xy', `Math.${name}(x, y)`]),
  ['hypot3', 'hypot', 'xyz', 'Math.hypot(x, y, z)'],
  ['operator', '**', 'xy', 'x ** y'],
  ['tenTo', '**', 'x', '10 ** x'],
  ...[5, 2.4].map((exponent, at) => [`general${at}`, '**', 'x', `x ** ${exponent}`]),
  ...[3, 4, 0.5, -1, -2, -3, -4].map((exponent, at) => [`short${at}`, 'x ** constant', 'x', `x ** ${exponent}`]),
].map(([name, documented, parameters, body]) => ({ name, documented, parameters: [...parameters], body }));

const SOURCE = `
${CASES.map(({ name, parameters, body }) => `export const ${name} = (${parameters.map((one) => `${one}: number`)}) => ${body};`).join('\n')}
export const hypot4 = (x: number) => Math.hypot(x, x, x, x);
export const guarded = (x: number) => (x > 0 ? Math.log(x) : -1);
export function sum(values: number[]) {
  let total = 0;
  for (const value of values) total += value;
  return total;
}`;

const folder = mkdtempSync(join(tmpdir(), 'udfc-fast-math-'));
const file = join(folder, 'math.udf.ts');
writeFileSync(file, SOURCE);
const [fast] = (await buildFixtures([file], { fastMath: true })).modules;
const [exact] = (await buildFixtures([file])).modules;
rmSync(folder, { recursive: true });

let engineCalls = 0;
for (const [name, original] of Object.entries(kit.simdImports)) {
  kit.simdImports[name] = (...args) => {
    engineCalls++;
    return original(...args);
  };
}

function run(fn: typeof fast.exp, rows: number[][], backend = 'simd') {
  const columns = rows[0].map((_, at) => [`c${at}`, Float64Array.from(rows, (row) => row[at])] as const);
  const input = makeTable(Object.fromEntries(columns));
  const { result, stats } = observe(query(input).withColumn('out', call(fn, ...columns.map(([name]) => name))));
  expect(stats).toMatchObject([{ backend, replayed: 0 }]);
  return column(result, 'out') as number[];
}

const BOUNDS = new Map(
  readFileSync(new URL('../../docs/fast-math.md', import.meta.url), 'utf8')
    .split('\n')
    .filter((line) => line.startsWith('| `'))
    .flatMap((line) => {
      const [, names, bound] = line.split('|');
      return names.split(',').map((name) => [name.trim().slice(1, -1), Number(bound)] as const);
    }),
);

const pair = new Float64Array(2);
const pairBits = new BigInt64Array(pair.buffer);
function ulpsBetween(a: number, b: number) {
  if (Object.is(a, b)) return 0;
  if (!Number.isFinite(a) || !Number.isFinite(b)) return Infinity;
  pair.set([a, b]);
  return Math.abs(Number(pairBits[0] - pairBits[1]));
}

const combinations = (values: number[], count: number): number[][] =>
  count === 0 ? [[]] : combinations(values, count - 1).flatMap((row) => values.map((value) => [...row, value]));

const isSpecial = (value: number) => value === 0 || !Number.isFinite(value);
const EDGES = [0, Infinity, NaN, 1, 2, 3, 0.5, 2 ** 53, Number.MIN_VALUE, 2 ** -1022, Number.MAX_VALUE].flatMap(
  (value) => [value, -value],
);

test('the table of bounds lists what is tested here', () => {
  expect(new Set(BOUNDS.keys())).toEqual(new Set(CASES.map(({ documented }) => documented)));
});

describe.each(CASES)('$body', ({ name, documented, parameters }) => {
  const edges = combinations(EDGES, parameters.length);

  test('is within its documented bound', () => {
    const rows = [...edges, ...ROWS[parameters.length - 1]];
    const errors = run(fast[name], rows).map((value, at) => ulpsBetween(value, exact[name](...rows[at])));
    const worst = errors.reduce((most, error) => Math.max(most, error));
    expect(worst, `at ${rows[errors.indexOf(worst)]}`).toBeLessThanOrEqual(BOUNDS.get(documented) as number);
  });

  test('is exact on zeros, infinities and NaN', () => {
    // One zero among three sides leaves an ordinary `hypot` of two.
    const isOrdinary = (row: number[]) => row.filter((x) => !isSpecial(x)).length >= Math.min(row.length, 2);
    const rows = edges.filter((row) => !isOrdinary(row) || isSpecial(exact[name](...row)));
    const labelled = (values: number[]) => values.map((value, at) => [...rows[at], value]);
    expect(labelled(run(fast[name], rows))).toEqual(labelled(rows.map((row) => exact[name](...row))));
  });

  test('gives a row the same result beside any others', () => {
    const rows = [...edges.slice(0, 500), ...ROWS[parameters.length - 1].filter((_, at) => at % 97 === 0)];
    const order = range(rows.length).sort(() => uniform(-1, 1));
    const results = run(fast[name], rows);
    const shuffled = order.map((at) => rows[at]);
    expect(run(fast[name], shuffled)).toEqual(order.map((at) => results[at]));
  });

  test('is exact without the option', () => {
    const backend = REPRODUCED.includes(name) && !roundsDifferently(name) ? 'simd' : 'loop';
    expect(run(exact[name], edges, backend)).toEqual(edges.map((row) => exact[name](...row)));
  });
});

test('whole answers are exact', () => {
  const powers = range(200).flatMap((at) =>
    range(54)
      .map((exponent) => [at - 100, exponent, Number(BigInt(at - 100) ** BigInt(exponent))])
      .filter((row) => Number.isSafeInteger(row[2])),
  );
  const answers = {
    pow: [...powers, ...range(2000).map((at) => [2, at - 1000, 2 ** (at - 1000)])],
    tenTo: range(23).map((n) => [n, Number(`1e${n}`)]),
    log2: range(2000).map((at) => [2 ** (at - 1000), at - 1000]),
    log10: range(600).map((at) => [Number(`1e${at - 300}`), at - 300]),
    cbrt: range(2000).map((at) => [(at - 1000) ** 3, at - 1000]),
    hypot: range(100).map((n) => [n * n - 1, 2 * n, n * n + 1]),
  };
  for (const [name, rows] of Object.entries(answers)) {
    const args = rows.map((row) => row.slice(0, -1));
    expect(run(fast[name], args), name).toEqual(rows.map((row) => row.at(-1)));
  }
});

test('common arguments never reach the engine', () => {
  const callsOn = (name: string, rows: number[][]) => {
    engineCalls = 0;
    run(
      fast[name],
      range(16).flatMap(() => rows),
    );
    return engineCalls;
  };
  const common = {
    'exp expm1 tanh': [0, -0, 1, -1000, -Infinity, NaN],
    'sin cos tan sinh cosh asinh cbrt short0 short2 general0': [0, -0, 1, -3, Math.PI, 700, NaN],
    'log log2 log10 log1p acosh general1': [1, 2, 1e100, NaN],
    guarded: [0, -1, 5],
  };
  for (const [names, values] of Object.entries(common)) {
    for (const name of names.split(' ')) expect(callsOn(name, combinations(values, 1)), name).toBe(0);
  }
  expect(callsOn('pow', [...combinations([-3, 2, 1, NaN], 1).map(([x]) => [x, 7]), [0, 1.5], [1.005, 360]])).toBe(0);
  expect(callsOn('hypot', combinations([0, 3], 2))).toBe(0);
  expect(callsOn('sin', [[1e22]])).toBeGreaterThan(0);
});

test('a number of arguments that has no form stays a loop', () => {
  expect(run(fast.hypot4, [[3]], 'loop')).toEqual([6]);
});

describe('a sum over sliding frames', () => {
  const sliding = (fn: typeof fast.sum, v: number[]) =>
    query(table({ v, at: range(v.length) })).withColumn('out', call(fn, 'v').over({ orderBy: ['at'], rows: [-99, 0] }));

  test('slides only with the option', () => {
    expect(sliding(fast.sum, [1]).explain()).toMatch(/sliding/);
    expect(sliding(exact.sum, [1]).explain()).not.toMatch(/sliding/);
  });

  test.each([1e300, Infinity, NaN])('keeps no trace of %d once that has left the frame', (huge) => {
    // Eighths add up exactly in any order.
    const values = range(500).map((at) => (at === 130 ? huge : (at % 17) / 8));
    const expected = values.map((_, at) => exact.sum(values.slice(Math.max(0, at - 99), at + 1)));
    expect(column(sliding(fast.sum, values).collect(), 'out')).toEqual(expected);
  });
});
