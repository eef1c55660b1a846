// The install test's program. It is type-checked and run against the installed package, through every entry point.
import assert from 'node:assert/strict';
import { DuckDBInstance } from '@duckdb/node-api';
import { tableFromArrays } from 'apache-arrow';
import { build } from 'esbuild';
import { call, query } from 'udfc';
import { compile, load } from 'udfc/compiler';
import { register } from 'udfc/duckdb';
import udfcEsbuild from 'udfc/esbuild';
import { readTable, writeTable } from 'udfc/io';
import { median } from 'udfc/std';
import udfcVite from 'udfc/vite';

const { udfs } = compile({ files: ['fees.udf.ts'] });
assert.equal(udfs[0].backend, 'simd');

const { fee } = await load<typeof import('./fees.udf.js')>('fees.udf.ts');
await writeTable('amounts.parquet', tableFromArrays({ amount: Float64Array.of(50, 200, 400) }));
const result = query(await readTable('amounts.parquet'))
  .withColumn('fee', call(fee, 'amount'))
  .agg({ middle: call(median, 'fee') })
  .collect({ onStats: (stats) => assert.ok(stats.every(({ backend }) => backend !== 'row')) });
assert.equal(result.getChild('middle')?.get(0), 50);

const connection = await (await DuckDBInstance.create()).connect();
await register(connection, { fee });
assert.deepEqual((await connection.runAndReadAll('select fee(200)')).getRows(), [[50]]);

const { outputFiles } = await build({ entryPoints: ['fees.udf.ts'], write: false, plugins: [udfcEsbuild()] });
assert.match(outputFiles[0].text, /udfc\.compiled/);
assert.equal(udfcVite().name, 'udfc');

export function neverCalled(): void {
  // @ts-expect-error: were the types lost, this would pass.
  call(fee, 'amount', 'extra');
  // @ts-expect-error
  compile({ files: [], backend: 'gpu' });
  // @ts-expect-error
  median('text');
}
