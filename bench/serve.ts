/** The process of one JavaScript contender. It answers each line of JSON with another, as peers/serve.py does. */
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import type { Table } from 'apache-arrow';
import type { Contender, Runner, Udfs } from './contenders/contender.js';
import { readInput } from './contenders/input.js';
import type { Reply, Request } from './process.js';

const [name, compiledFile] = process.argv.slice(2);

async function udfcOn(threads: number): Promise<Contender> {
  const udfs: Udfs = await import(pathToFileURL(compiledFile).href);
  return (await import('./contenders/udfc.js')).udfc(udfs, threads);
}

const CONTENDERS: Record<string, () => Promise<Contender>> = {
  udfc: () => udfcOn(1),
  'fast-math': () => udfcOn(1),
  'two-threads': () => udfcOn(2),
  'row-wise': async () => (await import('./contenders/row-wise.js')).rowWise,
  loop: async () => (await import('./contenders/hand/index.js')).handLoop,
  'sliding-loop': async () => (await import('./contenders/hand/index.js')).slidingLoop,
  arquero: async () => (await import('./contenders/arquero.js')).arquero,
  duckdb: async () => (await import('./contenders/duckdb.js')).duckdb(),
};

const contender = await CONTENDERS[name]();
let loaded: { files: string; table: Table } | undefined;
let runner: Runner | undefined;

async function answer(request: Request): Promise<Reply> {
  if (request.kind === 'prepare') {
    const files = JSON.stringify(request.task.files);
    if (loaded?.files !== files) loaded = { files, table: readInput(request.task) };
    runner = await contender(request.task, loaded.table.slice(0, request.task.rows));
    if (request.collect) globalThis.gc?.();
    return { ms: 0 };
  }
  if (!runner) throw new Error('no task was prepared');
  const start = performance.now();
  const result = await runner.run();
  const ms = performance.now() - start;
  return { ms, digest: request.digest ? await runner.digest(result) : undefined };
}

for await (const line of createInterface({ input: process.stdin })) {
  const reply = await answer(JSON.parse(line)).catch((error): Reply => ({ ms: 0, error: String(error) }));
  console.log(JSON.stringify(reply));
}
