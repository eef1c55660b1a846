/** The DuckDB functions that run a UDF. Users reach them through macros. */
import type { DuckDBConnection, DuckDBScalarFunction, DuckDBType } from '@duckdb/node-api';
import type { ScalarFunctionMainFunction } from '@duckdb/node-bindings';
import type { ColumnType } from '../../abi/types.js';
import { UdfError } from '../../runtime/api/errors.js';
import type { Udf } from '../../runtime/api/udf.js';
import { resultType } from '../../runtime/arrow/result-type.js';
import { returnsOf } from '../../runtime/plan/output.js';
import { describeFailure } from '../failure.js';
import { api, native } from './bindings.js';
import { type Callee, VectorCall } from './call.js';
import { flatResultsOf, isGeneric, structureOf } from './generics.js';
import { typesOfChunk } from './read.js';
import { JSON_TYPE } from './text.js';
import { duckTypeOf } from './types.js';

export function whyNotCallable(udf: Udf): string | undefined {
  if (udf.form !== 'function') return 'it is an iterator UDF';
  if (returnsOf(udf) !== undefined) return undefined;
  return udf.compiled
    ? 'only its results tell its type. Declare one with @returnType'
    : "it has no known type. Register the closure if it is a factory; else compile it, or use udf(fn, '<DDL>')";
}

/** What a function reads may stop being plain data, and DuckDB can't be told of that later. */
export function isVolatile({ compiled }: Udf): boolean {
  return !compiled?.pure || compiled.premises?.readsState === true;
}

/** Gives the name. A generic UDF's overloads take a null of the result's type first, which picks one. */
export function defineCall(
  connection: DuckDBConnection,
  name: string,
  target: Omit<Callee, 'returnType' | 'skipped'>,
): string {
  const { udf } = target;
  const overloads: [returnType: DuckDBType, ...leading: DuckDBType[]][] = isGeneric(udf)
    ? [[JSON_TYPE, api.ANY], ...flatResultsOf(udf).map((type): [DuckDBType, DuckDBType] => [type, type])]
    : [[duckTypeOf(resultType(returnsOf(udf) as ColumnType))]];
  for (const [returnType, ...leading] of overloads) {
    const definition = functionOf(name, returnType, (info, input, output) => {
      const state = native.scalar_function_get_state(info) as { call?: VectorCall };
      state.call ??= new VectorCall({ ...target, returnType, skipped: leading.length }, input);
      state.call.run(input, output);
    });
    for (const type of leading) definition.addParameter(type);
    if (isVolatile(udf)) definition.setVolatile();
    // Each run has a state of its own, so it reads captured variables afresh.
    definition.setInitFunction((info) => info.setState({}));
    connection.registerScalarFunction(definition);
  }
  return name;
}

/** Gives the name. DuckDB calls it as it binds a query, with a null list of each argument's type. */
export function defineTyper(connection: DuckDBConnection, name: string, udf: Udf): string {
  const overloads = flatResultsOf(udf);
  const definition = functionOf(name, api.VARCHAR, (_, input, output) => {
    const args = typesOfChunk(input).map((list) => ('valueType' in list ? list.valueType : list));
    native.vector_assign_string_element(output, 0, structureOf(udf, args, overloads));
  });
  connection.registerScalarFunction(definition);
  return name;
}

/**
 * Arguments arrive in their own types, and the runtime's rules decide what they can feed: DuckDB's implicit casts
 * would round a large BIGINT without a word.
 */
export function functionOf(
  name: string,
  returnType: DuckDBType,
  main: ScalarFunctionMainFunction,
): DuckDBScalarFunction {
  const definition = new api.DuckDBScalarFunction();
  definition.setName(name);
  definition.setReturnType(returnType);
  definition.setVarArgs(api.ANY);
  // Without this a constant NULL never reaches the function.
  definition.setSpecialHandling();
  native.scalar_function_set_function(definition.scalar_function, (info, input, output) => {
    try {
      main(info, input, output);
    } catch (error) {
      const message = error instanceof Error ? error.message : String(error);
      native.scalar_function_set_error(info, error instanceof UdfError ? describeFailure(error) : message);
    }
  });
  return definition;
}
