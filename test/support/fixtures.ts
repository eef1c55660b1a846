/**
 * Finds, compiles and loads the files under fixtures/. Each exported function says in its JSDoc what it must become:
 *
 *   @expect simd | loop | row [streaming | ascii] [<reason code>]
 *   @inputs [small] ['text' 12 ...]   numbers stay under 50; the literals are tried as arguments
 *   @closure <JSON arguments>         it is a factory, and what it returns for these is checked
 *   @stateful                         its results depend on earlier calls, so they aren't compared
 */
import { createHash, randomUUID } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deserialize, serialize } from 'node:v8';
import { Project, ts } from 'ts-morph';
import { inject } from 'vitest';
import { CompileError, compile, type Options } from '../../src/compiler/index.js';
import { importWithNode } from './import.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const FIXTURES = join(ROOT, 'fixtures');

/** Under node_modules, so that the built modules find their packages. */
const BUILDS = join(ROOT, 'node_modules/.cache');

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

/**
 * Compiles the files as one program, which is far quicker than loading each. `modules` follows their order. They are
 * new at each call, with a state of their own.
 */
export async function buildFixtures(files: string[], options: Options = {}) {
  mkdirSync(BUILDS, { recursive: true });
  const outdir = mkdtempSync(join(BUILDS, 'fixtures-'));
  try {
    const { outputs, udfs } = compileOnce(files, options, outdir);
    for (const { path, text } of [...outputs, { path: 'package.json', text: '{"type":"module"}' }]) {
      mkdirSync(dirname(join(outdir, path)), { recursive: true });
      writeFileSync(join(outdir, path), text);
    }
    const built = outputs.filter(({ path }) => path.endsWith('.js')).slice(0, files.length);
    const modules = await Promise.all(built.map(({ path }) => importWithNode(join(outdir, path))));
    return { modules, udfs };
  } finally {
    rmSync(outdir, { recursive: true });
  }
}

export const buildStd = (options: Options = {}) => buildFixtures([join(ROOT, 'src/std/index.ts')], options);

/** The repository's own files don't change during a run, so all workers share one compile of them. */
function compileOnce(files: string[], options: Options, outdir: string): ReturnType<typeof compileFor> {
  const areFixed = files.every((file) => /^(fixtures|src|test)\b/.test(relative(ROOT, file)));
  if (!areFixed) return compileFor(files, options, outdir);
  const key = createHash('sha256').update(JSON.stringify([files, options]));
  const saved = join(inject('compiledFixtures'), key.digest('hex'));
  if (!existsSync(saved)) {
    const aside = `${saved}.${randomUUID()}`;
    writeFileSync(aside, serialize(compileFor(files, options, outdir)));
    renameSync(aside, saved);
  }
  return deserialize(readFileSync(saved));
}

/** The outputs' paths are relative, so they suit any folder beside `outdir`. */
function compileFor(files: string[], options: Options, outdir: string) {
  const { outputs, udfs, diagnostics } = compile({ ...options, files, outdir });
  if (outputs.length === 0) throw new CompileError(diagnostics.filter(({ severity }) => severity === 'error'));
  return { outputs: outputs.map(({ path, text }) => ({ path: relative(outdir, path), text })), udfs };
}

export const fixtureName = (file: string) => relative(FIXTURES, file);
