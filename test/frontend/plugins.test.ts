import { readFileSync } from 'node:fs';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { expect, onTestFinished, test, vi } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import udfcEsbuild from '../../src/integrations/esbuild.js';
import udfcVite from '../../src/integrations/vite.js';
import { compiledOf, node, project, ROOT } from './support.js';

const FILES = {
  'a.udf.ts': `import { RATE } from './rate';
export const fee = (x: number) => (x > 1 ? x * RATE : 0);
export function fail(x: number): number {
  throw new Error('here');
}`,
  'rate.ts': 'export const RATE = 1234;',
};

const bundling = (at, entry, options = {}) => ({
  entryPoints: [at(entry)],
  outfile: at('out.mjs'),
  absWorkingDir: at(),
  bundle: true,
  format: 'esm',
  logLevel: 'silent',
  plugins: [udfcEsbuild(options)],
});

test('a minified bundle holds no compiler, and runs where code generation is forbidden', async () => {
  const at = project({
    ...FILES,
    'main.ts': `import { tableFromArrays } from 'apache-arrow';
      import { call, query } from 'udfc';
      import { fail, fee } from './a.udf';
      const table = query(tableFromArrays({ x: Float64Array.of(1, 2) }))
        .withColumn('fee', call(fee, 'x'))
        .collect({ onStats: ([stats]) => console.log(stats.backend) });
      console.log([...table.getChild('fee')].join());
      try { fail(1); } catch (error) { console.log(error.stack.match(/a\\.udf\\.ts:\\d+/)[0]); }`,
  });
  const { metafile } = await esbuild.build({
    ...bundling(at, 'main.ts'),
    alias: { udfc: `${ROOT}src/runtime/index.ts` },
    nodePaths: [`${ROOT}node_modules`],
    minify: true,
    sourcemap: true,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((path) => /src\/compiler|ts-morph|wabt/.test(path))).toEqual([]);
  const { stdout, stderr } = node(['--disallow-code-generation-from-strings', '--enable-source-maps', at('out.mjs')]);
  expect([stderr, stdout]).toEqual(['', 'simd\n0,2468\na.udf.ts:4\n']);
});

test('esbuild gets native messages, with columns in bytes', async () => {
  const lineText = "/** @returnType int */ export const größe = (s: string) => 'é' + s;";
  const at = project({ 'fns.ts': `${lineText}\nexport const noisy = (x: number) => x * Math.random();` });
  const failure = await esbuild.build(bundling(at, 'fns.ts', { include: /(?<=\/)fns\.ts$/g })).catch((error) => error);
  const column = Buffer.byteLength(lineText.slice(0, lineText.indexOf("'é'")));
  expect(failure.errors).toMatchObject([
    { pluginName: 'udfc', location: { file: 'fns.ts', line: 1, column, length: 8, lineText } },
  ]);
  expect(failure.warnings).toMatchObject([
    { text: expect.stringContaining('noisy runs row-wise'), location: { line: 2 } },
  ]);
});

test('esbuild rebuilds when a file that only the compiler read changes', async () => {
  const at = project({
    'a.udf.ts': "import type { Amount } from './types';\nexport const same = (x: Amount) => x;",
    'types.ts': 'export type Amount = number;',
  });
  const context = await esbuild.context(bundling(at, 'a.udf.ts'));
  onTestFinished(() => context.dispose());
  await context.watch();
  const until = (text) =>
    vi.waitFor(() => expect(readFileSync(at('out.mjs'), 'utf8')).toContain(text), { timeout: 60_000 });
  await until('"double"');
  at.write('types.ts', 'export type Amount = bigint;');
  await until('"bigint"');
});

test('a module that udfc built is bundled as it is', async () => {
  const at = project(FILES);
  for (const { path, text } of compile({ files: [at('a.udf.ts')], outdir: at('built') }).outputs) {
    at.write(path.slice(at().length), text);
  }
  const { warnings } = await esbuild.build(bundling(at, 'built/a.udf.js'));
  expect(warnings).toEqual([]);
  expect(compiledOf((await import(at('out.mjs'))).fee).parameters[0].type).toEqual({ kind: 'number' });
});

test('Vite compiles UDF files, and reports their errors', async () => {
  const at = project({ ...FILES, 'bad.udf.ts': 'export const f = (s: string) => JSON.parse(s);' });
  const server = await vite.createServer({
    root: at(),
    configFile: false,
    logLevel: 'silent',
    server: { middlewareMode: true, ws: false, watch: null },
    plugins: [udfcVite()],
  });
  onTestFinished(() => server.close());
  const { fee } = await server.ssrLoadModule('/a.udf.ts');
  expect([fee(2), compiledOf(fee).name]).toEqual([2468, 'fee']);
  await expect(server.ssrLoadModule('/bad.udf.ts')).rejects.toThrow(/no-column-type/);
});
