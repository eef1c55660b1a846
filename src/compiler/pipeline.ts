/** From paths to modules that are ready to print. Every way into the compiler goes through here. */
import { existsSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ts } from 'ts-morph';
import { Inputs } from './base/inputs.js';
import { type Options, validateOptions } from './base/options.js';
import { atFile, displayPath, type Finding, finding, isError } from './diagnostics/finding.js';
import { syntaxError, typeErrors } from './frontend/project/check.js';
import { type Config, createConfigFinder } from './frontend/project/config.js';
import { createProgram, type TypedProgram } from './frontend/project/program.js';
import { analyzeProgram } from './frontend/purity/index.js';
import { Additions } from './module/additions.js';
import { isCompiled, withoutGeneratedCode } from './module/mark.js';
import { Module } from './module/module.js';
import { NativeBuild } from './native/build.js';
import { ClosureCompiler } from './udfs/closures.js';
import { FileCompiler } from './udfs/compile-file.js';
import type { Context } from './udfs/generate.js';
import type { Report } from './udfs/report.js';

export interface Request {
  readonly files: readonly string[];
  readonly options: Options;
  /** Text to use for the file at each absolute path, whether or not there is one. */
  readonly sources?: ReadonlyMap<string, string>;
  /** Which helpers will be run as compiled. By default all are. */
  readonly compilesHelper?: (path: string) => boolean;
  /** False if no module will be printed, so that native code needn't get past its source. */
  readonly links?: boolean;
}

export interface Compilation {
  /** The listed files, as absolute paths with no symbolic links. */
  readonly entries: readonly string[];
  /** The listed files and then their local helpers. Empty if there is an error. */
  readonly modules: readonly Module[];
  readonly reports: readonly Report[];
  readonly findings: readonly Finding[];
  readonly inputs: Inputs;
}

type Part = Pick<Compilation, 'modules' | 'reports' | 'findings'>;

export function runPipeline(request: Request): Compilation {
  const { options, sources = new Map<string, string>() } = request;
  validateOptions(options);
  const inputs = new Inputs();
  const paths = request.files.map((file) => resolve(file));
  const entries = [
    ...new Set(paths.map((path) => (sources.has(path) || !existsSync(path) ? path : realpathSync(path)))),
  ];

  const parts: Part[] = [];
  const native = new NativeBuild(options);
  const configOf = createConfigFinder(inputs, options.tsconfig);
  const groups = new Map<Config, string[]>();
  for (const path of entries) {
    const problem = whyUnreadable(path, sources.get(path) ?? inputs.read(path));
    const config = problem ? undefined : configOf(path);
    if (config) groups.set(config, [...(groups.get(config) ?? []), path]);
    else parts.push(failed([finding('unreadable-file', `${displayPath(path)} ${problem}`, atFile(path))]));
  }
  for (const [config, roots] of groups) {
    const compileGroup = (): Part =>
      compileProgram(createProgram(roots, config, inputs, sources), roots, request, native);
    parts.push(config.findings.length > 0 ? failed(config.findings) : withinStack(roots[0], compileGroup));
  }

  const findings = unique(
    parts.flatMap((part) => part.findings),
    (each) => JSON.stringify(each),
  );
  const modules = parts.flatMap((part) => part.modules);
  if (!findings.some(isError) && entries.length > 0) {
    const linked = request.links === false ? [] : modules.flatMap((module) => module.native ?? []);
    findings.push(...native.link(linked, entries[0]));
  }
  // A file that one project lists and another only imports must be printed with its kernels.
  const listedFirst = modules.toSorted((a, b) => Number(b.isListed) - Number(a.isListed));
  return {
    entries,
    modules: findings.some(isError) ? [] : unique(listedFirst, ({ path }) => path),
    reports: parts.flatMap((part) => part.reports),
    findings,
    inputs,
  };
}

function compileProgram(typed: TypedProgram, roots: readonly string[], request: Request, native: NativeBuild): Part {
  const { program, ownFiles } = typed;
  const listed = roots.flatMap((path) => program.getSourceFile(path) ?? []);
  const files = [...new Set([...listed, ...ownFiles])];
  const syntaxErrors = new Map(files.map((file) => [file, syntaxError(typed, file)]));
  const findings = files.flatMap((file) => syntaxErrors.get(file) ?? typeErrors(typed, file, listed.includes(file)));

  const additions = new Map<ts.SourceFile, Additions>();
  for (const file of files) {
    if (listed.includes(file) || (request.compilesHelper?.(resolve(file.fileName)) ?? true)) {
      additions.set(file, new Additions(file, native.newModule()));
    }
  }
  const analysis = analyzeProgram(program, (path) => withoutGeneratedCode(typed.inputs.read(path)));
  const context: Context = { program, analysis, options: request.options, additionsTo: (file) => additions.get(file) };
  const closures = new ClosureCompiler(context);
  const results = listed
    .filter((file) => !syntaxErrors.get(file))
    .map((file) => new FileCompiler(context, closures, file, additions.get(file) as Additions).run());
  return {
    modules: files.map((file) => new Module(typed, file, listed.includes(file), additions.get(file))),
    reports: results.flatMap((result) => result.reports),
    findings: [...findings, ...results.flatMap((result) => result.findings)],
  };
}

function whyUnreadable(path: string, text: string | undefined): string | undefined {
  if (text === undefined) {
    if (!existsSync(path)) return 'does not exist';
    return statSync(path).isDirectory() ? 'is a folder, not a file' : "can't be read";
  }
  if (!/(?<!\.d)\.(m?[jt]s|[jt]sx)$/.test(path)) return 'is not a UDF file, which ends in .ts, .js, .mts or .mjs';
  return isCompiled(text) ? 'was built by udfc: compile its source, or import it as it is' : undefined;
}

function withinStack(path: string, compile: () => Part): Part {
  try {
    return compile();
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    return failed([finding('too-deep', `${displayPath(path)} nests too deeply to be compiled`, atFile(path))]);
  }
}

function failed(findings: readonly Finding[]): Part {
  return { modules: [], reports: [], findings };
}

function unique<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  const seen = new Set<string>();
  return items.filter((item) => seen.size < seen.add(keyOf(item)).size);
}
