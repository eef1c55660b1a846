/** The DuckDB functions that run a UDF. Users reach them through macros. */
import type { DuckDBConnection, DuckDBType } from '@duckdb/node-api';
import { typeParameters } from '../../runtime/ddl.js';
import { UdfError } from '../../runtime/errors.js';
import type { ColumnType, ValueType } from '../../runtime/types.js';
import type { Udf } from '../../runtime/udf.js';
import { describeFailure } from '../failure.js';
import { api, native } from './bindings.js';
import { type Callee, VectorCall } from './call.js';
import { duckTypeOf, PLAIN_TYPES } from './types.js';

export interface Overload {
  /** Absent for any number of arguments of any types. */
  readonly parameterTypes?: readonly DuckDBType[];
  readonly returnType: DuckDBType;
}

/**
 * Arguments arrive in their own types, and the runtime's rules decide what they can feed: DuckDB's implicit casts
 * would round a large BIGINT without a word. Gives the reason instead if SQL can't call the UDF.
 */
export function overloadsOf(udf: Udf): Overload[] | string {
  const returns = udf.declared ?? udf.compiled?.returns;
  if (udf.form !== 'function') return 'it is an iterator UDF';
  if (returns === undefined && udf.compiled) return 'only its results tell its type. Declare one with @returnType';
  if (returns === undefined) {
    return "it has no known type. Register the closure if it is a factory; else compile it, or use udf(fn, '<DDL>')";
  }
  if (typeParameters(returns).length === 0) return [{ returnType: duckTypeOf(returns, api.ANY) }];
  return genericOverloads(udf, returns) ?? 'its result may be generic only in one T that it takes as T or T[]';
}

/** A DuckDB function has one result type, so a generic one is an overload for each type and number of arguments. */
function genericOverloads({ compiled }: Udf, returns: ColumnType): Overload[] | undefined {
  const parameters = compiled?.parameters ?? [];
  const [name, ...others] = new Set(typeParameters(returns));
  const isGeneric = (type: ValueType): boolean => type.kind === 'generic' && type.name === name;
  const typeOf = (type: ValueType, generic: DuckDBType): DuckDBType =>
    isGeneric(type) ? generic : type.kind === 'array' && isGeneric(type.element) ? api.LIST(generic) : api.ANY;
  const required = parameters.filter(({ optional, rest }) => !optional && !rest);
  if (others.length > 0 || required.every(({ type }) => typeOf(type, api.DOUBLE) === api.ANY)) return undefined;
  return PLAIN_TYPES.flatMap((generic) =>
    Array.from({ length: parameters.length - required.length + 1 }, (_, extra) => ({
      parameterTypes: parameters.slice(0, required.length + extra).map(({ type }) => typeOf(type, generic)),
      returnType: duckTypeOf(returns, generic),
    })),
  );
}

export function defineFunction(connection: DuckDBConnection, name: string, callee: Callee & Overload): void {
  const { udf, parameterTypes, returnType } = callee;
  const definition = new api.DuckDBScalarFunction();
  definition.setName(name);
  definition.setReturnType(returnType);
  for (const type of parameterTypes ?? []) definition.addParameter(type);
  if (parameterTypes === undefined) definition.setVarArgs(api.ANY);
  // Without this a constant NULL never reaches the function.
  definition.setSpecialHandling();
  // What a function reads may stop being plain data, and DuckDB can't be told of that later.
  if (!udf.compiled?.pure || udf.compiled.premises?.readsState) definition.setVolatile();
  // Each run has a state of its own, so it reads captured variables afresh.
  definition.setInitFunction((info) => info.setState({}));
  native.scalar_function_set_function(definition.scalar_function, (info, input, output) => {
    try {
      const state = native.scalar_function_get_state(info) as { call?: VectorCall };
      state.call ??= new VectorCall(callee, input);
      state.call.run(input, output);
    } catch (error) {
      const message = error instanceof Error ? error.message : String(error);
      native.scalar_function_set_error(info, error instanceof UdfError ? describeFailure(error) : message);
    }
  });
  connection.registerScalarFunction(definition);
}
