import { ts } from 'ts-morph';
import type { CompiledUdf } from '../../../abi/format.js';
import type { Parameter, ValueShape, ValueType } from '../../../abi/types.js';
import { Refusal } from '../../diagnostics/finding.js';
import { isPresent, mergeFields, orProblem, type Shape, type ShapeOf, Shapes, TypeProblem } from './shape.js';

/** A parameter as one overload declares it. */
export interface Slot {
  readonly name: string;
  readonly type: ts.Type;
  readonly optional: boolean;
  readonly rest: boolean;
  /** Has a default, so takes `undefined` even where it can't be left out. */
  readonly defaulted: boolean;
  /** Its `any` is only for want of an annotation, and doesn't ask for nulls. */
  readonly untyped: boolean;
  readonly node: ts.Node | undefined;
}

export function slotsOf(checker: ts.TypeChecker, signature: ts.Signature): Slot[] {
  return signature.parameters.flatMap((symbol, index): Slot[] => {
    const type = checker.getTypeOfSymbol(symbol);
    const node =
      symbol.valueDeclaration && ts.isParameter(symbol.valueDeclaration) ? symbol.valueDeclaration : undefined;
    const isInJs = node !== undefined && (node.flags & ts.NodeFlags.JavaScriptFile) !== 0;
    const slot = {
      name: node?.name && !ts.isIdentifier(node.name) ? `argument${index + 1}` : symbol.name,
      type,
      optional: node !== undefined && checker.isOptionalParameter(node),
      rest: false,
      defaulted: node?.initializer !== undefined,
      untyped: node !== undefined && !node.type && !(isInJs && ts.getJSDocType(node)),
      node,
    };
    // TypeScript makes up `...args` for a JavaScript function that reads `arguments`.
    const isRest = node ? ts.isRestParameter(node) : symbol.name === 'args' && checker.isArrayType(type);
    if (!isRest) return [slot];
    const [shape] = new Shapes(checker, 'parameter').of([type]);
    if (shape?.kind !== 'tuple') return [{ ...slot, type: shape?.kind === 'array' ? shape.element : type, rest: true }];
    const { minLength } = (shape.type as ts.TupleTypeReference).target;
    return shape.fields.map((field, position) => ({ ...slot, ...field, optional: position >= minLength }));
  });
}

/** Each parameter takes what any overload takes in its position. `site` stands in for a parameter with no source. */
export function parametersOf(checker: ts.TypeChecker, overloads: readonly Slot[][], site: ts.Node): Parameter[] {
  const parameters: Parameter[] = [];
  const length = Math.max(...overloads.map((slots) => slots.length));
  for (let position = 0; position < length; position++) {
    const slots = overloads.flatMap((each) => each[position] ?? (each.at(-1)?.rest ? each.slice(-1) : []));
    const rest = position === length - 1 && slots.some((slot) => slot.rest);
    const optional = !rest && (slots.length < overloads.length || slots.some((slot) => slot.optional || slot.rest));
    const type = typeOfSlots(checker, slots, site);
    const takesUndefined = optional || slots.some((slot) => slot.defaulted);
    parameters.push({
      name: slots[0].name,
      type: takesUndefined && !type.missing ? { ...type, missing: 'undefined' } : type,
      optional,
      ...(rest && { rest }),
    });
  }
  return parameters;
}

function typeOfSlots(checker: ts.TypeChecker, slots: readonly Slot[], site: ts.Node): ValueType {
  const [{ name, node, untyped, optional, type }] = slots;
  if (untyped && type.flags & ts.TypeFlags.Any) return { kind: 'generic' };
  const shapes = new Shapes(checker, 'parameter');
  const types = slots.map((slot) => slot.type);
  // No column holds functions, but a literal can.
  if (shapes.of(types).some(({ kind }) => kind === 'function')) return { kind: 'generic' };
  const found = orProblem(() => valueType(shapes, types));
  if (!(found instanceof TypeProblem)) return found;
  // The function is still of use with it left out.
  if (optional) return { kind: 'generic' };
  throw new Refusal('unsupported-parameter', `can't take ${name} from a column: ${found.message}`, node ?? site);
}

function valueType(shapes: Shapes, types: readonly ts.Type[]): ValueType {
  const members = shapes.of(types);
  const shape = valueShape(shapes, members.filter(isPresent));
  if (members.some(({ kind, type }) => kind === 'null' || type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown))) {
    return { ...shape, missing: 'null' };
  }
  return members.every(isPresent) ? shape : { ...shape, missing: 'undefined' };
}

function valueShape(shapes: Shapes, all: readonly Shape[]): ValueShape {
  // Of `number[] | Float64Array`, a column gives the first.
  const members = all.filter(({ kind }) => kind !== 'unsupported' && kind !== 'function');
  if (members.length === 0 && all.length > 0) throw new TypeProblem(`no column holds ${shapes.print(all[0].type)}`);
  const [first] = members;
  if (!first || members.some(({ kind }) => kind !== first.kind)) return { kind: 'generic' };
  const merged = <Kind extends Shape['kind']>(_: Kind, part: (member: ShapeOf<Kind>) => ts.Type): ValueType =>
    shapes.inside(members, () => valueType(shapes, (members as ShapeOf<Kind>[]).map(part)));

  switch (first.kind) {
    case 'array':
      return { kind: 'array', element: merged('array', ({ element }) => element) };
    case 'dictionary':
      return { kind: 'dictionary', value: merged('dictionary', ({ value }) => value) };
    case 'map':
      return { kind: 'map', key: merged('map', ({ key }) => key), value: merged('map', ({ value }) => value) };
    case 'record':
    case 'tuple': {
      const fields = mergeFields(members as ShapeOf<'record' | 'tuple'>[]);
      if (fields.some(({ types }) => types.length < members.length)) return { kind: 'generic' };
      return shapes.inside(members, () => ({
        kind: first.kind,
        fields: fields.map(({ name, types }) => ({ name, type: valueType(shapes, types) })),
      }));
    }
    case 'generic':
      return first.name !== undefined && members.every(({ type }) => type === first.type)
        ? { kind: 'generic', name: first.name }
        : { kind: 'generic' };
    case 'number':
    case 'bigint':
    case 'boolean':
    case 'string':
    case 'date':
    case 'bytes':
      return { kind: first.kind };
    default:
      return { kind: 'generic' };
  }
}

/** The fields that each type parameter must have, as in `T extends { price: number }`. */
export function constraintsOf(
  checker: ts.TypeChecker,
  signature: ts.Signature,
): NonNullable<CompiledUdf['constraints']> {
  const shapes = new Shapes(checker, 'parameter');
  return (signature.typeParameters ?? []).flatMap((parameter) => {
    const [shape, ...others] = shapes.of([checker.getBaseConstraintOfType(parameter) ?? parameter]);
    if (shape?.kind !== 'record' || others.length > 0) return [];
    const fields = shape.fields.flatMap(({ name, type }) => {
      const found = orProblem(() => valueType(shapes, [type]));
      return found instanceof TypeProblem ? [] : { name, type: found };
    });
    return { name: parameter.symbol.name, fields };
  });
}

/** The type parameters that a column will decide. */
export function typeParametersIn(type: ValueType): string[] {
  switch (type.kind) {
    case 'generic':
      return type.name === undefined ? [] : [type.name];
    case 'array':
      return typeParametersIn(type.element);
    case 'dictionary':
      return typeParametersIn(type.value);
    case 'map':
      return [type.key, type.value].flatMap(typeParametersIn);
    case 'record':
    case 'tuple':
      return type.fields.flatMap((field) => typeParametersIn(field.type));
    default:
      return [];
  }
}
