import type { DuckDBConnection } from '@duckdb/node-api';
import { type RegisterOptions, registerAll } from './register.js';

export type { RegisterOptions };

/**
 * Makes each function in `udfs`, such as a compiled module, callable by its key in the connection's SQL. One that takes
 * arrays is also an aggregate, and `<key>_of` calls it on lists that hold the rows of a group or a window frame.
 */
export function register(connection: DuckDBConnection, udfs: object, options: RegisterOptions = {}): Promise<void> {
  return registerAll(connection, udfs, options, false);
}
