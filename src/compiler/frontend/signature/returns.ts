/** Decides a UDF's column type from its return type, its `return`s and its tag. */
import { ts } from 'ts-morph';
import { DdlError, formatType, parseDdl } from '../../../abi/ddl.js';
import type { ColumnType } from '../../../abi/types.js';
import { Refusal } from '../../diagnostics/finding.js';
import type { ProgramAnalysis } from '../binding/program.js';
import { columnType, stringType, VagueType } from './infer.js';
import { areAllInts } from './int-rule.js';
import { isPresent, orProblem, Shapes, TypeProblem } from './shape.js';
import { textOfTag } from './tags.js';
import type { Exit } from './trace.js';
import { Validator } from './validate.js';

export interface Returned {
  readonly analysis: ProgramAnalysis;
  readonly checker: ts.TypeChecker;
  /** One for each overload. */
  readonly types: readonly ts.Type[];
  /** Empty if the function's code can't be seen. */
  readonly exits: readonly Exit[];
  /** Whether the types were written, and not inferred from the exits. */
  readonly annotated: boolean;
  /** Stands in for an exit where there is none. */
  readonly site: ts.Node;
}

/** `mayBeVague` leaves an `any` to the results, for code to which the user can't add a tag. */
export function inferredType(
  returned: Returned,
  bound: readonly string[],
  mayBeVague: boolean,
): ColumnType | undefined {
  const { analysis, checker, types, exits } = returned;
  const attempt = (candidates: readonly ts.Type[]): ColumnType | undefined | TypeProblem =>
    orProblem(() => columnType(new Shapes(checker, 'result'), candidates, bound));
  const type = attempt(types);
  if (!(type instanceof TypeProblem)) {
    const values = exits.map((exit) => exit.value);
    if (type?.kind === 'double' && areAllInts(analysis, values)) return { kind: 'int' };
    return type?.kind === 'string' && !type.labels && !returned.annotated
      ? labelsOf(returned, ownTypes(returned))
      : type;
  }
  const isVague = type instanceof VagueType;
  const alwaysThrows = types.every(({ flags }) => flags & ts.TypeFlags.Never);
  const variesByOverload = types.length > 1 && types.every((each) => !(attempt([each]) instanceof TypeProblem));
  if (alwaysThrows || variesByOverload || (isVague && mayBeVague)) return undefined;

  const exitTypes = ownTypes(returned);
  const culprit = exitTypes.findIndex((_, index) => {
    const soFar = exitTypes.slice(0, index + 1);
    return new Shapes(checker, 'result').of(soFar).some(isPresent) && attempt(soFar) instanceof TypeProblem;
  });
  throw new Refusal(
    'no-column-type',
    `returns a type that is not a column type: ${type.message}`,
    exits[Math.max(culprit, 0)]?.node ?? returned.site,
    isVague ? 'annotate the return type, or declare it in a JSDoc comment, as in /** @returnType double */' : undefined,
  );
}

/** For a type that `inferredType` leaves to the results: what the arguments' columns can tell of it after all. */
export function extendedType({ checker, types }: Returned, bound: readonly string[]): ColumnType | undefined {
  const type = orProblem(() => columnType(new Shapes(checker, 'result'), types, bound, true));
  return type instanceof TypeProblem ? undefined : type;
}

/** `isTable` lets the tag describe one row of the rows that the function returns, as Spark's schemas do. */
export function declaredType(returned: Returned, tag: ts.JSDocTag, isTable: boolean): ColumnType {
  const { analysis, checker, types, exits } = returned;
  const written = parseTag(tag);
  const declared: ColumnType =
    written.kind === 'struct' && isTable && returnsRows(returned, written)
      ? { kind: 'array', element: written }
      : written;
  const refuseIf = (problem: string | undefined, node: ts.Node): void => {
    if (problem === undefined) return;
    throw new Refusal('return-type-mismatch', `is declared to return ${formatType(written)}, but ${problem}`, node);
  };
  for (const { node, value } of exits)
    refuseIf(new Validator(analysis.checkerOf(value)).expression(value, declared), node);
  for (const type of types) refuseIf(new Validator(checker).type(type, declared), exits[0]?.node ?? returned.site);
  return declared.kind === 'string' ? labelsOf(returned, types) : declared;
}

function parseTag(tag: ts.JSDocTag): ColumnType {
  try {
    return parseDdl(textOfTag(tag));
  } catch (error) {
    if (!(error instanceof DdlError)) throw error;
    throw new Refusal('invalid-return-type', `has a @returnType that can't be read: ${error.message}`, tag);
  }
}

function returnsRows({ checker, types }: Returned, row: ColumnType): boolean {
  const validator = new Validator(checker);
  const shapes = new Shapes(checker, 'result');
  return shapes.of(types).some((shape) => {
    if (shape.kind !== 'array') return false;
    const holdsObjects = shapes.of([shape.element]).every(({ kind }) => kind === 'record' || kind === 'generic');
    return holdsObjects || validator.type(shape.element, row) === undefined;
  });
}

function labelsOf({ checker }: Returned, types: readonly ts.Type[]): ColumnType {
  return stringType(new Shapes(checker, 'result').of(types).filter(isPresent));
}

/** The types of the exits, unless they belong to a package's own checker. */
function ownTypes({ analysis, checker, exits }: Returned): ts.Type[] {
  const areOwn = exits.every(({ value }) => analysis.checkerOf(value) === checker);
  return areOwn ? exits.map(({ value }) => checker.getTypeAtLocation(value)) : [];
}
