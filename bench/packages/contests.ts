/** Part 3: wrappers around npm packages, compiled as usual and with `backend: 'row'`. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { call, type Query, query } from 'udfc';
import { type CompileResult, compile } from 'udfc/compiler';
import { readTable, writeTable } from 'udfc/io';
import { COLUMNS, fileOf, generated, select } from '../data.js';
import { installPackages } from '../install.js';
import { type Contender, type Contest, type Settings, scaled, timed } from '../measure.js';
import { inRepository } from '../paths.js';
import type { Measurement, Results } from '../results.js';

type Wrappers = Record<string, (input: unknown) => unknown>;

const ROWS = 100_000;

export async function* packageContests(settings: Settings): AsyncGenerator<Contest> {
  installPackages(inRepository('bench/packages/fresh'));
  yield* wrapperContests('fresh', settings);
  yield* wrapperContests('tuned', settings);
}

export async function* wrapperContests(group: 'fresh' | 'tuned', settings: Settings): AsyncGenerator<Contest> {
  const { threads = 1, folder } = settings;
  const rows = scaled(ROWS, settings);
  const compiled = await build(group, 'auto');
  const modules: Record<string, Wrappers> = { udfc: compiled.wrappers };
  if (settings.includesPeer('row')) modules.row = (await build(group, 'row')).wrappers;

  for (const name of Object.keys(modules.udfc).filter(settings.includesWorkload)) {
    const { column, isAggregate } = inputOf(name, modules.udfc[name]);
    const columns = { x: COLUMNS[column], key: COLUMNS.account };
    const input = query(await readTable(await fileOf(select(columns, generated(rows)), 'parquet')));
    const contenders = Object.entries(modules).map(([backend, wrappers]): [string, Contender] => {
      const out = call(wrappers[name], 'x');
      const plan: Query = isAggregate ? input.groupBy('key').agg({ out }) : input.withColumn('out', out).select('out');
      const path = join(folder, `${backend}.parquet`);
      const run: Contender['run'] = () => timed(() => plan.collectAsync({ threads }));
      return [backend, { run, result: () => writeTable(path, plan.batches({ threads })).then(() => path) }];
    });
    const workload = { part: 'packages', group, name, rows, threads, mode: modeOf(name, compiled) } as const;
    yield { ...workload, warmUps: 1, equality: { tolerance: 0 }, contenders: Object.fromEntries(contenders) };
  }
}

/** Unlike `load`, this also gives the compiler's report. The output stays where it can import its packages. */
async function build(group: string, backend: 'auto' | 'row'): Promise<CompileResult & { wrappers: Wrappers }> {
  const folder = inRepository('bench/packages', group);
  const outdir = join(folder, '.cache', backend);
  const result = compile({ files: [join(folder, 'wrappers.udf.ts')], outdir, backend });
  const errors = result.diagnostics.filter(({ severity }) => severity === 'error');
  if (errors.length > 0) throw new Error(errors.map(({ message }) => message).join('\n'));
  mkdirSync(outdir, { recursive: true });
  for (const { path, text } of result.outputs) writeFileSync(path, text);
  return { ...result, wrappers: await import(pathToFileURL(join(outdir, 'wrappers.udf.js')).href) };
}

/** A wrapper's parameter is named for its column. In the plural, it is that column's values in a group. */
function inputOf(name: string, wrapper: Wrappers[string]): { column: keyof typeof COLUMNS; isAggregate: boolean } {
  const parameter = /\((\w+)\)/.exec(String(wrapper))?.[1];
  const column = Object.keys(COLUMNS).find((each) => parameter === each || parameter === `${each}s`);
  if (!column) throw new Error(`${name} must have one parameter, named for a column of bench/data.ts`);
  return { column: column as keyof typeof COLUMNS, isAggregate: column !== parameter };
}

/** A wrapper that is compiled around a call to its package has gained little, so it is told apart. */
function modeOf(name: string, { udfs, diagnostics }: CompileResult): Measurement['mode'] {
  if (udfs.find((udf) => udf.name === name)?.mode !== 'vectorized') return 'row-wise';
  const keepsCall = diagnostics.some(({ code, message }) => code === 'kept-call' && message.startsWith(`${name} `));
  return keepsCall ? 'kept call' : 'vectorized';
}

/** Counts each function that can be a UDF once, whatever other names it has. */
export async function countTunedExports(): Promise<Results['tunedExports']> {
  const exported: Record<string, unknown> = await import('./tuned/exports.udf.js');
  const compiled = compile({ files: [inRepository('bench/packages/tuned/exports.udf.ts')] });
  const modes = [...new Map(compiled.udfs.map(({ name }) => [exported[name], modeOf(name, compiled)])).values()];
  return { vectorized: modes.filter((mode) => mode === 'vectorized').length, total: modes.length };
}
