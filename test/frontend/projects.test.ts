import { existsSync, readdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { CompileError, compile, load } from '../../src/compiler/index.js';
import { compiledOf, node, project, ROOT } from './support.js';

const problems = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity !== 'info');

test('load works anywhere, writes nothing, and sees each change', async () => {
  const at = project({
    'package.json': '{ "type": "commonjs" }',
    'my udfs #1/a.udf.ts': `
      import { readFileSync } from 'node:fs';
      import { RATE } from '../rate';
      import { bonus } from './table.json';
      import legacy from './legacy.cjs';
      import { twice } from 'pkg';
      const note = Number(readFileSync(new URL('./note.txt', import.meta.url), 'utf8'));
      let calls = 0;
      export const f = (x: number): number => twice(x) * RATE + bonus + legacy.base + note;
      export const count = () => ++calls;`,
    'my udfs #1/table.json': '{ "bonus": 100 }',
    'my udfs #1/note.txt': '0.5',
    'my udfs #1/legacy.cjs': "module.exports = { base: require('node:path').sep.length * 1000 };",
    'rate.ts': 'export const RATE = 3;',
    'node_modules/pkg/package.json': '{ "type": "module", "exports": { "import": "./esm.js" } }',
    'node_modules/pkg/esm.js': 'export const twice = (x) => x * 2;',
  });
  const file = at('my udfs #1/a.udf.ts');
  const before = readdirSync(at(), { recursive: true });
  const first = await load(file);
  expect([first.f(1), first.count(), first.count()]).toEqual([1106.5, 1, 2]);
  expect((await load(pathToFileURL(file))).count()).toBe(1);
  at.write('rate.ts', 'export const RATE = 4;');
  expect((await load(file)).f(1)).toBe(1108.5);
  expect(readdirSync(at(), { recursive: true })).toEqual(before);
});

test('load refuses an export named then, where a dynamic import would hang', async () => {
  const at = project({ 'a.udf.ts': 'export const then = (x: number) => x;' });
  await expect(load(at('a.udf.ts'))).rejects.toThrow('a.udf.ts exports a function named then');
});

test('a stack from a loaded module points into the sources', () => {
  const at = project({
    'my udfs/check.ts': 'type Amount = number;\n\nexport function check(x: Amount) {\n  throw new Error(String(x));\n}',
    'a.udf.ts':
      "import { check } from './my udfs/check';\n\n\n\nexport const f = (x: number) => { check(x); return x; };",
    'main.mjs': `const { load } = await import(${JSON.stringify(pathToFileURL(`${ROOT}dist/compiler/index.js`))});
      (await load('a.udf.ts')).f(1);`,
  });
  const { stderr } = node(['--enable-source-maps', 'main.mjs'], at());
  expect(stderr).toContain(`${at('my udfs/check.ts')}:4:9`);
  expect(stderr).toContain(`${at('a.udf.ts')}:5:`);
});

test("compiling never runs the user's code", () => {
  const at = project({});
  const write = `require('node:fs').writeFileSync(${JSON.stringify(at('ran'))}, '');`;
  at.write('a.udf.ts', `${write}\nthrow new Error();\nexport const f = (x: number) => x;`);
  expect(compile({ files: [at('a.udf.ts')] }).udfs).toHaveLength(1);
  expect(existsSync(at('ran'))).toBe(false);
});

test('the nearest tsconfig is honoured, but null checks are always strict', async () => {
  const at = project({
    'base.json': '{ "compilerOptions": { "strict": false, "target": "es5", "module": "commonjs", "noEmit": true } }',
    'tsconfig.json': '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }] }',
    'tsconfig.app.json': `{ // a comment
      "extends": "./base.json",
      "compilerOptions": { "noUnusedLocals": true, "paths": { "@/*": ["./src/*"] } },
      "include": ["src"] }`,
    'src/globals.d.ts': 'type Amount = number | null;',
    'src/lib/rate.ts': 'export const RATE: number = 2; const lax: number = null;',
    'src/a.udf.ts':
      "import { RATE } from '@/lib/rate'; const unused = 1; export const f = (x: Amount) => (x ?? 0) * RATE;",
    'other.json': '{}',
  });
  const { f } = await load(at('src/a.udf.ts'));
  expect([f(2), compiledOf(f).parameters[0].type]).toEqual([4, { kind: 'number', missing: 'null' }]);
  const files = [at('src/a.udf.ts')];
  expect(problems(compile({ files }))).toMatchObject([{ severity: 'warning', file: at('src/lib/rate.ts') }]);
  expect(problems(compile({ files, tsconfig: at('other.json') }))[0].code).toBe('unresolved-import');
});

test('each bad file gets one located error, and hides no other', () => {
  const at = project({
    'syntax.udf.ts': 'export const f = (x: number) => {\n  return x +;\n',
    'import.udf.ts': "import { g } from './gone';\nexport const f = (x: number) => g(x);",
    'global.udf.ts': 'const globalThis = 1;\nexport const f = (x: number) => x;',
    'notes.txt': '',
    'broken/tsconfig.json': '{ "compilerOptions": ',
    'broken/a.udf.ts': '',
    'deep/tsconfig.json': '{ "compilerOptions": { "lib": ["es5"] } }',
    'deep/a.udf.ts': `export const f = (x: number) => ${'('.repeat(50_000)}x${')'.repeat(50_000)};`,
    'empty.udf.ts': '',
    'good.udf.ts': Buffer.from('\ufeffexport const good = (x: number) => x;', 'utf16le'),
  });
  const names = ['gone.udf.ts', 'notes.txt', 'deep', 'broken/a.udf.ts', 'deep/a.udf.ts'];
  const files = [...names, ...['syntax', 'import', 'global', 'empty', 'good'].map((name) => `${name}.udf.ts`)];
  const result = compile({ files: files.map((file) => at(file)), backend: 'row' });
  expect(problems(result).map(({ code, file, line }) => [code, file, line])).toEqual([
    ['unreadable-file', at('gone.udf.ts'), 1],
    ['unreadable-file', at('notes.txt'), 1],
    ['unreadable-file', at('deep'), 1],
    ['invalid-tsconfig', at('broken/tsconfig.json'), 1],
    ['too-deep', at('deep/a.udf.ts'), 1],
    ['syntax-error', at('syntax.udf.ts'), 2],
    ['unresolved-import', at('import.udf.ts'), 1],
    ['reserved-name', at('global.udf.ts'), 1],
    ['no-udfs', at('empty.udf.ts'), 1],
  ]);
  expect(result.udfs.at(-1).name).toBe('good');
  expect(result.outputs).toEqual([]);
});

test('load rejects with the errors in place', async () => {
  const at = project({ 'a.udf.ts': '/** @returnType int */\nexport const f = (s: string) =>\n\ts.trim();' });
  const error = await load(at('a.udf.ts')).catch((caught) => caught);
  expect(error).toBeInstanceOf(CompileError);
  expect(error.diagnostics).toMatchObject([{ code: 'return-type-mismatch', line: 3, column: 2 }]);
  expect(error.message).toBe(
    [
      "error[return-type-mismatch]: f is declared to return int, but string can't be stored as int",
      `  ${at('a.udf.ts')}:3:2`,
      '  3 | \ts.trim();',
      '    | \t^^^^^^^^',
      '  hint: convert the value, or change the tag',
    ].join('\n'),
  );
});

test('a fallback is an error under requireVectorized or @vectorized', () => {
  const fileName = project({})('a.udf.ts');
  const source = `
    export const plain = (x: number) => { console.log(x); return x; };
    /** @vectorized */
    export const tagged = (x: number) => x * Math.random();
    export const fine = (x: number) => x + 1;`;
  const severities = (options) =>
    compile({ source, fileName, ...options }).udfs.map(({ reasons }) => reasons[0]?.severity);
  expect(severities({})).toEqual(['info', 'error', undefined]);
  expect(severities({ requireVectorized: true })).toEqual(['error', 'error', undefined]);
  expect(severities({ backend: 'row' })).toEqual(['info', 'info', 'info']);
});

test("the host's globals have their types, with no tsconfig", () => {
  const source = 'export const host = (url: string) => new URL(url).hostname;';
  const result = compile({ source, fileName: project({})('a.udf.ts'), backend: 'row' });
  expect([problems(result), result.udfs[0].returnType]).toEqual([[], 'string']);
});

test('a wrong call throws', () => {
  expect(() => compile({})).toThrow(/either files.* or source/);
  expect(() => compile({ source: '', backend: 'gpu' })).toThrow(/auto, simd, loop, row, not "gpu"/);
});

test('no output may overwrite a source', () => {
  const at = project({ 'a.udf.js': 'export const f = () => 1;' });
  const result = compile({ files: [at('a.udf.js')], outdir: at(), backend: 'row' });
  expect([problems(result)[0].code, result.outputs]).toEqual(['output-conflict', []]);
});
