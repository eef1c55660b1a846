/** DuckDB is an optional peer, so it is loaded by hand, to be able to say how to get it. */
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type * as Api from '@duckdb/node-api';
import type * as Bindings from '@duckdb/node-bindings';

const PACKAGE = '@duckdb/node-api';

/** A udfc that is installed globally finds DuckDB in the project that it is run in. */
function locate(): string {
  for (const from of [import.meta.url, resolve('package.json')]) {
    try {
      return createRequire(from).resolve(PACKAGE);
    } catch {}
  }
  throw new Error(`SQL needs DuckDB, which is not installed. Install it with: npm install ${PACKAGE}`);
}

const besideApi = createRequire(locate());

export const api: typeof Api = besideApi(PACKAGE);

/** The C API under `api`, which alone moves whole vectors. It must be the copy that `api` uses. */
export const native: typeof Bindings = besideApi('@duckdb/node-bindings');

if (!('scalar_function_set_init' in native)) {
  throw new Error(`SQL needs a newer DuckDB. Update it with: npm install ${PACKAGE}@latest`);
}
