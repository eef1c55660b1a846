import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import { CLI, node, project, ROOT } from '../frontend/support.js';

const large = (value: string) => `exports.get = () => '${value}';\n//${' '.repeat(300_000)}`;

/** A script with one large dependency, and a way to run it as if that took `work`. */
function setUp() {
  const at = project({
    'top.cjs': "exports.get = () => require('./large.cjs').get() + require('./small.json');",
    'large.cjs': large('é1'),
    'small.json': '"!"',
    'run.mjs': `import { resolve } from 'node:path';
      import { requireWithBytecode, saveBytecode } from '${pathToFileURL(ROOT)}dist/cli/bytecode.js';
      console.log(requireWithBytecode(resolve('top.cjs')).get());
      saveBytecode(Number(process.argv[2]));`,
  });
  const run = (work = 1, flags: string[] = [], cache = 'cache') =>
    node([...flags, 'run.mjs', String(work)], at(), { UDFC_CACHE_DIR: at(cache) }).stdout.trim();
  const entries = () => readdirSync(at('cache')).map((name) => at(`cache/${name}`));
  /** How many entries a run writes. */
  const written = (expected: string, ...args: Parameters<typeof run>) => {
    const before = entries().map((path) => statSync(path).ino);
    expect(run(...args)).toBe(expected);
    return entries().filter((path, position) => statSync(path).ino !== before[position]).length;
  };
  expect(run()).toBe('é1!');
  expect(entries()).toHaveLength(2);
  return { at, run, entries, written };
}

test('bytecode is saved again only after a much longer run, or if V8 refuses it', () => {
  const { written } = setUp();
  expect([1, 1.2, 10, 10, 1].map((work) => written('é1!', work))).toEqual([0, 0, 2, 0, 0]);
  expect(written('é1!', 1, ['--no-opt'])).toBe(2);
});

test('an edit that keeps the length of a file is seen', () => {
  const { at, written } = setUp();
  at.write('large.cjs', large('é2'));
  expect(written('é2!')).toBe(1);
});

test.each([
  ['changed', (bytes: Buffer) => Buffer.from(bytes.toString('latin1').replaceAll('get', 'set'), 'latin1')],
  ['cut short', (bytes: Buffer) => bytes.subarray(0, bytes.length >> 1)],
  ['empty', () => ''],
])('an entry that is %s is replaced', (_, damage) => {
  const { entries, written } = setUp();
  for (const path of entries()) writeFileSync(path, damage(readFileSync(path)));
  expect([written('é1!'), written('é1!')]).toEqual([2, 0]);
});

test('a cache folder that cannot be made is done without', () => {
  expect(setUp().run(1, [], 'small.json/cache')).toBe('é1!');
});

test("build writes what the compiler's modules give, with and without bytecode", () => {
  const at = project({ 'a.udf.ts': 'export const sum = (v: number[]) => v.reduce((a, b) => a + b, 0);' });
  const { outputs } = compile({ files: [at('a.udf.ts')], outdir: at('out'), declarations: true });
  expect(outputs).toHaveLength(3);
  for (let round = 0; round < 2; round++) {
    expect(node([CLI, 'build', 'a.udf.ts', '--outdir', 'out'], at(), { UDFC_CACHE_DIR: at('cache') }).status).toBe(0);
    expect(outputs.map(({ path }) => ({ path, text: readFileSync(path, 'utf8') }))).toEqual(outputs);
    expect(readdirSync(at('cache'))).not.toEqual([]);
  }
});
