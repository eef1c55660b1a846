/**
 * Results whose type depends on the arguments. A DuckDB function has one result type, so such a UDF has an overload for
 * each flat type, and one that gives JSON. A result that has no overload of its own travels as text, and is cast back.
 */
import { randomUUID } from 'node:crypto';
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
  const results = FLAT_TYPES.map((flat) => resultGiven(returns, flat));
  const types = [...results, textTypeOf(results[0])].map(duckTypeOf);
  return [...new Map(types.map((type) => [spell(type), type])).values()];
}

function resultGiven(returns: ColumnType, argument: DuckDBType): DataType {
  const field = new Field('', arrowTypeOf(argument, HUGE_AS_WIDE));
  return resultType(returns, new Map(typeParameters(returns).map((name) => [name, field])));
}

/** What `structureOf` gives, by the type of the result's only type parameter, where that alone decides. */
export interface KnownStructures {
  /** The position of a parameter of that type, or of an array of it. */
  readonly source: number;
  readonly byType: ReadonlyMap<string, string>;
  /** For a DECIMAL or an ENUM, whose name goes in place of `placeholder`. */
  readonly template: string;
  readonly placeholder: string;
}

export function knownStructuresOf(udf: Udf): KnownStructures | undefined {
  const returns = returnsOf(udf) as ColumnType;
  const [name, ...others] = new Set(typeParameters(returns));
  const parts = udf.compiled?.parameters.map(({ type }) => (type.kind === 'array' ? type.element : type)) ?? [];
  const source = parts.findIndex((part) => part.kind === 'generic' && part.name === name);
  const isComputed = partsOf(returns).some((part) => part.kind === 'extended' || 'summed' in part);
  if (source < 0 || others.length > 0 || isComputed) return undefined;
  const overloads = flatResultsOf(udf);
  const given = (type: DuckDBType): string => structure(resultGiven(returns, type), overloads);
  const types = [...FLAT_TYPES, api.HUGEINT, api.UHUGEINT, api.UUID, api.INTERVAL, api.BIT, api.TIMETZ];
  const returned = types.filter((type) => !whyNotReturned(udf, resultGiven(returns, type)));
  const placeholder = api.ENUM([randomUUID()]);
  const byType = new Map(returned.map((type) => [spell(type), given(type)]));
  return { source, byType, template: given(placeholder), placeholder: spell(placeholder) };
}

/** For `from_json`: the type of a call's result, and the type that it travels in. */
export function structureOf(udf: Udf, args: readonly DuckDBType[], overloads: readonly DuckDBType[]): string {
  const { type } = bindArguments(udf, args).binding.output;
  const refusal = whyNotReturned(udf, type);
  if (refusal) throw new TypeError(`${udf.name} can't be called from SQL on (${args.join(', ')}): ${refusal}`);
  return structure(type, overloads);
}

function structure(type: DataType, overloads: readonly DuckDBType[]): string {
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
