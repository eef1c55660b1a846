/** The types of a call's results and of the column that they make. */
import { Bool, type DataType, type Field } from 'apache-arrow';
import { partsOf, typeParameters } from '../../abi/ddl.js';
import type { ColumnType } from '../../abi/types.js';
import { QueryError } from '../api/errors.js';
import type { Udf } from '../api/udf.js';
import { Inferred } from '../arrow/inferred.js';
import { contains, describeType, familyOf, fieldsOf, plainType, withType } from '../arrow/kinds.js';
import { listOf, resultField, type TypeBindings } from '../arrow/result-type.js';
import type { Use } from './planned-call.js';

export interface OutputTypes {
  readonly resultType: DataType;
  readonly cellType: DataType;
  /** Present if the cells are of types that the arguments decide: `cellType` in the arguments' encodings. */
  readonly encoded?: Field;
}

/** Undefined where columns of different types meet one type parameter. */
export type Generics = ReadonlyMap<string, Field | undefined>;

export function returnsOf({ declared, compiled }: Udf): ColumnType | undefined {
  return declared ?? compiled?.returns ?? compiled?.extendedReturns;
}

export function outputTypes(udf: Udf, use: Use, generics: Generics, isCondition: boolean): OutputTypes {
  const returns = knownType(udf, generics);
  const bindings = generics as TypeBindings;
  const plainBindings = new Map(
    [...generics].flatMap(([name, field]) => (field ? [[name, withType(field, plainType(field.type))]] : [])),
  );
  const known = returns && resultField('', returns, plainBindings).type;
  const whole = returns && typeParameters(returns).length > 0 ? resultField('', returns, bindings) : undefined;
  const family = known && familyOf(known);
  const refuse = (role: string): never => {
    throw new QueryError(`${udf.name} returns ${describeType(known as DataType)}, but ${role}`);
  };
  if (use === 'scalar' || use === 'aggregate') {
    if (isCondition && known && family !== 'boolean' && family !== 'null') refuse('a filter must return boolean');
    const type = isCondition ? new Bool() : (known ?? new Inferred());
    return { resultType: type, cellType: type, encoded: whole };
  }
  if (known === undefined) return listed(new Inferred(use === 'table'));
  const cellType = family === 'list' ? fieldsOf(known)[0].type : known;
  const encoded = whole && family === 'list' ? fieldsOf(whole.type)[0] : whole;
  if (use === 'transform')
    return family === 'list' || udf.declared ? listed(cellType, encoded) : refuse('a transform must return an array');
  if (familyOf(cellType) !== 'struct') refuse('a table UDF must return rows: an object or an array of objects');
  // Any other function may return one row or many, whatever its type says.
  const oneRow = udf.declared === undefined && udf.compiled?.kernels?.result.kind === 'record';
  return oneRow ? { resultType: cellType, cellType, encoded } : listed(cellType, encoded);
}

export function listed(cellType: DataType, encoded?: Field): OutputTypes {
  return { resultType: listOf(cellType), cellType, encoded };
}

/** The return type, unless the columns leave it to the results. */
function knownType(udf: Udf, generics: Generics): ColumnType | undefined {
  const returns = returnsOf(udf);
  const isKnown = (part: ColumnType): boolean => {
    if (part.kind === 'extended')
      return part.parts.every(
        (each) => !('spread' in each) || familyOf(generics.get(each.spread)?.type ?? new Bool()) === 'struct',
      );
    if (part.kind !== 'generic') return true;
    const type = generics.get(part.name)?.type;
    if (type === undefined || hasInferred(type)) return false;
    if (!part.summed || ['integer', 'decimal', 'null'].includes(familyOf(type))) return true;
    throw new QueryError(`${udf.name} adds integers and decimals, but its column is ${describeType(type)}: use sum`);
  };
  return returns && partsOf(returns).every(isKnown) ? returns : undefined;
}

export function hasInferred(type: DataType): boolean {
  return contains(type, (part) => part instanceof Inferred);
}
