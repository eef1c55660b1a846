/** Sorts TypeScript's types into the few kinds that columns have, one level at a time. */
import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import { isBuiltIn } from '../project/library.js';
import { inBuiltOrder } from './field-order.js';

export type Shape = { readonly type: ts.Type } & (
  | { readonly kind: 'number' | 'bigint' | 'boolean' | 'string' | 'date' | 'bytes' }
  | { readonly kind: 'null' | 'undefined' | 'any' | 'function' | 'unsupported' }
  /** A type parameter, or without `name` a type built from one, such as `T & { rank: number }`. */
  | { readonly kind: 'generic'; readonly name?: string }
  | { readonly kind: 'array'; readonly element: ts.Type }
  | { readonly kind: 'record' | 'tuple'; readonly fields: readonly Field[] }
  | { readonly kind: 'map'; readonly key: ts.Type; readonly value: ts.Type }
  | { readonly kind: 'dictionary'; readonly value: ts.Type }
);

export type ShapeOf<Kind extends Shape['kind']> = Shape & { readonly kind: Kind };

export interface Field {
  readonly name: string;
  readonly type: ts.Type;
}

/** An argument may be any subtype of its parameter's type, and a result any subtype of its column's. */
export type Role = 'parameter' | 'result';

const PRIMITIVES = [
  [ts.TypeFlags.NumberLike, 'number'],
  [ts.TypeFlags.StringLike, 'string'],
  [ts.TypeFlags.BooleanLike, 'boolean'],
  [ts.TypeFlags.BigIntLike, 'bigint'],
  [ts.TypeFlags.Null, 'null'],
  [ts.TypeFlags.Undefined | ts.TypeFlags.Void, 'undefined'],
  [ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive, 'any'],
  [ts.TypeFlags.ESSymbolLike, 'unsupported'],
] as const;

const MAX_DEPTH = 32;
const MAX_PARTS = 20_000;

/** A type that no column has. `message` completes "<the type> ...". */
export class TypeProblem extends Error {}

/** Gives the `TypeProblem` that `find` throws, in place of its result. */
export function orProblem<T>(find: () => T): T | TypeProblem {
  try {
    return find();
  } catch (error) {
    if (error instanceof TypeProblem) return error;
    throw error;
  }
}

export class Shapes {
  private readonly open: ts.Type[] = [];
  private parts = 0;

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly role: Role,
  ) {}

  /** One shape for each member of the union of `types`. */
  of(types: readonly ts.Type[]): Shape[] {
    return types.flatMap((type): Shape[] => {
      if (type.isUnion()) return this.of(type.types);
      if (type.flags & ts.TypeFlags.Never) return [];
      const kind = PRIMITIVES.find(([flags]) => type.flags & flags)?.[1];
      if (kind) return [{ kind, type }];
      if (type.isIntersection()) return this.intersection(type);
      return type.flags & ts.TypeFlags.Object ? [this.object(type)] : this.generic(type);
    });
  }

  /** Runs `visit` on the parts of `shapes`, and refuses types that would never end. */
  inside<T>(shapes: readonly Shape[], visit: () => T): T {
    const repeated = shapes.find(({ type }) => this.open.includes(type));
    if (repeated) throw new TypeProblem(`${this.print(repeated.type)} is recursive, and a column's type is finite`);
    if (this.open.length >= MAX_DEPTH) throw new TypeProblem(`it nests more than ${MAX_DEPTH} deep`);
    if (++this.parts > MAX_PARTS) throw new TypeProblem(`it has more than ${MAX_PARTS} parts`);
    this.open.push(shapes[0].type);
    try {
      return visit();
    } finally {
      this.open.pop();
    }
  }

  print(...types: ts.Type[]): string {
    return [...new Set(types.map((type) => this.checker.typeToString(type)))].join(' | ');
  }

  private generic(type: ts.Type): Shape[] {
    const constraint = this.checker.getBaseConstraintOfType(type);
    const bounds = constraint && constraint !== type ? this.of([constraint]) : [];
    const kinds = new Set(bounds.filter(isPresent).map(({ kind }) => kind));
    // A row with more fields than its constraint names must keep them, so only its column can tell its type.
    if (kinds.size === 1 && !kinds.has('record') && !kinds.has('any') && !kinds.has('generic')) return bounds;
    const name = type.flags & ts.TypeFlags.TypeParameter ? type.symbol.name : undefined;
    return [{ kind: 'generic', name, type }, ...bounds.filter((bound) => !isPresent(bound))];
  }

  private intersection(type: ts.IntersectionType): Shape[] {
    const members = this.of(type.types);
    const branded = members.find(({ kind }) => !['record', 'dictionary', 'generic', 'any'].includes(kind));
    if (branded && isPresent(branded)) return [branded];
    const generic = members.find(({ kind }) => kind === 'generic');
    if (!generic) return [this.object(type)];
    // `T & {}` is how TypeScript writes a `T` that is not null.
    const addsNothing = members.every((member) => member === generic || member.kind === 'any' || !isPresent(member));
    return [addsNothing ? generic : { kind: 'generic', type }];
  }

  private object(type: ts.Type): Shape {
    const { checker } = this;
    if (checker.isTupleType(type)) return this.tuple(type as ts.TupleTypeReference);
    const element = type.getNumberIndexType();
    if (element && checker.isArrayLikeType(type)) return { kind: 'array', element, type };
    if (type.getCallSignatures().length > 0) return { kind: 'function', type };
    if (type.isClassOrInterface() || isReference(type)) {
      if (isBuiltIn(type.symbol)) return this.builtIn(type);
      if (this.role === 'result' && type.getProperty('readUInt8')) return { kind: 'bytes', type };
    }
    const value = type.getStringIndexType() ?? element;
    // With named fields beside the index it is a row that may have more, not a map.
    if (value) return type.getProperties().length > 0 ? { kind: 'generic', type } : { kind: 'dictionary', value, type };
    const isMapped = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Mapped;
    if (isMapped && type.aliasTypeArguments?.some((each) => each.flags & ts.TypeFlags.TypeVariable)) {
      return { kind: 'generic', type };
    }
    return this.record(type);
  }

  private builtIn(type: ts.Type): Shape {
    const [first, second] = isReference(type) ? this.checker.getTypeArguments(type) : [];
    switch (type.symbol.name) {
      case 'Function':
        return { kind: 'function', type };
      case 'Date':
        return { kind: 'date', type };
      case 'Uint8Array':
        return { kind: 'bytes', type };
      case 'Map':
      case 'ReadonlyMap':
        return { kind: 'map', key: first, value: second, type };
      case 'Iterable':
      case 'ArrayLike':
        return this.role === 'parameter' ? { kind: 'array', element: first, type } : { kind: 'unsupported', type };
      default: {
        const isTypedArray = this.role === 'result' && type.getProperty('BYTES_PER_ELEMENT');
        const element = isTypedArray ? type.getNumberIndexType() : undefined;
        return element ? { kind: 'array', element, type } : { kind: 'unsupported', type };
      }
    }
  }

  private tuple(type: ts.TupleTypeReference): Shape {
    const { elementFlags, combinedFlags, labeledElementDeclarations: labels } = type.target;
    if (combinedFlags & ts.ElementFlags.Variable || elementFlags.length === 0) {
      return { kind: 'array', element: type.getNumberIndexType() ?? this.checker.getNeverType(), type };
    }
    const elements = this.checker.getTypeArguments(type).slice(0, elementFlags.length);
    const fields = elements.map((element, index) => {
      const label = labels?.[index]?.name;
      return { name: label && ts.isIdentifier(label) ? label.text : `f${index + 1}`, type: element };
    });
    return { kind: 'tuple', fields, type };
  }

  private record(type: ts.Type): Shape {
    // Members with a symbol for a key are brands, and `#private` ones can't be read.
    const members = type.getProperties().filter(({ escapedName }) => !/^__[@#]/.test(escapedName as string));
    const data = members.filter(({ flags }) => !(flags & ts.SymbolFlags.Method));
    if (data.length < members.length && (this.role === 'parameter' || data.length === 0)) {
      return { kind: 'unsupported', type };
    }
    if (data.length === 0) return { kind: 'any', type };
    const fields = inBuiltOrder(this.checker, type, data).map((member) => ({
      name: member.name,
      type: this.checker.getTypeOfSymbol(member),
    }));
    return { kind: 'record', fields, type };
  }
}

export function isPresent({ kind }: Shape): boolean {
  return kind !== 'null' && kind !== 'undefined';
}

/** The types of each field across the members of a union, in order of first appearance. */
export function mergeFields(shapes: readonly ShapeOf<'record' | 'tuple'>[]): { name: string; types: ts.Type[] }[] {
  const merged = new Map<string | number, { name: string; types: ts.Type[] }>();
  for (const { kind, fields } of shapes) {
    fields.forEach(({ name, type }, index) => {
      const key = kind === 'tuple' ? index : name;
      memo(merged, key, () => ({ name, types: [] })).types.push(type);
    });
  }
  return [...merged.values()];
}

export function isReference(type: ts.Type): type is ts.TypeReference {
  return (
    (type.flags & ts.TypeFlags.Object) !== 0 && ((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference) !== 0
  );
}
