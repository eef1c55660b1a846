import { dirname, join, resolve } from 'node:path';
import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import type { Inputs } from '../../base/inputs.js';
import { atFile, atSpan, displayPath, type Finding, finding } from '../../diagnostics/finding.js';

export interface Config {
  readonly options: ts.CompilerOptions;
  /** The project's own declaration files, which may declare globals and modules. */
  readonly ambientFiles: readonly string[];
  /** Whether the user asked for JavaScript to be type-checked. */
  readonly checksJs: boolean;
  readonly findings: readonly Finding[];
}

/** An option or value from another TypeScript version, and a project that lists no files. */
const HARMLESS_CODES = new Set([5023, 5025, 6046, 18002, 18003]);

/** What udfc needs of any project: strict nulls, imports found however they are written, and ES modules out. */
const FORCED: ts.CompilerOptions = {
  strictNullChecks: true,
  allowJs: true,
  checkJs: true,
  maxNodeModuleJsDepth: 3,
  skipLibCheck: true,
  noCheck: false,
  noResolve: false,
  noUnusedLocals: false,
  noUnusedParameters: false,
  noUncheckedSideEffectImports: false,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Legacy,
  allowImportingTsExtensions: true,
  rewriteRelativeImportExtensions: false,
  resolveJsonModule: true,
  target: ts.ScriptTarget.ES2024,
  newLine: ts.NewLineKind.LineFeed,
  preserveConstEnums: true,
  sourceMap: true,
  declaration: false,
  suppressOutputPathCheck: true,
  ...Object.fromEntries(
    [
      ...['noEmit', 'noEmitOnError', 'noEmitHelpers', 'importHelpers', 'emitDeclarationOnly', 'emitBOM'],
      ...['composite', 'incremental', 'isolatedDeclarations', 'declarationMap', 'inlineSourceMap'],
      ...['outFile', 'outDir', 'rootDir', 'declarationDir', 'sourceRoot', 'mapRoot'],
    ].map((name) => [name, undefined]),
  ),
};

/** Gives files that share a `tsconfig.json` the same `Config`. */
export function createConfigFinder(inputs: Inputs, chosen: string | undefined): (file: string) => Config {
  const parsed = new Map<string, Project>();
  const none = toConfig({}, [], []);
  const projectAt = (path: string): Project => memo(parsed, path, () => parseProject(path, inputs));

  return (file) => {
    const path = chosen === undefined ? nearestConfig(dirname(file), inputs) : configPathOf(resolve(chosen));
    if (path === undefined) return none;
    const project = projectAt(path);
    if (project.files.has(file)) return project.config;
    // A solution file leaves the settings to the projects that it refers to.
    return (project.references.map(projectAt).find(({ files }) => files.has(file)) ?? project).config;
  };
}

interface Project {
  readonly config: Config;
  readonly files: ReadonlySet<string>;
  readonly references: readonly string[];
}

function configPathOf(path: string): string {
  return ts.sys.directoryExists(path) ? join(path, 'tsconfig.json') : path;
}

function nearestConfig(folder: string, inputs: Inputs): string | undefined {
  const path = join(folder, 'tsconfig.json');
  if (inputs.probed(path, ts.sys.fileExists(path))) return path;
  return dirname(folder) === folder ? undefined : nearestConfig(dirname(folder), inputs);
}

function parseProject(path: string, inputs: Inputs): Project {
  const result = ts.getParsedCommandLineOfConfigFile(path, undefined, {
    ...ts.sys,
    readFile: (file) => inputs.read(file),
    onUnRecoverableConfigFileDiagnostic: () => undefined,
  });
  if (!result) {
    const missing = finding('invalid-tsconfig', `can't read ${displayPath(path)}`, atFile(path));
    return { config: toConfig({}, [], [missing]), files: new Set(), references: [] };
  }
  const findings = ts
    .getConfigFileParsingDiagnostics(result)
    .filter(({ code }) => !HARMLESS_CODES.has(code))
    .slice(0, 1)
    .map(({ messageText, file, start = 0, length = 0 }) =>
      finding(
        'invalid-tsconfig',
        ts.flattenDiagnosticMessageText(messageText, ' '),
        file ? atSpan(file, start, length) : atFile(path),
      ),
    );
  const ambientFiles = result.fileNames.filter(isAmbient);
  return {
    config: toConfig(result.options, ambientFiles, findings),
    files: new Set(result.fileNames.map((file) => resolve(file))),
    references: result.projectReferences?.map((reference) => ts.resolveProjectReferencePath(reference)) ?? [],
  };
}

/** The declarations that a build left behind may be many, and matter only if they are imported. */
function isAmbient(path: string): boolean {
  const text = /\.d\.[cm]?ts$/.test(path) ? ts.sys.readFile(path) : undefined;
  return text !== undefined && (!/^(import|export)\b/m.test(text) || /\bdeclare\s+(global|module)\b/.test(text));
}

function toConfig(own: ts.CompilerOptions, ambientFiles: string[], findings: Finding[]): Config {
  // This default follows the target, and changes what a class does.
  const useDefineForClassFields = (own.target ?? ts.ScriptTarget.Latest) >= ts.ScriptTarget.ES2022;
  const options = { useDefineForClassFields, ...own, ...FORCED };
  return { options, ambientFiles, checksJs: own.checkJs === true, findings };
}
