/**
 * Results whose type depends on the arguments. A DuckDB function has one result type, so such a UDF has an overload for
 * each flat type, and one that gives JSON. A result that has no overload of its own travels as text, and is cast back.
 */
import type { DuckDBType } from '@duckdb/node-api';
import { type DataType, Field } from 'apache-arrow';
import { partsOf, typeParameters } from '../../abi/ddl.js';
import type { ColumnType } from '../../abi/types.js';
import type { Udf } from '../../runtime/api/udf.js';
import { contains, familyOf, fieldsOf, itemTypeOf } from '../../runtime/arrow/kinds.js';
import { resultType } from '../../runtime/arrow/result-type.js';
import { hasInferred, returnsOf } from '../../runtime/plan/output.js';
import { bindArguments } from './arguments.js';
import { api } from './bindings.js';
import { isSameType, spell, textTypeOf } from './text.js';
import { arrowTypeOf, duckTypeOf, FLAT_TYPES, HUGE_AS_WIDE } from './types.js';

const Id = api.DuckDBTypeId;

/** Their text can't be cast back to the same value. */
const ONE_WAY = [Id.UNION, Id.VARIANT, Id.GEOMETRY];
/** Their text is in another order than they are. */
const UNORDERED = [Id.INTERVAL, Id.BIGNUM, Id.TIME_TZ];

export function isGeneric(udf: Udf): boolean {
  return typeParameters(returnsOf(udf) as ColumnType).length > 0;
}

/** The result types that have an overload. */
export function flatResultsOf(udf: Udf): DuckDBType[] {
  const returns = returnsOf(udf) as ColumnType;
  if (partsOf(returns).some(({ kind }) => kind === 'extended')) return [];
  const results = FLAT_TYPES.map((flat) => {
    const field = new Field('', arrowTypeOf(flat, HUGE_AS_WIDE));
    return resultType(returns, new Map(typeParameters(returns).map((name) => [name, field])));
  });
  const types = [...results, textTypeOf(results[0])].map(duckTypeOf);
  return [...new Map(types.map((type) => [spell(type), type])).values()];
}

/** For `from_json`: the type of a call's result, and the type that it travels in. */
export function structureOf(udf: Udf, args: readonly DuckDBType[], overloads: readonly DuckDBType[]): string {
  const { type } = bindArguments(udf, args).binding.output;
  const refusal = whyNotReturned(udf, type);
  if (refusal) throw new TypeError(`${udf.name} can't be called from SQL on (${args.join(', ')}): ${refusal}`);
  const result = duckTypeOf(type);
  const carrier = overloads.find((overload) => isSameType(overload, result)) ?? duckTypeOf(textTypeOf(type));
  return JSON.stringify({ carrier: spell(carrier), result: spell(result) });
}

function whyNotReturned({ compiled }: Udf, type: DataType): string | undefined {
  if (hasInferred(type))
    return 'only its results would tell its type. Cast the arguments of one T to one type, and give a struct where it spreads';
  const holds = (ids: readonly number[]): boolean => contains(type, (part) => ids.includes(duckTypeOf(part).typeId));
  const hasNestedKeys = (part: DataType): boolean =>
    familyOf(part) === 'map' && fieldsOf(fieldsOf(itemTypeOf(part))[0].type).length > 0;
  if (holds(ONE_WAY) || contains(type, hasNestedKeys))
    return "a UNION, a VARIANT, a GEOMETRY or a MAP with nested keys can't be given back. Cast it, or leave it out";
  const compares = compiled?.parameters.some(({ type: own }) => own.kind === 'array' && 'stored' in own.element);
  return compares && holds(UNORDERED) ? "it would order the values by their text. Use DuckDB's min or max" : undefined;
}
