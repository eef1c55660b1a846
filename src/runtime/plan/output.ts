/** The types of a call's results and of the column that they make. */
import { Bool, type DataType } from 'apache-arrow';
import { Inferred } from '../arrow/inferred.js';
import { describeType, familyOf, fieldsOf, itemTypeOf } from '../arrow/kinds.js';
import { listOf, resultType, type TypeBindings, typeParameters } from '../arrow/result-type.js';
import { QueryError } from '../errors.js';
import type { Udf } from '../udf.js';
import type { Use } from './site.js';

export interface OutputTypes {
  readonly resultType: DataType;
  readonly cellType: DataType;
}

export function outputTypes(
  udf: Udf,
  use: Use,
  generics: ReadonlyMap<string, DataType | undefined>,
  isCondition: boolean,
): OutputTypes {
  const known = knownType(udf, generics);
  const family = known && familyOf(known);
  const refuse = (role: string): never => {
    throw new QueryError(`${udf.name} returns ${describeType(known as DataType)}, but ${role}`);
  };
  if (use === 'scalar' || use === 'aggregate') {
    if (isCondition && known && family !== 'boolean' && family !== 'null') refuse('a filter must return boolean');
    const type = isCondition ? new Bool() : (known ?? new Inferred());
    return { resultType: type, cellType: type };
  }
  if (known === undefined) return listed(new Inferred(use === 'table'));
  const cellType = family === 'list' ? itemTypeOf(known) : known;
  if (use === 'transform')
    return family === 'list' || udf.declared ? listed(cellType) : refuse('a transform must return an array');
  if (familyOf(cellType) !== 'struct') refuse('a table UDF must return rows: an object or an array of objects');
  // Any other function may return one row or many, whatever its type says.
  const oneRow = udf.declared === undefined && udf.compiled?.kernels?.result.kind === 'record';
  return oneRow ? { resultType: cellType, cellType } : listed(cellType);
}

function listed(cellType: DataType): OutputTypes {
  return { resultType: listOf(cellType), cellType };
}

function knownType(udf: Udf, generics: ReadonlyMap<string, DataType | undefined>): DataType | undefined {
  const returns = udf.declared ?? udf.compiled?.returns;
  if (returns === undefined) return undefined;
  const bound = typeParameters(returns).map((name) => generics.get(name));
  return bound.every((type) => type && !hasInferred(type)) ? resultType(returns, generics as TypeBindings) : undefined;
}

export function hasInferred(type: DataType): boolean {
  return type instanceof Inferred || fieldsOf(type).some((field) => hasInferred(field.type));
}
