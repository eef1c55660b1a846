import { describe, expect, test } from 'vitest';
import { project } from '../frontend/support.js';
import { hasCompiler } from '../native/support.js';
import { udfc } from '../support/command.js';

/** Swaps the kernels for ones that are wrong, once the compiler's code at the end of the module has attached them. */
const SABOTAGE = `
function sabotage(fn: any, isWrong: (value: number) => boolean) {
  const compiled = fn[Symbol.for('udfc.compiled')];
  const { args, result, captures, accepts, loop } = compiled.kernels;
  const wrong = (...setup: unknown[]) => {
    const kernel = loop(...setup);
    return (cells: any, out: any, status: any, from: number, to: number) => {
      const written = kernel(cells, out, status, from, to);
      for (let row = from; row < to; row++) if (isWrong(out.values[row])) out.values[row]++;
      return written;
    };
  };
  compiled.kernels = { args, result, captures, accepts, loop: wrong };
}`;

const at = project({
  'right.udf.ts': `
    export const fee = (amount: number, rate = 0.5) => amount * rate;
    export const total = (amount: number[]) => amount.reduce((a, b) => a + b, 0);
    export const shout = (row: { city: string; note?: string }) => row.city.toUpperCase() + row.note;
    export const scale = (k: number) => (amount: number) => amount * k;
    export function countTo(n: number) { let sum = 0; for (let i = 0; i < n; i++) sum += i; return sum; }
    export const noisy = (amount: number) => amount + Math.random();`,
  'generic.udf.ts': `
    export const numbered = <T extends { amount: number }>(rows: T[]) => rows.map((row, at) => ({ ...row, at }));
    export const positive = <T extends { amount: number }>(rows: T[]) => rows.filter((row) => row.amount > 0);`,
  'wrong.udf.ts': `
    export const twice = (amount: number) => amount * 2;
    export const total = (amount: number[]) => amount.reduce((a, b) => a + b, 0);
    export const half = (amount: number) => amount / 2;
    ${SABOTAGE}
    queueMicrotask(() => {
      sabotage(twice, (value) => value >= 20);
      sabotage(total, (value) => value >= 7);
    });`,
  'sales.csv': 'Amount,town\n1.5,Oslo\n,Rome\n4000,Graz\n-3,\n',
});

const verify = (...args: string[]) => udfc(['verify', ...args], at());

describe('on edge values', () => {
  test('says in which uses each UDF was equal, and which it would not run', async () => {
    const { stdout, status } = await verify('right.udf.ts', '--udf', 'total', '--udf', 'scale', '--udf', 'noisy');
    const uses = `scalar, aggregate, frames, partition${hasCompiler ? '; native too' : ''}`;
    expect(stdout).toMatch(new RegExp(`^total +equal on edge values: ${uses}$`, 'm'));
    expect(stdout).toMatch(/^scale +equal as scale\(2\), on edge values/m);
    expect(stdout).toMatch(/^noisy +skipped: it may have side effects/m);
    expect(status).toBe(0);
  });

  test('a generic row holds the column that it is grouped by, in the plain call too', async () => {
    const { stdout, status } = await verify('generic.udf.ts');
    expect(stdout).toMatch(/^numbered +equal on edge values: .*table$/m);
    expect(stdout).toContain('2 equal, 0 different, 0 skipped');
    expect(status).toBe(0);
  });

  test('a function that never ends on huge numbers gets small ones', async () => {
    const { stdout } = await verify('right.udf.ts', '--udf', 'countTo', '--timeout', '2');
    expect(stdout).toMatch(/^countTo +equal on small edge values/m);
  });

  test('catches a wrong kernel, and prints the smallest input', async () => {
    const { stdout, status } = await verify('wrong.udf.ts');
    expect(stdout).toMatch(/twice +DIFFERENT\n +input: +twice\(10\)\n.*\n +plain: +20\n +compiled: 21\n/);
    expect(stdout).toMatch(/input: +total\(\[ 7 \]\)/);
    expect(stdout).toContain('1 equal, 2 different, 0 skipped');
    expect(status).toBe(1);
  });
});

describe('on data', () => {
  test('binds parameters and fields by name', async () => {
    const { stdout, status } = await verify('right.udf.ts', 'sales.csv', '--bind', 'city=town');
    expect(stdout).toMatch(/^fee +equal on 4 rows/m);
    expect(stdout).toMatch(/^total +equal on 3 rows: scalar, aggregate/m);
    expect(stdout).toMatch(/^shout +equal on 3 rows/m);
    expect(stdout).toMatch(/^countTo +skipped: no column is named n; choose one with --bind n=<column>/m);
    expect(status).toBe(0);
  });

  test('finds the row that differs, and makes it smaller', async () => {
    const { stdout, status } = await verify('wrong.udf.ts', 'sales.csv', '--udf', 'twice');
    expect(stdout).toContain('twice(10)');
    expect(status).toBe(1);
  });

  test('fails if nothing could be verified', async () => {
    const { stdout, stderr, status } = await verify(
      'right.udf.ts',
      'sales.csv',
      '--udf',
      'fee',
      '--bind',
      'amount=town',
    );
    expect(stdout).toMatch(/^fee +skipped: .*town/);
    expect(stderr).toBe('error: no UDF could be verified\n');
    expect(status).toBe(1);
  });
});

test('a wrong call is told apart from a failure', async () => {
  expect(await verify('right.udf.ts', '--udf', 'totl')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('total?'),
  });
  expect((await verify('right.udf.ts', '--limit', '5')).status).toBe(2);
});
