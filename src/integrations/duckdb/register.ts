import { randomBytes } from 'node:crypto';
import type { DuckDBConnection } from '@duckdb/node-api';
import { QueryError } from '../../runtime/api/errors.js';
import type { CollectOptions } from '../../runtime/api/options.js';
import { type AnyFunction, describeUdf, type Udf } from '../../runtime/api/udf.js';
import { Run } from '../../runtime/run/run.js';
import { defineCall, defineTyper, whyNotCallable } from './functions.js';
import { isGeneric, knownStructuresOf } from './generics.js';
import { callingMacros, exactMacro, forwardingMacro, isArray, refusingMacro } from './macros.js';
import { moveToThreads } from './threads.js';

export type RegisterOptions = Pick<CollectOptions, 'onError' | 'onWarning'>;

/** `isForOneQuery` promises that one statement follows at once, and that it can call no other JavaScript. */
export async function registerAll(
  connection: DuckDBConnection,
  udfs: object,
  options: RegisterOptions,
  isForOneQuery: boolean,
): Promise<void> {
  if (typeof connection?.registerScalarFunction !== 'function')
    throw new QueryError('register takes a DuckDBConnection of @duckdb/node-api: await instance.connect()');
  if (typeof udfs !== 'object' || udfs === null)
    throw new QueryError('register takes a module, or an object of functions by name: register(connection, { fee })');
  const run = new Run({ onError: options.onError, onWarning: options.onWarning }, 'sync');
  const settings = { onError: run.onError, warn: (message: string): void => run.warn(message) };
  const named = namedFunctions(udfs);
  const functions = new Map<string, Udf>();
  const writers = [...named.values()].map(([name, fn]): ((overloaded: ReadonlySet<string>) => string[]) => {
    const udf = describeUdf(fn);
    const refusal = whyNotCallable(udf);
    if (refusal !== undefined) return () => [refusingMacro(name, udf, refusal)];
    // Functions belong to the whole database, and can't be dropped.
    const unique = (): string => `udfc_${name}_${randomBytes(6).toString('hex')}`;
    const define = (onGroups: boolean): string => defineCall(connection, unique(), { udf, onGroups, ...settings });
    const typer = isGeneric(udf)
      ? { name: defineTyper(connection, unique(), udf), known: knownStructuresOf(udf) }
      : undefined;
    const onGroups = udf.compiled?.parameters.some(isArray) ? define(true) : undefined;
    const onCells = define(false);
    functions.set(onCells, udf);
    return (overloaded) => {
      if (overloaded.has(onCells)) return [exactMacro(name, udf, onCells)];
      const calling = callingMacros(name, udf, { onCells, onGroups, typer });
      if (onGroups === undefined || named.has(`${name}_of`.toLowerCase())) return calling;
      return [...calling, forwardingMacro(`${name}_of`, udf, onGroups, typer)];
    };
  });
  const overloaded = await moveToThreads(connection, functions, isForOneQuery);
  const macros = writers.flatMap((write) => write(overloaded));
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
