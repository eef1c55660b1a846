import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import udfc from '../../src/integrations/esbuild.js';
import { ROOT } from '../frontend/support.js';
import { blocksOf } from './blocks.js';
import { userFolder } from './folder.js';

const names = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
const pages = await Promise.all(
  ['README.md', ...names.map((name) => `docs/${name}`)].map(async (name) => {
    const blocks = blocksOf(name, readFileSync(join(ROOT, name), 'utf8'));
    return { name, blocks, at: await userFolder() };
  }),
);
const runnable = pages.filter(({ blocks }) => blocks.some(({ kind }) => ['shell', 'program', 'output'].includes(kind)));

/** Saves the page's blocks of these kinds, and gives their paths. */
function save({ at, blocks }, ...kinds) {
  const chosen = blocks.filter(({ kind }) => kinds.includes(kind));
  for (const { file, text } of chosen) at.write(file, text);
  return chosen.map(({ file }) => at(file));
}

async function run(at, command, ...args) {
  const PATH = at('node_modules/.bin') + delimiter + process.env.PATH;
  // Offline, so that `npx` can only find the udfc that is installed here.
  const env = { ...process.env, PATH, UDFC_CACHE_DIR: at('.cache'), npm_config_offline: 'true' };
  const { stdout, stderr } = await promisify(execFile)(command, args, { cwd: at(), env });
  return stdout + stderr;
}

async function runProgram(at, file) {
  const outfile = at(`${file}.mjs`);
  const options = { bundle: true, packages: 'external', format: 'esm', logLevel: 'silent' } as const;
  await build({ ...options, entryPoints: [at(file)], outfile, plugins: [udfc()] });
  return run(at, process.execPath, outfile);
}

test.concurrent.for(runnable)('the programs and commands of $name run, and print what it shows', async (page) => {
  save(page, 'udfs', 'file', 'program');
  let printed = '';
  for (const { kind, file, text, line } of page.blocks) {
    if (kind === 'shell') printed = await run(page.at, 'bash', '-eo', 'pipefail', '-c', text);
    else if (kind === 'program') printed = await runProgram(page.at, file);
    else if (kind === 'output') expect(unindented(printed), `${page.name}:${line}`).toContain(unindented(text));
    else printed = '';
  }
});

test('the UDF files compile', () => {
  const { diagnostics, udfs } = compile({ files: pages.flatMap((page) => save(page, 'udfs')) });
  expect(diagnostics.filter(({ severity }) => severity !== 'info')).toEqual([]);
  expect(udfs.map(({ name }) => name)).toContain('riskBand');
});

test('the TypeScript passes a strict tsc', () => {
  const files = pages.flatMap((page) => save(page, 'udfs', 'file', 'program')).filter((file) => file.endsWith('.ts'));
  const { NodeNext } = ts.ModuleKind;
  const options = { strict: true, skipLibCheck: true, module: NodeNext, types: ['node'], noEmit: true };
  const errors = ts.getPreEmitDiagnostics(ts.createProgram(files, options));
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost(options))).toBe('');
});

test('a block that is neither run nor excused is refused', () => {
  for (const fence of ['', 'python', 'sh skip', 'ts skip=""']) {
    expect(() => blocksOf('a.md', `# Title\n\n\`\`\`${fence}\nx\n\`\`\`\n`)).toThrow('a.md:3');
  }
});

const unindented = (text) => text.replace(/^ +| +$/gm, '');
