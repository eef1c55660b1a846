/** Resolves names by symbol within a file, and by the module graph between files. */
import { posix } from 'node:path';
import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import type { Modules } from './modules.js';
import type { Binding, Reach } from './program.js';
import {
  declaringNode,
  hasModifier,
  isAssigned,
  isReference,
  moduleSpecifiers,
  nameOf,
  unwrap,
  walk,
} from './syntax.js';

export class Names {
  private readonly bindings = new Map<ts.Identifier, Binding>();
  private readonly reassigned = new Map<ts.SourceFile, Set<ts.Declaration>>();
  private readonly exports = new Map<ts.SourceFile, Map<ts.Declaration, string>>();
  /** The exports being looked up, since re-exports may form a cycle. */
  private readonly following = new Set<string>();

  constructor(private readonly modules: Modules) {}

  resolve(name: ts.Identifier): Binding {
    return memo(this.bindings, name, () => this.lookUp(name));
  }

  exported(file: ts.SourceFile, name: string): Binding {
    return this.findExport(file, name) ?? { kind: 'opaque', name };
  }

  /** The declarations that a module exports, each with one of its exported names. */
  exportedDeclarations(file: ts.SourceFile): ReadonlyMap<ts.Declaration, string> {
    return memo(this.exports, file, () => {
      const declarations = new Map<ts.Declaration, string>();
      const files = new Set([file]);
      for (const each of files) {
        for (const { name } of this.exportTable(each)?.values() ?? []) {
          const binding = this.exported(file, name);
          if (binding.kind === 'declared') memo(declarations, binding.declaration, () => name);
        }
        for (const target of this.starTargets(each)) files.add(target);
      }
      return declarations;
    });
  }

  isReassigned(declaration: ts.Declaration): boolean {
    const file = declaration.getSourceFile();
    const reassigned = memo(this.reassigned, file, () => this.findReassigned(file));
    return reassigned.has(declaration) || isNamespaceVariable(declaration);
  }

  reach(declaration: ts.Declaration, from: ts.SourceFile): Reach | undefined {
    const home = declaration.getSourceFile();
    if (declaringNode(declaration).parent !== home) return undefined;
    if (home === from) {
      const name = nameOf(declaration);
      return name === undefined ? undefined : { kind: 'local', name };
    }
    const routes = moduleSpecifiers(from).map((node) => ({ specifier: node.text, file: this.modules.target(node) }));
    // A path into a package could load a second copy of it, where a bundler leaves packages external.
    if (this.modules.isOwn(home)) routes.push({ specifier: relativeSpecifier(from, home), file: home });
    for (const { specifier, file } of routes) {
      const name = file && this.exportedDeclarations(file).get(declaration);
      if (name !== undefined) return { kind: 'import', specifier, name };
    }
    return undefined;
  }

  private symbolOf(name: ts.Identifier): ts.Symbol | undefined {
    const checker = this.modules.checkerOf(name);
    const { parent } = name;
    let symbol: ts.Symbol | undefined;
    if (ts.isShorthandPropertyAssignment(parent) && parent.name === name) {
      symbol = checker.getShorthandAssignmentValueSymbol(parent);
    } else if (ts.isExportSpecifier(parent) || ts.isExportAssignment(parent)) {
      symbol = checker.resolveName(name.text, name, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, false);
    } else {
      symbol = checker.getSymbolAtLocation(name);
    }
    return symbol && checker.getExportSymbolOfSymbol(symbol);
  }

  private lookUp(name: ts.Identifier): Binding {
    const symbol = this.symbolOf(name);
    const file = name.getSourceFile();
    if (symbol?.declarations?.some((each) => each.getSourceFile() === file && !ts.isIdentifier(each))) {
      return this.bindingOf(symbol, name.text) ?? { kind: 'opaque', name: name.text };
    }
    return { kind: name.text === 'arguments' ? 'opaque' : 'global', name: name.text };
  }

  /** Undefined for a symbol that has no value when the program runs. */
  private bindingOf(symbol: ts.Symbol, name: string): Binding | undefined {
    const [declaration] = valueDeclarations(symbol);
    if (declaration) {
      if (isAmbient(declaration)) return { kind: 'opaque', name };
      return (
        (ts.isExportAssignment(declaration) && this.defaultAlias(declaration)) || { kind: 'declared', declaration }
      );
    }
    for (const each of symbol.declarations ?? []) {
      const binding = ts.isModuleDeclaration(each) ? this.namespaceOf(each, symbol) : this.followAlias(each, name);
      if (binding) return binding;
    }
    return undefined;
  }

  /** `export default name` copies a value, which is the same as exporting the variable if that never changes. */
  private defaultAlias(statement: ts.ExportAssignment): Binding | undefined {
    const value = unwrap(statement.expression);
    if (!ts.isIdentifier(value)) return undefined;
    const binding = this.resolve(value);
    if (binding.kind !== 'declared') return binding;
    const { declaration } = binding;
    const isUnset =
      declaration.getSourceFile() === statement.parent &&
      declaration.pos > statement.pos &&
      !ts.isFunctionDeclaration(declaration);
    return isUnset || this.isReassigned(declaration) ? undefined : binding;
  }

  private namespaceOf(declaration: ts.ModuleDeclaration, symbol: ts.Symbol): Binding | undefined {
    if (isAmbient(declaration)) return undefined;
    return {
      kind: 'namespace',
      member: (name) => {
        const member = symbol.exports?.get(ts.escapeLeadingUnderscores(name));
        return (member && this.bindingOf(member, name)) ?? { kind: 'opaque', name };
      },
    };
  }

  private followAlias(alias: ts.Declaration, name: string): Binding | undefined {
    if (ts.isTypeOnlyImportOrExportDeclaration(alias)) return undefined;
    const statement = ts.findAncestor(alias, (node) => ts.isImportDeclaration(node) || ts.isExportDeclaration(node));
    if (!statement) return undefined;
    const source =
      ts.isImportSpecifier(alias) || ts.isExportSpecifier(alias) ? (alias.propertyName ?? alias.name) : undefined;
    if (!statement.moduleSpecifier) return source && ts.isIdentifier(source) ? this.resolve(source) : undefined;
    const file = this.modules.target(statement.moduleSpecifier);
    if (!file) return { kind: 'opaque', name };
    if (source || ts.isImportClause(alias)) return this.findExport(file, source?.text ?? 'default');
    return { kind: 'namespace', member: (member) => this.exported(file, member) };
  }

  private findExport(file: ts.SourceFile, name: string): Binding | undefined {
    const key = `${file.fileName}\0${name}`;
    if (this.following.has(key)) return undefined;
    this.following.add(key);
    try {
      const symbol = this.exportTable(file)?.get(ts.escapeLeadingUnderscores(name));
      let binding = symbol && this.bindingOf(symbol, name);
      for (const target of binding || name === 'default' ? [] : this.starTargets(file)) {
        binding ??= this.findExport(target, name);
      }
      return binding;
    } finally {
      this.following.delete(key);
    }
  }

  private exportTable(file: ts.SourceFile): ts.SymbolTable | undefined {
    return this.modules.checkerOf(file).getSymbolAtLocation(file)?.exports;
  }

  private starTargets(file: ts.SourceFile): ts.SourceFile[] {
    return file.statements
      .filter(ts.isExportDeclaration)
      .filter((statement) => !statement.exportClause && !statement.isTypeOnly)
      .flatMap(({ moduleSpecifier }) => (moduleSpecifier && this.modules.target(moduleSpecifier)) ?? []);
  }

  private findReassigned(file: ts.SourceFile): Set<ts.Declaration> {
    const reassigned = new Set<ts.Declaration>();
    walk(file, (node) => {
      if (!ts.isIdentifier(node)) return;
      const isDeclared = isValueDeclaration(node.parent) && (node.parent as ts.NamedDeclaration).name === node;
      if (!isDeclared && !(isReference(node) && isAssigned(node))) return;
      const declarations = valueDeclarations(this.symbolOf(node));
      if (!isDeclared || declarations.length > 1) for (const each of declarations) reassigned.add(each);
    });
    return reassigned;
  }
}

function valueDeclarations(symbol: ts.Symbol | undefined): ts.Declaration[] {
  return symbol?.declarations?.filter(isValueDeclaration) ?? [];
}

function isValueDeclaration(node: ts.Node): boolean {
  if (ts.isFunctionDeclaration(node)) return node.body !== undefined;
  return (
    ts.isVariableDeclaration(node) ||
    ts.isBindingElement(node) ||
    ts.isParameter(node) ||
    ts.isFunctionExpression(node) ||
    ts.isClassLike(node) ||
    ts.isEnumDeclaration(node) ||
    ts.isEnumMember(node) ||
    ts.isExportAssignment(node)
  );
}

function isAmbient(declaration: ts.Declaration): boolean {
  const isDeclare = (node: ts.Node): boolean => hasModifier(node as ts.Declaration, ts.ModifierFlags.Ambient);
  return declaration.getSourceFile().isDeclarationFile || ts.findAncestor(declaration, isDeclare) !== undefined;
}

/** `namespace N { export let x }` is a property, which any module can assign as `N.x`. */
function isNamespaceVariable(declaration: ts.Declaration): boolean {
  const statement = declaringNode(declaration);
  return (
    ts.isVariableStatement(statement) &&
    ts.isModuleBlock(statement.parent) &&
    hasModifier(declaration, ts.ModifierFlags.Export) &&
    (statement.declarationList.flags & ts.NodeFlags.Const) === 0
  );
}

function relativeSpecifier(from: ts.SourceFile, to: ts.SourceFile): string {
  const path = posix.relative(posix.dirname(from.fileName), to.fileName).replace(/\.(m?)tsx?$/, '.$1js');
  return path.startsWith('../') ? path : `./${path}`;
}
