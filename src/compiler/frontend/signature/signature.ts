import { ts } from 'ts-morph';
import type { CompiledUdf } from '../../../abi/format.js';
import type { ColumnType } from '../../../abi/types.js';
import { Refusal } from '../../diagnostics/finding.js';
import type { ProgramAnalysis } from '../binding/program.js';
import { isBuiltIn } from '../project/library.js';
import { constraintsOf, parametersOf, slotsOf, typeParametersIn } from './parameters.js';
import { declaredType, extendedType, inferredType } from './returns.js';
import { isPresent, isReference, Shapes } from './shape.js';
import { withStoredValues } from './stored.js';
import { exitsOf, type FunctionCode } from './trace.js';

export type Signature = Pick<CompiledUdf, 'form' | 'parameters' | 'returns' | 'extendedReturns' | 'constraints'>;

export interface Callable {
  readonly overloads: readonly ts.Signature[];
  /** Every function that it may be. Empty unless all can be seen. */
  readonly bodies: readonly FunctionCode[];
  readonly returnTypeTag: ts.JSDocTag | undefined;
  readonly storedTag: ts.JSDocTag | undefined;
  /** From a package, so the user can't change it. */
  readonly foreign: boolean;
  readonly site: ts.Node;
}

const ITERABLES = /^(Async)?(Generator|Iterable|IterableIterator|IteratorObject)$/;

/** Throws a `Refusal` for a function that columns can't serve. */
export function signatureOf(analysis: ProgramAnalysis, checker: ts.TypeChecker, callable: Callable): Signature {
  const { overloads, bodies, returnTypeTag, site } = callable;
  const iterator = iteratorOf(checker, callable);
  const slots = overloads.map((overload) => slotsOf(checker, overload));
  if (iterator) slots[0][0] = { ...slots[0][0], type: iterator.input };
  const parameters = parametersOf(checker, slots, site);

  const [first] = parameters;
  const isTable = first?.type.kind === 'array' && ['record', 'generic'].includes(first.type.element.kind);
  const types = iterator ? [iterator.output] : overloads.map((overload) => overload.getReturnType());
  const row = isTable && types.length === 1 ? rowOfEither(checker, types[0]) : undefined;

  const returned = {
    analysis,
    checker,
    types: row ?? types,
    exits: (row ? [] : bodies).filter((body) => !iterator || body.asteriskToken).flatMap(exitsOf),
    annotated: overloads.some(({ declaration: node }) => !node || node.type || ts.getJSDocReturnType(node)),
    site,
  };
  const bound = parameters.flatMap(({ type }) => typeParametersIn(type));
  const returns = returnTypeTag
    ? declaredType(returned, returnTypeTag, isTable)
    : inferredType(returned, bound, callable.foreign);
  const extended = !returns && bound.length > 0 ? extendedType(returned, bound) : undefined;
  const asRows = (type: ColumnType): ColumnType =>
    (iterator || row) && type.kind !== 'array' ? { kind: 'array', element: type } : type;
  const constraints = constraintsOf(checker, overloads[0]);
  const signature: Signature = {
    form: iterator?.form ?? 'function',
    parameters,
    ...(returns && { returns: asRows(returns) }),
    ...(extended && { extendedReturns: asRows(extended) }),
    ...(constraints.length > 0 && { constraints }),
  };
  return callable.storedTag ? withStoredValues(signature, callable.storedTag) : signature;
}

/** The types of a row, for a table UDF that returns sometimes one row and sometimes an array of them. */
function rowOfEither(checker: ts.TypeChecker, type: ts.Type): ts.Type[] | undefined {
  const members = new Shapes(checker, 'result').of([type]).filter(isPresent);
  const isEither = members.some(({ kind }) => kind === 'array') && members.some(({ kind }) => kind === 'record');
  return isEither ? members.map((member) => (member.kind === 'array' ? member.element : member.type)) : undefined;
}

/** The types of one batch in and one batch out, if this is an iterator UDF. */
function iteratorOf(
  checker: ts.TypeChecker,
  { overloads, bodies, site }: Callable,
): { form: Signature['form']; input: ts.Type; output: ts.Type } | undefined {
  const result = overloads[0].getReturnType();
  const output = itemOf(checker, result);
  if (!output || overloads.length > 1) return undefined;
  const [batches] = slotsOf(checker, overloads[0]);
  const input = batches && itemOf(checker, batches.type);
  const shapes = new Shapes(checker, 'parameter');
  if (input && [input, output].every((type) => shapes.of([type]).every(({ kind }) => /array|tuple|any/.test(kind)))) {
    return { form: result.symbol.name.startsWith('Async') ? 'async-generator' : 'generator', input, output };
  }
  if (!bodies.some((body) => body.asteriskToken)) return undefined;
  throw new Refusal(
    'no-column-type',
    'is a generator, but does not take and yield batches of rows',
    site,
    'write an iterator UDF as function* (batches: Iterable<Row[]>): Iterable<Out[]>, or return an array',
  );
}

function itemOf(checker: ts.TypeChecker, type: ts.Type): ts.Type | undefined {
  if (type.isUnion()) return itemOf(checker, type.types[0]);
  const isIterable = isReference(type) && isBuiltIn(type.symbol) && ITERABLES.test(type.symbol.name);
  return isIterable ? checker.getTypeArguments(type)[0] : undefined;
}

/** What a factory's closures can be called as. Empty for a function that returns anything but a function. */
export function closureOverloads(overloads: readonly ts.Signature[]): ts.Signature[] {
  const results = overloads.map((overload) => overloadsOf(overload.getReturnType().getNonNullableType()));
  return results.every((each) => each.length > 0) ? results.flat() : [];
}

/** Empty unless every value of the type is a function. */
export function overloadsOf(type: ts.Type): ts.Signature[] {
  const members = (type.isUnion() ? type.types : [type]).map((member) => member.getCallSignatures());
  return members.every((each) => each.length > 0) ? members.flat() : [];
}
