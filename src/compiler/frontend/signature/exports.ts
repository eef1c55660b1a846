/** The functions that a file exports, and how code added to the file can get hold of each. */
import { ts } from 'ts-morph';
import { overloadsOf } from './signature.js';

export interface ExportedFunction {
  readonly name: string;
  /** Where the file exports it. */
  readonly site: ts.Node;
  readonly overloads: readonly ts.Signature[];
  /** From the export to the function itself, as the checker sees them. */
  readonly declarations: readonly ts.Declaration[];
  readonly handle: Handle;
}

export type Handle =
  | { readonly kind: 'local'; readonly name: string }
  | { readonly kind: 'import'; readonly specifier: string; readonly name: string }
  /** `export default function () {}` */
  | { readonly kind: 'nameless'; readonly declaration: ts.FunctionDeclaration }
  /** `export default <expression>` */
  | { readonly kind: 'expression'; readonly expression: ts.Expression };

/** In source order. */
export function exportedFunctions(checker: ts.TypeChecker, file: ts.SourceFile): ExportedFunction[] {
  const functions = exportsOf(checker, file).flatMap((symbol): ExportedFunction[] => {
    const chain = aliasChain(checker, symbol);
    const target = chain[chain.length - 1];
    const declarations = chain.flatMap((each) => each.declarations ?? []);
    if (!(target.flags & ts.SymbolFlags.Value) || declarations.some(ts.isTypeOnlyImportOrExportDeclaration)) return [];
    const overloads = overloadsOf(checker.getTypeOfSymbol(target));
    const origin = overloads.length > 0 && (ownExport(symbol, file) ?? starExport(checker, symbol, file));
    return origin ? [{ name: symbol.name, overloads, declarations, ...origin }] : [];
  });
  return functions.sort((a, b) => a.site.pos - b.site.pos);
}

type Origin = Pick<ExportedFunction, 'site' | 'handle'>;

function exportsOf(checker: ts.TypeChecker, module: ts.Node): ts.Symbol[] {
  const symbol = checker.getSymbolAtLocation(module);
  return symbol ? checker.getExportsOfModule(symbol) : [];
}

function aliasChain(checker: ts.TypeChecker, symbol: ts.Symbol): ts.Symbol[] {
  const chain = new Set([symbol]);
  for (const each of chain) {
    const next = each.flags & ts.SymbolFlags.Alias ? checker.getImmediateAliasedSymbol(each) : undefined;
    if (next) chain.add(next);
  }
  return [...chain];
}

function ownExport(symbol: ts.Symbol, file: ts.SourceFile): Origin | undefined {
  const declaration = symbol.valueDeclaration ?? symbol.declarations?.[0];
  if (declaration?.getSourceFile() !== file) return undefined;
  if (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Ambient) return undefined;
  if (ts.isExportAssignment(declaration)) {
    return { site: declaration, handle: { kind: 'expression', expression: declaration.expression } };
  }
  if (ts.isExportSpecifier(declaration)) {
    const name = (declaration.propertyName ?? declaration.name).text;
    const from = declaration.parent.parent.moduleSpecifier as ts.StringLiteral | undefined;
    return {
      site: declaration,
      handle: from ? { kind: 'import', specifier: from.text, name } : { kind: 'local', name },
    };
  }
  const name = ts.getNameOfDeclaration(declaration);
  if (name && ts.isIdentifier(name)) return { site: name, handle: { kind: 'local', name: name.text } };
  const nameless = symbol.declarations?.filter(ts.isFunctionDeclaration).find(({ body }) => body);
  return nameless && { site: declaration, handle: { kind: 'nameless', declaration: nameless } };
}

function starExport(checker: ts.TypeChecker, symbol: ts.Symbol, file: ts.SourceFile): Origin | undefined {
  for (const site of file.statements.filter(ts.isExportDeclaration)) {
    const from = site.moduleSpecifier as ts.StringLiteral | undefined;
    if (from && !site.exportClause && !site.isTypeOnly && exportsOf(checker, from).includes(symbol)) {
      return { site, handle: { kind: 'import', specifier: from.text, name: symbol.name } };
    }
  }
  return undefined;
}
