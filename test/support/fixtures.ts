/**
 * Finds, compiles and loads the files under fixtures/. Each exported function says in its JSDoc what it must become:
 *
 *   @expect simd | loop | row [streaming | ascii] [<reason code>]
 *   @inputs [small] ['text' 12 ...]   numbers stay under 50; the literals are tried as arguments
 *   @closure <JSON arguments>         it is a factory, and what it returns for these is checked
 *   @stateful                         its results depend on earlier calls, so they aren't compared
 */
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Project, ts } from 'ts-morph';
import { CompileError, compile, type Options } from '../../src/compiler/index.js';

export const FIXTURES = fileURLToPath(new URL('../../fixtures', import.meta.url));

/** Under node_modules, so that Vitest leaves the built modules to Node. */
const BUILDS = fileURLToPath(new URL('../../node_modules/.cache', import.meta.url));

export function fixtureFiles() {
  return readdirSync(FIXTURES, { recursive: true, encoding: 'utf8' })
    .filter((path) => /\.udf\.[jt]s$/.test(path))
    .map((path) => join(FIXTURES, path))
    .sort();
}

/** Every export that has an `@expect` tag. */
export function readExpectations(files: string[]) {
  const compilerOptions = { allowJs: true, noLib: true, types: [], module: ts.ModuleKind.Preserve };
  const sources = new Project({ compilerOptions }).addSourceFilesAtPaths(files);
  return sources.flatMap((source) =>
    [...source.getExportedDeclarations()].flatMap(([name, declarations]) => {
      const tags = declarations.flatMap(({ compilerNode }) => ts.getJSDocTags(compilerNode));
      const text = Object.fromEntries(
        tags.map((tag) => [tag.tagName.text, ts.getTextOfJSDocComment(tag.comment) ?? '']),
      );
      if (text.expect === undefined) return [];
      const [backend, ...details] = text.expect.split(/\s+/);
      return {
        file: source.getFilePath() as string,
        name,
        backend,
        streaming: details.includes('streaming'),
        ascii: details.includes('ascii'),
        reason: details.find((detail) => detail !== 'streaming' && detail !== 'ascii'),
        inputs: text.inputs ?? '',
        closure: text.closure === undefined ? undefined : (JSON.parse(`[${text.closure}]`) as unknown[]),
        comparable: text.stateful === undefined && !details.includes('nondeterministic'),
      };
    }),
  );
}

/** Compiles the files as one program, which is far quicker than loading each. `modules` follows their order. */
export async function buildFixtures(files: string[], options: Options = {}) {
  mkdirSync(BUILDS, { recursive: true });
  const outdir = mkdtempSync(join(BUILDS, 'fixtures-'));
  try {
    const { outputs, udfs, diagnostics } = compile({ ...options, files, outdir });
    if (outputs.length === 0) throw new CompileError(diagnostics.filter(({ severity }) => severity === 'error'));
    for (const { path, text } of [...outputs, { path: join(outdir, 'package.json'), text: '{"type":"module"}' }]) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
    const built = outputs.filter(({ path }) => path.endsWith('.js')).slice(0, files.length);
    const modules = await Promise.all(built.map(({ path }) => import(pathToFileURL(path).href)));
    return { modules, udfs };
  } finally {
    rmSync(outdir, { recursive: true });
  }
}

export const fixtureName = (file: string) => relative(FIXTURES, file);
