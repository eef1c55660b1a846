/** The column type of a return type that no tag declares. */
import { ts } from 'ts-morph';
import type { ColumnField, ColumnType, Spread } from '../../../abi/types.js';
import { isBuiltIn } from '../project/library.js';
import { isPresent, mergeFields, type Shape, type ShapeOf, type Shapes, TypeProblem } from './shape.js';

const LEAVES = { number: 'double', bigint: 'bigint', boolean: 'boolean', date: 'timestamp', bytes: 'binary' } as const;

/** The type says too little, which a tag can mend. */
export class VagueType extends TypeProblem {}

/**
 * Undefined when only the results can tell. `bound` names the type parameters that columns decide. With `extend`, a type
 * that is built from one of those, such as `T & { rank: number }`, is an `extended` struct.
 */
export function columnType(
  shapes: Shapes,
  types: readonly ts.Type[],
  bound: readonly string[],
  extend = false,
): ColumnType | undefined {
  const members = shapes.of(types).filter(isPresent);
  const [first] = members;
  if (!first) throw new VagueType(`${shapes.print(...types)} says nothing of what the column holds`);
  if (members.some(({ type }) => isUnresolved(type))) return undefined;
  const vague = members.find(({ kind }) => kind === 'any');
  if (vague) throw new VagueType(`${shapes.print(vague.type)} says nothing of what the column holds`);
  const unsupported = members.find(({ kind }) => kind === 'unsupported' || kind === 'function');
  if (unsupported) throw new TypeProblem(`no column holds ${shapes.print(unsupported.type)}`);
  if (members.some(({ kind }) => kind === 'generic')) {
    const name = first.kind === 'generic' && members.every(({ type }) => type === first.type) ? first.name : undefined;
    if (name !== undefined) return bound.includes(name) ? { kind: 'generic', name } : undefined;
    return extend ? shapes.inside(members, () => extendedType(shapes, members, bound)) : undefined;
  }
  if (members.some(({ kind }) => kind !== first.kind)) {
    throw new TypeProblem(`no column holds ${shapes.print(...types)}`);
  }
  // These would be stored as other types than the results alone give them.
  if (extend && (first.kind === 'tuple' || first.kind === 'dictionary')) return undefined;
  const merged = <Kind extends Shape['kind']>(
    _: Kind,
    part: (member: ShapeOf<Kind>) => ts.Type,
  ): ColumnType | undefined =>
    shapes.inside(members, () => columnType(shapes, (members as ShapeOf<Kind>[]).map(part), bound, extend));

  switch (first.kind) {
    case 'string':
      return extend ? { kind: 'string' } : stringType(members);
    case 'array': {
      const element = merged('array', (member) => member.element);
      return element && { kind: 'array', element };
    }
    case 'map':
    case 'dictionary': {
      const key = first.kind === 'map' ? merged('map', (member) => member.key) : ({ kind: 'string' } as const);
      const value = merged(first.kind, (member) => member.value);
      return key && value && { kind: 'map', key, value };
    }
    case 'record':
    case 'tuple': {
      const fields = shapes.inside(members, () =>
        mergeFields(members as ShapeOf<'record' | 'tuple'>[]).map(({ name, types }) => ({
          name,
          type: columnType(shapes, types, bound, extend),
        })),
      );
      return fields.every((field): field is ColumnField => field.type !== undefined)
        ? { kind: 'struct', fields }
        : undefined;
    }
    default:
      return { kind: LEAVES[first.kind as keyof typeof LEAVES] };
  }
}

function extendedType(shapes: Shapes, members: readonly Shape[], bound: readonly string[]): ColumnType | undefined {
  const terms = members.flatMap(({ type }) => (type.isIntersection() ? type.types : [type]));
  const pieces = terms.flatMap<Spread | Shape>(
    (term) => spreadOf(term) ?? shapes.of([term]).filter(({ kind }) => kind !== 'any'),
  );
  const records = pieces.filter((piece): piece is ShapeOf<'record'> => 'kind' in piece && piece.kind === 'record');
  const types = new Map(mergeFields(records).map(({ name, types }) => [name, columnType(shapes, types, bound, true)]));
  const parts = pieces.flatMap<ColumnField | Spread | undefined>((piece) => {
    if ('spread' in piece) return bound.includes(piece.spread) ? piece : undefined;
    if (piece.kind !== 'record') return undefined;
    return piece.fields.map(({ name }) => types.get(name) && { name, type: types.get(name) as ColumnType });
  });
  return parts.every((part) => part !== undefined) ? { kind: 'extended', parts } : undefined;
}

/** `T`, or `Omit<T, 'a' | 'b'>`, which is the type of what a rest pattern collects. */
function spreadOf(type: ts.Type): Spread | undefined {
  if (type.flags & ts.TypeFlags.TypeParameter) return { spread: type.symbol.name, without: [] };
  const [whole, keys] = type.aliasTypeArguments ?? [];
  const base = type.aliasSymbol?.name === 'Omit' && isBuiltIn(type.aliasSymbol) ? spreadOf(whole) : undefined;
  const names = base && (keys.isUnion() ? keys.types : [keys]);
  if (!base || !names?.every((name) => name.isStringLiteral())) return undefined;
  return { ...base, without: [...base.without, ...names.map((name) => (name as ts.StringLiteralType).value)] };
}

/** The `any` of a name that TypeScript can't find. Either that is reported, or it is Node's and needs no mending. */
function isUnresolved(type: ts.Type): boolean {
  return 'intrinsicName' in type && (type.intrinsicName === 'error' || type.intrinsicName === 'unresolved');
}

/** Labels are sorted, since the checker's order depends on what else it has seen. */
export function stringType(members: readonly Shape[]): ColumnType {
  const labels = members.flatMap(({ type }) => (type.isStringLiteral() ? type.value : []));
  const isClosed = labels.length > 0 && labels.length === members.length;
  return isClosed ? { kind: 'string', labels: [...new Set(labels)].sort() } : { kind: 'string' };
}
