/** A copy of the compiler that counts its steps: the calls of its functions, and the trips round its loops. */
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { ts } from 'ts-morph';
import type { CompileResult } from '../../src/compiler/index.js';
import { importWithNode } from '../support/import.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Throwing at the limit makes exponential growth fail a test, where it would otherwise stall it. */
const COUNTER = `export const counter = { steps: 0, limit: Infinity };
function countStep() {
  if (++counter.steps > counter.limit) throw new Error('it takes more than ' + counter.limit + ' steps');
}
`;

function withCounter(text: string): string {
  const pieces = [COUNTER];
  let copied = 0;
  const insert = (at: number, piece: string) => {
    pieces.push(text.slice(copied, at), piece);
    copied = at;
  };
  const visit = (node: ts.Node) => {
    const { parent } = node;
    const isLoopBody = ts.isIterationStatement(parent, false) && parent.statement === node;
    const isBody = isLoopBody || (ts.isFunctionLike(parent) && 'body' in parent && parent.body === node);
    const [open, close] = isLoopBody || ts.isBlock(node) ? ['{ countStep(); ', '}'] : ['(countStep(), ', ')'];
    if (isBody) insert(node.getStart(), open);
    ts.forEachChild(node, visit);
    if (isBody) insert(node.end, close);
  };
  ts.forEachChild(ts.createSourceFile('compiler.js', text, ts.ScriptTarget.Latest, true), visit);
  return pieces.join('') + text.slice(copied);
}

export async function loadCountingCompiler() {
  const { outputFiles } = buildSync({
    entryPoints: [join(ROOT, 'src/compiler/index.ts')],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
  });
  // Here it finds its packages.
  const parent = join(ROOT, '.cache');
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, 'counting-'));
  writeFileSync(join(folder, 'compiler.mjs'), withCounter(outputFiles[0].text));
  const { compile, counter } = await importWithNode(join(folder, 'compiler.mjs')).finally(() =>
    rmSync(folder, { recursive: true }),
  );
  return (source: string, limit: number): CompileResult & { steps: number } => {
    Object.assign(counter, { steps: 0, limit });
    // Outside this project, whose tsconfig would add the declarations of Node and the DOM to every compile.
    return { ...compile({ source, fileName: join(tmpdir(), 'growing.udf.ts') }), steps: counter.steps };
  };
}
