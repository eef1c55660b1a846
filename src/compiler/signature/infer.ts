/** The column type of a return type that no tag declares. */
import type { ts } from 'ts-morph';
import type { ColumnField, ColumnType } from '../../runtime/types.js';
import { isPresent, mergeFields, type Shape, type ShapeOf, type Shapes, TypeProblem } from './shape.js';

const LEAVES = { number: 'double', bigint: 'bigint', boolean: 'boolean', date: 'timestamp', bytes: 'binary' } as const;

/** The type says too little, which a tag can mend. */
export class VagueType extends TypeProblem {}

/** Undefined when only the results can tell. `bound` names the type parameters that columns decide. */
export function columnType(
  shapes: Shapes,
  types: readonly ts.Type[],
  bound: readonly string[],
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
    return name !== undefined && bound.includes(name) ? { kind: 'generic', name } : undefined;
  }
  if (members.some(({ kind }) => kind !== first.kind)) {
    throw new TypeProblem(`no column holds ${shapes.print(...types)}`);
  }
  const merged = <Kind extends Shape['kind']>(
    _: Kind,
    part: (member: ShapeOf<Kind>) => ts.Type,
  ): ColumnType | undefined =>
    shapes.inside(members, () => columnType(shapes, (members as ShapeOf<Kind>[]).map(part), bound));

  switch (first.kind) {
    case 'string':
      return stringType(members);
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
          type: columnType(shapes, types, bound),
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
