import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ts } from 'ts-morph';
import { expect, test } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import { ROOT } from '../frontend/support.js';
import { blocksOf } from './blocks.js';
import { userFolder } from './folder.js';
import { runProgram, runShell } from './run.js';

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

test.for(runnable)('the programs and commands of $name run, and print what it shows', async (page) => {
  save(page, 'udfs', 'file', 'program');
  let printed = '';
  for (const { kind, file, text, line } of page.blocks) {
    // A user's first program must end by itself, as must one with threads. esbuild keeps to a process's first folder.
    const isAlone = page.name === 'README.md' || /threads|'esbuild'/.test(text);
    if (kind === 'shell') printed = await runShell(page.at, text);
    else if (kind === 'program') printed = await runProgram(page.at, file, isAlone);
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
  // The compiler's own copy of TypeScript is warm, but has no library files on disk.
  const host = ts.createCompilerHost(options);
  const libraries = join(ROOT, 'node_modules/typescript/lib');
  host.getDefaultLibLocation = () => libraries;
  host.getDefaultLibFileName = () => join(libraries, ts.getDefaultLibFileName(options));
  const errors = ts.getPreEmitDiagnostics(ts.createProgram(files, options, host));
  expect(ts.formatDiagnostics(errors, host)).toBe('');
});

test('a block that is neither run nor excused is refused', () => {
  for (const fence of ['', 'python', 'sh skip', 'ts skip=""']) {
    expect(() => blocksOf('a.md', `# Title\n\n\`\`\`${fence}\nx\n\`\`\`\n`)).toThrow('a.md:3');
  }
});

const unindented = (text) => text.replace(/^ +| +$/gm, '');
