import { randomBytes } from 'node:crypto';
import type { DuckDBConnection } from '@duckdb/node-api';
import { QueryError } from '../../runtime/api/errors.js';
import type { CollectOptions } from '../../runtime/api/options.js';
import { type AnyFunction, describeUdf } from '../../runtime/api/udf.js';
import { Run } from '../../runtime/run/run.js';
import { defineCall, defineTyper, whyNotCallable } from './functions.js';
import { isGeneric, knownStructuresOf } from './generics.js';
import { callingMacros, forwardingMacro, isArray, refusingMacro } from './macros.js';

export type RegisterOptions = Pick<CollectOptions, 'onError' | 'onWarning'>;

/**
 * Makes each function in `udfs`, such as a compiled module, callable by its key in the connection's SQL. One that takes
 * arrays is also an aggregate, and `<key>_of` calls it on lists that hold the rows of a group or a window frame.
 */
export async function register(
  connection: DuckDBConnection,
  udfs: object,
  options: RegisterOptions = {},
): Promise<void> {
  if (typeof connection?.registerScalarFunction !== 'function')
    throw new QueryError('register takes a DuckDBConnection of @duckdb/node-api: await instance.connect()');
  if (typeof udfs !== 'object' || udfs === null)
    throw new QueryError('register takes a module, or an object of functions by name: register(connection, { fee })');
  const run = new Run({ onError: options.onError, onWarning: options.onWarning }, 'sync');
  const settings = { onError: run.onError, warn: (message: string): void => run.warn(message) };
  const named = namedFunctions(udfs);
  const macros = [...named.values()].flatMap(([name, fn]) => {
    const udf = describeUdf(fn);
    const refusal = whyNotCallable(udf);
    if (refusal !== undefined) return refusingMacro(name, udf, refusal);
    // Functions belong to the whole database, and can't be dropped.
    const unique = (): string => `udfc_${name}_${randomBytes(6).toString('hex')}`;
    const define = (onGroups: boolean): string => defineCall(connection, unique(), { udf, onGroups, ...settings });
    const typer = isGeneric(udf)
      ? { name: defineTyper(connection, unique(), udf), known: knownStructuresOf(udf) }
      : undefined;
    const onGroups = udf.compiled?.parameters.some(isArray) ? define(true) : undefined;
    const calling = callingMacros(name, udf, { onCells: define(false), onGroups, typer });
    if (onGroups === undefined || named.has(`${name}_of`.toLowerCase())) return calling;
    return [...calling, forwardingMacro(`${name}_of`, udf, onGroups, typer)];
  });
  if (macros.length > 0) await connection.run(macros.join('\n'));
}

/** By their names in lower case. A default export goes by its function's name. */
function namedFunctions(udfs: object): Map<string, readonly [name: string, fn: AnyFunction]> {
  const named = new Map<string, readonly [string, AnyFunction]>();
  for (const [key, fn] of Object.entries(udfs)) {
    if (typeof fn !== 'function') continue;
    const name = key === 'default' ? describeUdf(fn).name : key;
    const [other, otherFn = fn] = named.get(name.toLowerCase()) ?? [];
    if (otherFn !== fn) throw new QueryError(`${other} and ${name} are one name in SQL, which ignores letter case`);
    named.set(name.toLowerCase(), [name, fn]);
  }
  return named;
}
