import { dirname, resolve } from 'node:path';
import { ts } from 'ts-morph';
import type { Inputs } from '../../base/inputs.js';
import type { Config } from './config.js';
import { isLibraryPath, LIBRARY_FOLDER, readLibrary } from './library.js';
import { sharedFile, shareFile } from './shared-files.js';

/** The files to compile that share one configuration, with all that they import. */
export interface TypedProgram {
  readonly program: ts.Program;
  readonly config: Config;
  readonly inputs: Inputs;
  /** The user's own modules, JSON included: those that a build copies. */
  readonly ownFiles: readonly ts.SourceFile[];
  /** The path that an import loads when it runs. Undefined for a package, which stays an import by name. */
  localTarget(specifier: string, from: ts.SourceFile): string | undefined;
}

const CANNOT_FIND_NAME = new Set([2304, 2503, 2552, 2584, 2662, 2663, 18004]);

/** `sources` stand in for the files of the same path. */
export function createProgram(
  roots: readonly string[],
  config: Config,
  inputs: Inputs,
  sources: ReadonlyMap<string, string>,
): TypedProgram {
  const host = createHost(inputs, sources);
  const create = (defaultLibraries: string[]): ts.Program =>
    ts.createProgram([...roots, ...config.ambientFiles], { lib: defaultLibraries, ...config.options }, host);
  // The declarations of `console`, `URL` and their kin take longer to read than a hundred UDFs take to check.
  let program = create(['lib.esnext.d.ts']);
  if (!config.options.lib && lacksNames(program)) {
    program = create(
      config.options.configFilePath ? ['lib.esnext.full.d.ts'] : ['lib.esnext.d.ts', 'lib.webworker.d.ts'],
    );
  }

  function localTarget(specifier: string, from: ts.SourceFile): string | undefined {
    const { resolvedModule } = ts.resolveModuleName(specifier, from.fileName, config.options, host);
    const isRelative = ts.isExternalModuleNameRelative(specifier);
    if (!resolvedModule) return isRelative ? resolve(dirname(from.fileName), specifier) : undefined;
    const path = resolve(resolvedModule.resolvedFileName);
    const isPackage = resolvedModule.isExternalLibraryImport || /\.d\.[cm]?ts$/.test(path);
    return isPackage && !isRelative ? undefined : path.replace(/\.d\.([cm]?)ts$/, '.$1js');
  }

  return { program, config, inputs, ownFiles: ownFilesOf(program), localTarget };
}

function ownFilesOf(program: ts.Program): ts.SourceFile[] {
  return program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !program.isSourceFileFromExternalLibrary(file) && !isCommonJs(file));
}

function lacksNames(program: ts.Program): boolean {
  const diagnostics = ownFilesOf(program).flatMap((file) => program.getSemanticDiagnostics(file));
  return diagnostics.some(({ code }) => CANNOT_FIND_NAME.has(code));
}

function isCommonJs(file: ts.SourceFile): boolean {
  return /\.c[jt]s$/.test(file.fileName) || (/\.jsx?$/.test(file.fileName) && !ts.isExternalModule(file));
}

function createHost(inputs: Inputs, sources: ReadonlyMap<string, string>): ts.CompilerHost {
  const readFile = (path: string): string | undefined =>
    isLibraryPath(path) ? readLibrary(path) : (sources.get(resolve(path)) ?? inputs.read(path));
  return {
    readFile,
    getSourceFile(path, options) {
      const shared = sharedFile(path);
      if (shared && isLibraryPath(path)) return shared;
      const text = readFile(path);
      if (text === undefined) return undefined;
      if (shared?.text === text) return shared;
      const isLibrary = isLibraryPath(path);
      const jsDocParsingMode = isLibrary ? ts.JSDocParsingMode.ParseNone : ts.JSDocParsingMode.ParseAll;
      const parsing = typeof options === 'object' ? options : { languageVersion: options };
      const file = ts.createSourceFile(path, text, { ...parsing, jsDocParsingMode });
      if (file.isDeclarationFile && path.includes('/node_modules/')) shareFile(path, file);
      return file;
    },
    fileExists: (path) => sources.has(resolve(path)) || inputs.probed(path, ts.sys.fileExists(path)),
    directoryExists: (path) => inputs.probed(path, ts.sys.directoryExists(path)),
    getDirectories: ts.sys.getDirectories,
    realpath: ts.sys.realpath,
    getDefaultLibLocation: () => LIBRARY_FOLDER,
    getDefaultLibFileName: () => `${LIBRARY_FOLDER}/lib.esnext.d.ts`,
    getCurrentDirectory: () => process.cwd(),
    getCanonicalFileName: (path) => (ts.sys.useCaseSensitiveFileNames ? path : path.toLowerCase()),
    useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
    getNewLine: () => '\n',
    writeFile: () => undefined,
  };
}
