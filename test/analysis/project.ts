import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ts } from 'ts-morph';
import { afterAll } from 'vitest';
import { walk } from '../../src/compiler/frontend/binding/syntax.js';
import { analyzeProgram } from '../../src/compiler/frontend/purity/index.js';

/** Writes the files to a temporary folder and analyses them. Those named `*.udf.*` are the ones being compiled. */
export function analyzeFiles(files: Record<string, string>) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'udfc-analysis-')));
  afterAll(() => rmSync(root, { recursive: true }));
  for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  const options = {
    strict: true,
    allowJs: true,
    types: [],
    lib: ['lib.es2023.d.ts'],
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
  };
  const host = ts.createCompilerHost(options, true);
  const libraries = join(import.meta.dirname, '../../node_modules/typescript/lib');
  host.getDefaultLibLocation = () => libraries;
  const roots = Object.keys(files).filter((name) => name.includes('.udf.'));
  const program = ts.createProgram(
    roots.map((name) => join(root, name)),
    options,
    host,
  );
  const analysis = analyzeProgram(program);
  const file = (name: string) => program.getSourceFile(join(root, name)) as ts.SourceFile;

  /** What the first identifier with this text means. */
  function binding(source: string | ts.SourceFile, name: string) {
    let found: ts.Identifier | undefined;
    walk(typeof source === 'string' ? file(source) : source, (node) => {
      if (ts.isIdentifier(node) && node.text === name) found ??= node;
      return !ts.isImportDeclaration(node);
    });
    if (!found) throw new Error(`no ${name} in the file`);
    return analysis.resolve(found);
  }

  function declaration(source: string | ts.SourceFile, name: string) {
    const found = binding(source, name);
    if (found.kind !== 'declared') throw new Error(`${name} is ${found.kind}`);
    return found.declaration;
  }

  function effects(source: string, name: string) {
    const node = declaration(source, name);
    return analysis.effectsOf((ts.isVariableDeclaration(node) ? node.initializer : node) as ts.FunctionLikeDeclaration);
  }

  return { analysis, file, binding, declaration, effects };
}

/** One module for each source. */
export function modulesOf(sources: string[], extension = 'ts') {
  return Object.fromEntries(sources.map((source, index) => [`${index}.udf.${extension}`, `${source}\nexport {};`]));
}
