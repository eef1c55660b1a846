import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { udfc } from '../support/command.js';
import { CLI, node, project, ROOT } from './support.js';

const udfcIn = (at, ...args) => udfc(args, at());

const MIXED = `export const fee = (amount: number) => amount * 0.5;
export function noisy(s: string) {
  console.warn(s);
  return s.length;
}
`;

test('check shows each UDF, and why it fell back', async () => {
  const { status, stdout, stderr } = await udfcIn(project({ 'a.udf.ts': MIXED }), 'check', 'a.udf.ts');
  expect(status).toBe(0);
  expect(stdout).toBe(
    'a.udf.ts\n  fee    double  vectorized (simd)\n  noisy  int     row-wise (side-effect)\n2 UDFs: 1 vectorized, 1 row-wise\n',
  );
  expect(stderr).toContain('info[side-effect]: noisy runs row-wise because it calls console.warn\n  a.udf.ts:3:3\n');
});

test('check --json has the promised fields, and fails on an error', async () => {
  const at = project({ 'a.udf.ts': MIXED });
  const { status, stdout } = await udfcIn(at, 'check', 'a.udf.ts', 'gone.ts', '--json', '--backend', 'loop');
  const { udfs, diagnostics, ...rest } = JSON.parse(stdout);
  expect([status, rest]).toEqual([1, {}]);
  expect(udfs[0]).toEqual({
    name: 'fee',
    file: 'a.udf.ts',
    line: 1,
    returnType: 'double',
    mode: 'vectorized',
    backend: 'loop',
    streaming: false,
    reasons: [],
  });
  expect(Object.keys(udfs[1].reasons[0])).toEqual(['severity', 'code', 'message', 'hint', 'file', 'line', 'column']);
  expect(diagnostics[0]).toMatchObject({ severity: 'error', message: 'gone.ts does not exist' });
});

test('explain shows the source and the kernel, and suggests a name', async () => {
  const at = project({ 'a.udf.ts': MIXED });
  const { stdout } = await udfcIn(at, 'explain', 'a.udf.ts', 'fee');
  expect(stdout).toMatch(/^== fee: double, vectorized \(simd\)\n\n-- source \(a.udf.ts:1\)\nfee = \(amount/);
  expect(stdout).toContain('f64x2.mul');
  expect(stdout).not.toContain('noisy');
  expect(await udfcIn(at, 'explain', 'a.udf.ts', 'fea')).toMatchObject({
    status: 2,
    stderr: "error: a.udf.ts has no UDF 'fea'; did you mean 'fee'?\n",
  });
});

test.each(['check', 'check a.ts --backend gpu', 'build a.ts', 'chekc'])('udfc %s is a wrong call', (call) => {
  expect(node([CLI, ...call.split(' ')])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/^error: /),
  });
});

test('a build runs under plain Node, with its helpers, types and maps', async () => {
  const at = project({
    'package.json': '{ "type": "commonjs" }',
    'tsconfig.json': '{ "compilerOptions": { "lib": ["es2022"], "paths": { "@/*": ["./lib/*"] } } }',
    'udfs/a.udf.ts': `import { state, type Row } from '@/state';
      import data from './data.json' with { type: 'json' };
      export const bump = (row: Row) => (state.count += row.x * data.step);
      export function fail(x: number): number {
        throw new Error('here');
      }`,
    'udfs/b.udf.ts': `import { state } from '../lib/state.ts';
      const later = import('./lazy');
      export { later };
      export const peek = () => state.count;`,
    'udfs/lazy/index.ts': "export default 'lazy';",
    'udfs/data.json': '{ "step": 2 }',
    'lib/state.ts': 'export interface Row { x: number }\nexport const state = { count: 0 };',
    'main.mjs': `import { bump, fail } from './out/a.udf.js';
      import { later, peek } from './out/b.udf.js';
      bump({ x: 3 });
      console.log(peek(), (await later).default, bump[Symbol.for('udfc.compiled')].name);
      try { fail(1); } catch (error) { console.log(error.stack.split('\\n').find((line) => line.includes(' at '))); }`,
  });
  expect((await udfcIn(at, 'build', 'udfs/a.udf.ts', 'udfs/b.udf.ts', '--outdir', 'out')).status).toBe(0);
  for (const folder of ['udfs', 'lib']) rmSync(at(folder), { recursive: true });
  const { stdout, stderr } = node(['--enable-source-maps', 'main.mjs'], at());
  expect([stderr, stdout]).toEqual(['', `6 lazy bump\n    at fail (${at('udfs/a.udf.ts')}:5:15)\n`]);
  const types = readFileSync(at('out/a.udf.d.ts'), 'utf8');
  expect(types).toContain('from "./_.._/lib/state.js"');
  expect(types).toContain('export declare const bump: (row: Row) => number;');
});

test('build --watch follows a helper, and survives an error', async () => {
  const at = project({
    'a.udf.ts': "import { RATE } from './rate';\nexport const f = (x: number) => x * RATE;",
    'rate.ts': 'export const RATE = 1234;',
  });
  const watcher = spawn(process.execPath, [CLI, 'build', 'a.udf.ts', '--outdir', 'out', '--watch'], { cwd: at() });
  onTestFinished(() => void watcher.kill());
  let log = '';
  watcher.stderr.on('data', (text) => {
    log += text;
  });
  const until = (pattern) => vi.waitFor(() => expect(log).toMatch(pattern), { timeout: 60_000 });
  await until(/watching/);
  at.write('rate.ts', 'export const RATE = ;');
  await until(/syntax-error.*watching/s);
  expect(readFileSync(at('out/rate.js'), 'utf8')).toContain('1234');
  at.write('rate.ts', 'export const RATE = 5678;');
  await until(/syntax-error.*built/s);
  expect(readFileSync(at('out/rate.js'), 'utf8')).toContain('5678');
});

test('the cache spares a second run the compiler, until something changes', () => {
  const at = project({
    'a.udf.ts':
      "import { RATE } from './rate'; import { base } from 'pkg'; export const f = (x: number): number => base(x) * RATE;",
    'rate.ts': 'export const RATE = 2;',
    'node_modules/pkg/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/pkg/index.d.ts': 'export function base(x: number): number;',
    'node_modules/pkg/index.js': 'export const base = (x) => x;',
    'run.mjs': `import { createRequire } from 'node:module';
      import { loadCached } from '${pathToFileURL(ROOT)}dist/cli/base/cache.js';
      const { f } = await loadCached('a.udf.ts', JSON.parse(process.argv[2]));
      const compiled = Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('ts-morph'));
      console.log(f(1), compiled ? 'compiled' : 'cached');`,
  });
  const run = (options = {}) =>
    node(['run.mjs', JSON.stringify(options)], at(), { UDFC_CACHE_DIR: at('cache') }).stdout.trim();
  expect([run(), run({ backend: 'auto' })]).toEqual(['2 compiled', '2 cached']);
  at.write('rate.ts', 'export const RATE = 3;');
  expect([run(), run()]).toEqual(['3 compiled', '3 cached']);
  at.write('node_modules/pkg/index.js', 'export const base = (x) => -x;');
  expect(run()).toBe('-3 compiled');
  for (const name of readdirSync(at('cache'))) writeFileSync(at(`cache/${name}`), '{ damaged');
  expect([run(), run({ fastMath: true })]).toEqual(['-3 compiled', '-3 compiled']);
});
