/** `udfc sql`: registers a file's UDFs in a fresh DuckDB, runs the query, and writes the result. */
import type { DuckDBConnection, DuckDBMaterializedResult } from '@duckdb/node-api';
import { Field, type RecordBatch, Schema } from 'apache-arrow';
import type { Options } from '../../compiler/base/options.js';
import { api, native } from '../../integrations/duckdb/bindings.js';
import { readVector } from '../../integrations/duckdb/read.js';
import { registerAll } from '../../integrations/duckdb/register.js';
import { arrowTypeOf, HUGE_AS_DECIMAL } from '../../integrations/duckdb/types.js';
import { describeFailure } from '../../integrations/failure.js';
import { emptyBatch, makeBatch } from '../../io/base/batches.js';
import { checkOutput, writeOutput } from '../../io/write/output.js';
import type { UdfError } from '../../runtime/api/errors.js';
import { loadCached } from '../base/cache.js';
import { UsageError } from '../base/failure.js';
import { withNativeFor } from '../base/native.js';
import type { OutputFlags } from '../base/output-flags.js';
import { Report } from '../run/report.js';

export interface SqlFlags extends Options, OutputFlags {
  readonly onError?: 'fail' | 'null';
  readonly threads: number;
}

export async function execute(file: string, sql: string, flags: SqlFlags): Promise<void> {
  if (sql.trim() === '') throw new UsageError('the query is empty');
  await checkOutput(flags.output, flags);
  // Standard output is for data, whatever a UDF logs.
  globalThis.console = new console.Console(process.stderr);
  // A query names its files in quotes. A text that happens to name a folder, as '/' does, is not one of them.
  const paths = [...sql.matchAll(/['"]([^'"]+\.\w+)['"]/g)].map(([, path]) => path);
  const options = await withNativeFor(flags, paths);
  const udfs = await loadCached(file, options);
  const report = new Report();
  const failures = new Map<string, { count: number; readonly first: UdfError }>();
  const tally = (error: UdfError): void => {
    const { count = 0, first = error } = failures.get(error.udf) ?? {};
    failures.set(error.udf, { count: count + 1, first });
  };

  // Nothing is downloaded unless the query says INSTALL.
  const settings = { threads: String(flags.threads), autoinstall_known_extensions: 'false' };
  const unsigned = { allow_unsigned_extensions: String(Boolean(options.native)) };
  const instance = await api.DuckDBInstance.create(':memory:', { ...settings, ...unsigned });
  const connection = await instance.connect();
  try {
    await connection.run("SET TimeZone = 'UTC'");
    const onError = flags.onError === 'null' ? tally : 'throw';
    const onWarning = (message: string): void => report.warn(message);
    const statements = await countStatements(connection, sql);
    const isForOneQuery = Boolean(options.native) && statements === 1;
    await registerAll(connection, udfs, { onError, onWarning }, isForOneQuery);
    // It was on only for udfc's own extension. The query can't switch it on again.
    await connection.run('SET allow_unsigned_extensions = false');
    // Not streamed: DuckDB's client ends a stream that fails as if it were complete.
    // Without parameters, it gives the result of the first SELECT and not of the last statement.
    const result = await connection
      .run(sql, statements > 1 ? [] : undefined)
      .catch((error: Error) => Promise.reject(explained(error)));
    for (const [udf, { count, first }] of failures) {
      report.warn(
        `${udf} failed on ${count} ${count === 1 ? 'call' : 'calls'}, giving null. First ${describeFailure(first)}`,
      );
    }
    await writeOutput(flags.output, batchesOf(result), {
      ...flags,
      onWarning: (message) => new Report().warn(message),
    });
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** Text that can't be parsed is reported when it is run. */
function countStatements(connection: DuckDBConnection, sql: string): Promise<number> {
  return connection.extractStatements(sql).then(
    ({ count }) => count,
    () => 0,
  );
}

function* batchesOf(result: DuckDBMaterializedResult): Generator<RecordBatch> {
  const types = result.columnTypes();
  const fields = result
    .deduplicatedColumnNames()
    .map((name, i) => new Field(name, arrowTypeOf(types[i], HUGE_AS_DECIMAL), true));
  const schema = new Schema(fields);
  yield emptyBatch(schema);
  for (let index = 0; index < result.chunkCount; index++) {
    const { chunk, rowCount } = result.getChunk(index);
    const columns = fields.map(({ type }, i) =>
      readVector(native.data_chunk_get_vector(chunk, i), types[i], type, rowCount),
    );
    yield makeBatch(schema, columns, rowCount);
  }
}

/** DuckDB tells the kind of an error only in its message. */
function explained({ message }: Error): Error {
  const [, name] = /udfc_(.*)_[0-9a-f]{12} is not an aggregate function/.exec(message) ?? [];
  if (name !== undefined)
    return new UsageError(`${name} is a UDF, so over a window it is written ${name}_of(list(x) OVER (...))`);
  const [, overloaded] = /Macro udfc_(.*)_[0-9a-f]{12}\(\) has multiple overloads/.exec(message) ?? [];
  if (overloaded !== undefined) {
    const forms = `${overloaded}_of(list(x) OVER (...)) for a window, or ${overloaded}_of(list(x)) for a group`;
    return new UsageError(`DuckDB can't tell whether ${overloaded} gets a column or a list here. Write ${forms}`);
  }
  const isWrongCall = /^(Parser|Binder|Catalog) Error|can't feed the parameter|can't be called from SQL/.test(message);
  const text = message.replace(/^Invalid Input Error: /, '');
  return isWrongCall ? new UsageError(text) : new Error(text);
}
