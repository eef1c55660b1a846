/** Joins a UDF file and its local helpers into one module that can be imported from anywhere. */
import { isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, Plugin } from 'esbuild';
import type { Input } from './base/inputs.js';
import type { Options } from './base/options.js';
import { atFile, type Finding, finding, isError } from './diagnostics/finding.js';
import { CompileError } from './diagnostics/render.js';
import type { Module } from './module/module.js';
import { withInlineMap } from './module/source-map.js';
import { runPipeline } from './pipeline.js';
import type { Udf } from './udfs/report.js';

/** Plain data, so that it can be cached. */
export interface Bundle {
  readonly code: string;
  readonly udfs: readonly Udf[];
  readonly findings: readonly Finding[];
  readonly inputs: readonly Input[];
}

/** Throws a `CompileError`. */
export async function bundle(file: string, options: Options, { sourceMap = false } = {}): Promise<Bundle> {
  const { entries, modules, reports, findings, inputs } = runPipeline({ files: [file], options });
  if (findings.some(isError)) throw new CompileError(findings);
  const [entry] = entries;
  const { build } = await import('esbuild');
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    absWorkingDir: dirname(entry),
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    platform: 'node',
    mainFields: ['main', 'module'],
    conditions: [],
    tsconfigRaw: {},
    ignoreAnnotations: true,
    sourcemap: sourceMap && 'inline',
    // The module will have no place of its own for the map's paths to start from.
    sourceRoot: pathToFileURL(dirname(entry) + sep).href,
    logLevel: 'silent',
    plugins: [compiledModules(modules), externalPackages],
  }).catch((failure: BuildFailure) => {
    if (!failure.errors) throw failure;
    throw new CompileError(failure.errors.map(({ text }) => finding('unresolved-import', text, atFile(entry))));
  });
  for (const path of Object.keys(metafile.inputs)) inputs.read(resolve(dirname(entry), path));

  const [{ text }] = outputFiles;
  const code = text.includes('__require(') ? `${defineRequire(entry)}${text}` : text;
  return { code, udfs: reports.map(({ udf }) => udf), findings, inputs: inputs.list() };
}

/** For callers that show no other warning. Tells whether there was one. */
export function warnOfNative(findings: readonly Finding[]): boolean {
  const failure = findings.find(({ code }) => code === 'native-unavailable');
  if (failure) console.warn(`warning: ${failure.message}`);
  return failure !== undefined;
}

function compiledModules(modules: readonly Module[]): Plugin {
  return {
    name: 'compiled-modules',
    setup(bundler) {
      bundler.onLoad({ filter: /\.[mjt]+sx?$/ }, async ({ path }) => {
        const module = modules.find((each) => each.path === path);
        if (!module) return undefined;
        const { code, map } = module.javascript(encodeURIComponent(basename(path)), (target) => target);
        return { contents: await withOwnLocation(withInlineMap(code, map), path), loader: 'js' };
      });
    },
  };
}

/** Packages are left to Node, so that the caller and the UDFs share one instance of each. */
const externalPackages: Plugin = {
  name: 'external-packages',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || isAbsolute(path) || isBuiltin(path)) return undefined;
      const found = await bundler.resolve(path, { kind, resolveDir, pluginData: true });
      if (found.external || !/\.[cm]?js$/.test(found.path)) return undefined;
      return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
    });
  },
};

/** A module that reads a file beside itself must still find it. */
async function withOwnLocation(code: string, path: string): Promise<string> {
  if (!code.includes('import.meta')) return code;
  const location = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
  const { transform } = await import('esbuild');
  return (await transform(code, { define: { 'import.meta': JSON.stringify(location) }, sourcemap: 'inline' })).code;
}

/** For CommonJS helpers. It has no line end, so the source map stays true. */
function defineRequire(entry: string): string {
  return `const require = (await import('node:module')).createRequire(${JSON.stringify(entry)});`;
}
