/** The module graph as it runs: the user's files, and the ES module sources of the packages that they import. */

import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import { createRuntimeResolver } from './packages.js';
import { moduleSpecifiers } from './syntax.js';

const ES_MODULE_PATH = /(?<!\.d)\.(m?[jt]s|[jt]sx)$/;

const PACKAGE_OPTIONS: ts.CompilerOptions = {
  allowJs: true,
  noLib: true,
  types: [],
  strict: true,
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
};

export type FileReader = (path: string) => string | undefined;

export class Modules {
  private readonly resolveAtRuntime = createRuntimeResolver();
  private readonly parsed = new Map<string, ts.SourceFile | undefined>();
  private readonly packagePrograms = new Map<ts.SourceFile, ts.Program>();
  private readonly targets = new Map<ts.Expression, ts.SourceFile | undefined>();
  private readonly importers = new Map<boolean, Map<ts.SourceFile, ts.StringLiteral[]>>();

  constructor(
    private readonly program: ts.Program,
    private readonly readFile: FileReader,
  ) {}

  checkerOf(node: ts.Node): ts.TypeChecker {
    const file = node.getSourceFile();
    if (this.isInProgram(file)) return this.program.getTypeChecker();
    return (this.packagePrograms.get(file) ?? this.createPackageProgram(file)).getTypeChecker();
  }

  /** The specifiers that load a module, in the user's files and, for a package's module, in all that those load. */
  importsOf(file: ts.SourceFile): readonly ts.StringLiteral[] {
    const withPackages = !this.isOwn(file);
    return memo(this.importers, withPackages, () => this.findImports(withPackages)).get(file) ?? [];
  }

  /** Whether it is one of the files being compiled. */
  isRoot(file: ts.SourceFile): boolean {
    return this.program.getRootFileNames().some((name) => this.program.getSourceFile(name) === file);
  }

  /** Whether it is the user's, as opposed to a package's. */
  isOwn(file: ts.SourceFile): boolean {
    return this.isInProgram(file) && !file.isDeclarationFile && !this.program.isSourceFileFromExternalLibrary(file);
  }

  /** The ES module that a specifier loads, if its source can be read. */
  target(specifier: ts.Expression): ts.SourceFile | undefined {
    return memo(this.targets, specifier, () => {
      const file = this.findTarget(specifier);
      return file && ES_MODULE_PATH.test(file.fileName) && ts.isExternalModule(file) ? file : undefined;
    });
  }

  private findImports(withPackages: boolean): Map<ts.SourceFile, ts.StringLiteral[]> {
    const imports = new Map<ts.SourceFile, ts.StringLiteral[]>();
    const files = new Set(this.program.getSourceFiles().filter((file) => this.isOwn(file)));
    for (const file of files) {
      for (const specifier of moduleSpecifiers(file)) {
        const target = this.target(specifier);
        if (!target) continue;
        memo(imports, target, () => []).push(specifier);
        if (withPackages) files.add(target);
      }
    }
    return imports;
  }

  private findTarget(specifier: ts.Expression): ts.SourceFile | undefined {
    if (!ts.isStringLiteralLike(specifier)) return undefined;
    const importer = specifier.getSourceFile();
    if (this.isOwn(importer)) {
      const typed = this.checkerOf(importer).getSymbolAtLocation(specifier)?.declarations?.find(ts.isSourceFile);
      if (typed && this.isOwn(typed)) return typed;
    }
    const path = this.resolveAtRuntime(specifier.text, importer.fileName);
    return path === undefined ? undefined : this.read(path);
  }

  private isInProgram(file: ts.SourceFile): boolean {
    return this.program.getSourceFile(file.fileName) === file;
  }

  private read(path: string): ts.SourceFile | undefined {
    return memo(this.parsed, path, () => this.program.getSourceFile(path) ?? parse(path, this.readFile));
  }

  /** Programs share their source files, so a declaration is one node however it was reached. */
  private createPackageProgram(root: ts.SourceFile): ts.Program {
    const libraries = this.program
      .getSourceFiles()
      .filter((file) => /\/lib\.(es|decorators)[^/]*\.d\.ts$/.test(file.fileName));
    const program = ts.createProgram(
      [...libraries, root].map((file) => file.fileName),
      PACKAGE_OPTIONS,
      {
        getSourceFile: (path) => this.read(path),
        resolveModuleNameLiterals: (literals) =>
          literals.map((literal) => {
            const path = literal.pos < 0 ? undefined : this.target(literal)?.fileName;
            const extension = path?.slice(path.lastIndexOf('.')) ?? '';
            return { resolvedModule: path === undefined ? undefined : { resolvedFileName: path, extension } };
          }),
        fileExists: (path) => this.parsed.has(path),
        readFile: () => undefined,
        writeFile: () => undefined,
        getDefaultLibFileName: () => 'lib.d.ts',
        getCurrentDirectory: () => this.program.getCurrentDirectory(),
        getCanonicalFileName: (path) => path,
        useCaseSensitiveFileNames: () => true,
        getNewLine: () => '\n',
      },
    );
    for (const file of program.getSourceFiles()) {
      if (!this.packagePrograms.has(file)) this.packagePrograms.set(file, program);
    }
    return program;
  }
}

function parse(path: string, readFile: FileReader): ts.SourceFile | undefined {
  const text = ES_MODULE_PATH.test(path) ? readFile(path) : undefined;
  if (text === undefined) return undefined;
  try {
    return ts.createSourceFile(path, text, ts.ScriptTarget.ESNext, true);
  } catch {
    // Nested too deeply for the parser.
    return undefined;
  }
}
