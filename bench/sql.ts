/** UDFs in DuckDB: registered by udfc, written by hand against DuckDB's client, and as built-in SQL. */
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { DOUBLE, DuckDBInstance, DuckDBScalarFunction, type DuckDBType, LIST, VARCHAR } from '@duckdb/node-api';
import native from '@duckdb/node-bindings';
import { load } from 'udfc/compiler';
import { register } from 'udfc/duckdb';
import { FEE, RISK_BAND } from './kernels/peers/duckdb.js';
import * as plain from './kernels/workloads.udf.js';
import { inRepository } from './paths.js';

const { values } = parseArgs({
  options: { rows: { type: 'string', default: '4000000' }, runs: { type: 'string', default: '5' } },
});
const [rows, runs] = [values.rows, values.runs].map(Number);
if (![rows, runs].every((count) => Number.isInteger(count) && count > 0)) {
  console.error('error: --rows and --runs take whole numbers above 0');
  process.exit(2);
}

const instance = await DuckDBInstance.create(':memory:', { threads: '1', allow_unsigned_extensions: 'true' });
// A UDF's name belongs to a connection, so each way to register has its own.
const [connection, withNative, asCommand] = await Promise.all([1, 2, 3].map(() => instance.connect()));
const file = inRepository('bench/kernels/workloads.udf.ts');
const built = await load(file, { native: 'auto' });
const { registerAll } = await import(pathToFileURL(inRepository('dist/integrations/duckdb/register.js')).href);
await register(connection, await load(file, { native: false }));
await register(withNative, built);
await registerAll(asCommand, built, {}, true);
await connection.run(`SELECT setseed(0.5);
  CREATE TABLE numbers AS SELECT if(random() < 0.3, -1, 1) * round(10 ** (3 + 3.4 * random())) / 100 AS x,
    random() AS y, 3 * random() AS z, (1000 * random())::INT AS key FROM range(${rows});
  CREATE TABLE sparse AS SELECT if(random() < 0.1, NULL, x) AS x FROM numbers;
  CREATE TABLE emails AS SELECT 'user' || (1e6 * y)::INT || '@host' || key % 200 || '.com' AS x FROM numbers`);

interface Cells<T> {
  getItem(row: number): T;
  setItem(row: number, value: unknown): void;
}

/** Each has a loop of its own, as one that was written by hand would. */
function byHand<T>(
  name: string,
  parameterTypes: DuckDBType[],
  returnType: DuckDBType,
  loop: (count: number, out: Cells<unknown>, ...args: Cells<T | null>[]) => void,
): void {
  const definition = DuckDBScalarFunction.create({
    name: `hand_${name}`,
    parameterTypes,
    returnType,
    specialHandling: true,
    mainFunction(_, input, output) {
      loop(
        input.rowCount,
        output,
        ...parameterTypes.map((_, i) => input.getColumnVector(i) as Cells<unknown> as Cells<T>),
      );
      output.flush();
    },
  });
  connection.registerScalarFunction(definition);
}

byHand<number>('plusOne', [DOUBLE], DOUBLE, (count, out, xs) => {
  for (let row = 0; row < count; row++) {
    const x = xs.getItem(row);
    out.setItem(row, x === null ? null : plain.plusOne(x));
  }
});
byHand<number>('robustScore', [DOUBLE, DOUBLE, DOUBLE], DOUBLE, (count, out, xs, ys, zs) => {
  for (let row = 0; row < count; row++) {
    const x = xs.getItem(row);
    const y = ys.getItem(row);
    const z = zs.getItem(row);
    out.setItem(row, x === null || y === null || z === null ? null : plain.robustScore(x, y, z));
  }
});
byHand<number>('fee', [DOUBLE], DOUBLE, (count, out, xs) => {
  for (let row = 0; row < count; row++) {
    const x = xs.getItem(row);
    out.setItem(row, x === null ? null : plain.fee(x));
  }
});
byHand<number>('riskBand', [DOUBLE], VARCHAR, (count, out, xs) => {
  for (let row = 0; row < count; row++) out.setItem(row, plain.riskBand(xs.getItem(row)));
});
byHand<string>('domain', [VARCHAR], VARCHAR, (count, out, xs) => {
  for (let row = 0; row < count; row++) {
    const x = xs.getItem(row);
    out.setItem(row, x === null ? null : plain.domain(x));
  }
});
byHand<{ items: readonly number[] }>('median', [LIST(DOUBLE)], DOUBLE, (count, out, lists) => {
  for (let row = 0; row < count; row++) out.setItem(row, plain.median((lists.getItem(row)?.items ?? []) as number[]));
});

// The least that any UDF on doubles must do through the client: fetch each argument's vector, and write one.
for (const arity of [1, 3]) {
  const definition = new DuckDBScalarFunction();
  definition.setName(`copy${arity}`);
  definition.setReturnType(DOUBLE);
  for (let i = 0; i < arity; i++) definition.addParameter(DOUBLE);
  native.scalar_function_set_function(definition.scalar_function, (_, input, output) => {
    const size = 8 * native.data_chunk_get_size(input);
    const [{ buffer, byteOffset }] = Array.from({ length: arity }, (_, i) =>
      native.vector_get_data(native.data_chunk_get_vector(input, i), size),
    );
    native.copy_data_to_vector(output, 0, buffer as ArrayBuffer, byteOffset, size);
  });
  connection.registerScalarFunction(definition);
}

const total = (from: string) => (out: string) => `SELECT system.sum(out) FROM (SELECT ${out} AS out FROM ${from})`;
const totalLength = (from: string) => (out: string) => total(from)(`strlen(${out})`);

/** The name, the query around an expression, and the expression for udfc, by hand, built in, and copying alone. */
const WORKLOADS: readonly (readonly [string, (out: string) => string, ...string[]])[] = [
  ['plus-one', total('numbers'), 'plusOne(x)', 'hand_plusOne(x)', 'x + 1', 'copy1(x)'],
  [
    'robust-score',
    total('numbers'),
    'robustScore(x, y, z)',
    'hand_robustScore(x, y, z)',
    '(x - y) / greatest(z, 1)',
    'copy3(x, y, z)',
  ],
  ['fee', total('numbers'), 'fee(x)', 'hand_fee(x)', FEE, 'copy1(x)'],
  ['fee, 10% nulls', total('sparse'), 'fee(x)', 'hand_fee(x)', FEE],
  ['risk-band', totalLength('numbers'), 'riskBand(x)', 'hand_riskBand(x)', RISK_BAND],
  ['domain', totalLength('emails'), 'domain(x)', 'hand_domain(x)', "split_part(x, '@', 2)"],
  ['median, 1,000 groups', total('numbers GROUP BY key'), 'median(x)', 'hand_median(list(x))', 'system.median(x)'],
];

console.log(`${rows.toLocaleString('en')} rows, one thread, median of ${runs} runs, ns per row\n`);
const COLUMNS = ['udfc', 'Native', 'Native, `udfc sql`', '`getItem`/`setItem`', 'Built-in SQL', 'Copying alone'];
console.log(`| Workload | ${COLUMNS.join(' | ')} | Speed-up over by hand | Over built-in |`);
console.log(`| --- |${' ---: |'.repeat(COLUMNS.length + 2)}`);
for (const [name, around, call, ...others] of WORKLOADS) {
  const contenders = [
    ...[connection, withNative, asCommand].map((on) => ({ on, expression: call })),
    ...others.map((expression) => ({ on: connection, expression })),
  ];
  const times: number[][] = contenders.map(() => []);
  const results: number[] = [];
  // The first round warms up.
  for (let round = 0; round <= runs; round++) {
    for (const [i, { on, expression }] of contenders.entries()) {
      const start = performance.now();
      results[i] = Number((await on.runAndReadAll(around(expression))).getRowsJS()[0][0]);
      if (round > 0) times[i].push(((performance.now() - start) * 1e6) / rows);
    }
  }
  if (!results.slice(0, 5).every((result) => Math.abs(result - results[0]) <= 1e-9 * Math.abs(results[0])))
    throw new Error(`${name}: the results differ: ${results.join(', ')}`);
  const medians = times.map((each) => plain.median(each) as number);
  const [ours, [hand, builtIn]] = [medians.slice(0, 3), medians.slice(3)];
  const cells = [
    ...COLUMNS.map((_, i) => medians[i]?.toFixed(1) ?? ''),
    ...[hand, builtIn].map((ns) => `${ours.map((own) => (ns / own).toFixed(2)).join(' / ')}×`),
  ];
  console.log(`| ${[name, ...cells].join(' | ')} |`);
}
