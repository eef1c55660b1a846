/** Values that a kernel reads from the user's variables at the start of each run. */
import { ts } from 'ts-morph';
import { type Code, raw } from '../../base/code.js';
import { excerpt } from '../../base/reasons.js';
import { TYPED_ARRAYS } from '../../hir/builtins/arrays.js';
import { captured } from '../../hir/builtins/calls.js';
import { FORMATTERS } from '../../hir/builtins/strings.js';
import type { Value } from '../../hir/nodes.js';
import { DATA, Kind } from '../../hir/types.js';
import { scopeOf } from '../binding/syntax.js';
import type { Lowering } from './context.js';
import type { CompileRequest } from './request.js';
import type { Captured } from './statics.js';

export class Captures {
  private readonly slots = new Map<ts.Declaration, number>();
  private readonly names: (() => string)[] = [];

  constructor(private readonly request: CompileRequest) {}

  /** Undefined if the generated code has no way to name it. */
  slotOf(declaration: ts.Declaration): number | undefined {
    if (!this.slots.has(declaration)) {
      const name = this.naming(declaration);
      if (!name) return undefined;
      this.slots.set(declaration, this.names.push(name) - 1);
    }
    return this.slots.get(declaration);
  }

  canReach(declaration: ts.Declaration): boolean {
    return this.naming(declaration) !== undefined;
  }

  /** Adds the imports that it needs to the file. */
  expressions(): Code[] {
    return this.names.map((name) => raw(name()));
  }

  private naming(declaration: ts.Declaration): (() => string) | undefined {
    const { program, file, target } = this.request;
    const own = ts.getNameOfDeclaration(declaration);
    const scope = scopeOf(declaration);
    const isModuleLevel = ts.isSourceFile(scope);
    const reach = isModuleLevel
      ? program.reach(declaration, file)
      : own && ts.isIdentifier(own) && ({ kind: 'local', name: own.text } as const);
    if (!reach) return undefined;
    if (reach.kind === 'import') return () => this.request.importName(reach.specifier, reach.name);
    if (target.kind === 'export') return isModuleLevel ? () => reach.name : undefined;
    if (!isModuleLevel && !ts.findAncestor(target.node, (node) => node === scope)) return undefined;
    // Around a closure, one of the factory's own names may hide it.
    const meaning = ts.SymbolFlags.Value | ts.SymbolFlags.Alias;
    const seen = program.checkerOf(file).resolveName(reach.name, target.node.parent, meaning, true)?.declarations?.[0];
    const isSame = !seen || seen === declaration || (ts.isSourceFile(scopeOf(seen)) && isModuleLevel);
    return isSame ? () => reach.name : undefined;
  }
}

const LIBRARY_KINDS = new Map<string, number>([
  ...['Set', 'ReadonlySet'].map((name) => [name, Kind.Set] as const),
  ...['Map', 'ReadonlyMap'].map((name) => [name, Kind.Map] as const),
  ...['RegExpMatchArray', 'RegExpExecArray'].map((name) => [name, Kind.Array] as const),
  ...TYPED_ARRAYS.map((name) => [name, Kind.TypedArray] as const),
  ...FORMATTERS.map((name) => [name, Kind.Formatter] as const),
  ['Date', Kind.Date],
  ['RegExp', Kind.RegExp],
]);

/** The kinds of data that the checker expects, which are checked at run time. Undefined if it may not be data. */
export function kindsOfType(type: ts.Type, checker: ts.TypeChecker): number | undefined {
  const { flags } = type;
  if (flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Instantiable | ts.TypeFlags.Never)) return DATA;
  if (flags & ts.TypeFlags.NumberLike) return Kind.Number;
  if (flags & ts.TypeFlags.StringLike) return Kind.String;
  if (flags & ts.TypeFlags.BooleanLike) return Kind.Boolean;
  if (flags & ts.TypeFlags.BigIntLike) return Kind.BigInt;
  if (flags & ts.TypeFlags.Null) return Kind.Null;
  if (flags & ts.TypeFlags.VoidLike) return Kind.Undefined;
  if (type.isUnionOrIntersection()) {
    const parts = type.types.map((part) => kindsOfType(part, checker));
    if (parts.includes(undefined)) return undefined;
    const kinds = (parts as number[]).reduce((all, part) => all | part);
    return type.isIntersection() && kinds !== Kind.Object ? kinds & ~Kind.Object : kinds;
  }
  if (checker.isArrayType(type) || checker.isTupleType(type)) return Kind.Array;
  const symbol = type.aliasSymbol?.name === 'Readonly' ? type.aliasTypeArguments?.[0].getSymbol() : type.getSymbol();
  if (symbol && symbol.flags & ts.SymbolFlags.Class) return undefined;
  const library = symbol?.declarations?.[0]?.getSourceFile().isDeclarationFile && LIBRARY_KINDS.get(symbol.name);
  if (library) return library;
  if (!(flags & ts.TypeFlags.Object) || holdsFunctions(type, checker, 0)) return undefined;
  // An array fits `ArrayLike` and `Iterable` too.
  return type.getNumberIndexType() ? DATA : Kind.Object;
}

/** Whether the type is a function's or, `depth` levels down at most, has one as a member. */
export function holdsFunctions(type: ts.Type, checker: ts.TypeChecker, depth: number): boolean {
  if (type.isUnionOrIntersection()) return type.types.some((part) => holdsFunctions(part, checker, depth));
  if (!(type.flags & ts.TypeFlags.Object)) return false;
  if (isCallable(type)) return true;
  if (checker.isArrayLikeType(type) || LIBRARY_KINDS.has(type.getSymbol()?.name ?? '')) {
    const isReference = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
    const items = isReference ? checker.getTypeArguments(type as ts.TypeReference) : [];
    return depth > 0 && items.some((item) => holdsFunctions(item, checker, depth - 1));
  }
  const members = type.getProperties().map((member) => checker.getTypeOfSymbol(member));
  members.push(...checker.getIndexInfosOfType(type).map((index) => index.type));
  return members.some((member) => (depth > 0 ? holdsFunctions(member, checker, depth - 1) : isCallable(member)));
}

const isCallable = (type: ts.Type): boolean =>
  type.getCallSignatures().length + type.getConstructSignatures().length > 0;

function capturedValue(cx: Lowering, meaning: Captured): Value {
  const kinds = kindsOfType(meaning.type, meaning.checker);
  let value: Value | undefined;
  cx.outside(cx.setup, undefined, () => {
    if (kinds === undefined) {
      const because = `it uses ${excerpt(cx.source)}, which is not plain data`;
      value = cx.placeholder(meaning, { code: 'unknown-call', because, node: cx.source });
    } else {
      value = cx.op(captured(meaning.slot, meaning.path, kinds));
      cx.provenance.define(value, meaning, cx.setup);
    }
  });
  return value as Value;
}

export function captureVariable(cx: Lowering, declaration: ts.Declaration): Value | undefined {
  const slot = cx.captures.slotOf(declaration);
  if (slot === undefined) return undefined;
  cx.premises.readsState ||= cx.program.exposureOf(declaration).mayChange;
  const checker = cx.program.checkerOf(declaration);
  const type = declaredType(declaration, checker);
  return capturedValue(cx, { kind: 'captured', slot, path: [], type, checker });
}

export function declaredType(declaration: ts.Declaration, checker: ts.TypeChecker): ts.Type {
  if (ts.isExportAssignment(declaration)) return checker.getTypeAtLocation(declaration.expression);
  const symbol = checker.getSymbolAtLocation(ts.getNameOfDeclaration(declaration) ?? declaration);
  return symbol ? checker.getTypeOfSymbol(symbol) : checker.getAnyType();
}

/** A field of a captured object is captured by itself: it then has a type, and the rest needn't be data. */
export function captureField(cx: Lowering, object: Captured, name: string): Value | undefined {
  const { type, checker } = object;
  const kinds = kindsOfType(type, checker);
  const field = kinds === undefined || kinds === Kind.Object ? type.getProperty(name) : undefined;
  if (!field || field.flags & ts.SymbolFlags.Accessor || type.isUnion()) return undefined;
  return capturedValue(cx, { ...object, path: [...object.path, name], type: checker.getTypeOfSymbol(field) });
}
