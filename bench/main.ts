import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { type Command, InvalidArgumentError, program } from 'commander';
import { compare } from './compare.js';
import { jobContests } from './jobs/contests.js';
import { kernelContests } from './kernels/contests.js';
import { type Contest, measure, type Settings } from './measure.js';
import { countTunedExports, packageContests } from './packages/contests.js';
import { inRepository } from './paths.js';
import { chartOf } from './report/chart.js';
import { rounded } from './report/format.js';
import { tablesOf } from './report/tables.js';
import { figureOf, type Part, type Results, readResults } from './results.js';

interface Options {
  readonly scale: number;
  readonly threads?: number;
  readonly without?: string[];
  readonly save?: string;
  readonly baseline?: string;
}

const PARTS: Record<Part, (settings: Settings) => AsyncIterable<Contest>> = {
  kernels: kernelContests,
  jobs: jobContests,
  packages: packageContests,
};
const ALL_PARTS = Object.keys(PARTS) as Part[];
const PEERS = ['wasm', 'loop', 'arquero', 'duckdb', 'polars', 'numba', 'c', 'cold', 'row'];

async function run(parts: readonly Part[], names: readonly string[], options: Options): Promise<void> {
  const baseline = options.baseline ? readResults(options.baseline) : undefined;
  const folder = mkdtempSync(join(tmpdir(), 'udfc-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.on('SIGINT', () => process.exit(130));
  const settings: Settings = {
    ...options,
    folder,
    includesWorkload: (name) => names.length === 0 || names.includes(name),
    includesPeer: (name) => !options.without?.includes(name),
  };

  const hardware = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const machine = `${hardware}, ${process.platform}, Node ${process.versions.node}`;
  const results: Results = { machine, measurements: [], failures: [] };
  const fail = (message: string): void => {
    results.failures.push(message);
    console.error(`error: ${message}`);
    process.exitCode = 1;
  };
  if (options.save) mkdirSync(dirname(options.save), { recursive: true });
  if (parts.includes('packages') && names.length === 0) results.tunedExports = await countTunedExports();
  for (const part of parts) {
    for await (const contest of PARTS[part](settings)) {
      const measurement = await measure(contest, fail);
      results.measurements.push(measurement);
      const figures = Object.keys(measurement.samples).map((name) => `${name} ${rounded(figureOf(measurement, name))}`);
      console.error(`${measurement.name}, ms: ${figures.join(', ')}`);
      // Saved as it goes, so that an interrupted run keeps its figures.
      if (options.save) writeFileSync(options.save, `${JSON.stringify(results)}\n`);
    }
  }
  const unknown = names.filter((name) => !results.measurements.some((each) => each.name === name));
  if (unknown.length > 0) throw new Error(`there is no workload named ${unknown.join(' or ')}`);
  if (baseline) printComparison(baseline, results);
  else console.log(tablesOf(results));
}

function printComparison(before: Results, after: Results): void {
  const { text, worse } = compare(before, after);
  console.log(text);
  if (worse.length > 0) process.exitCode = 1;
}

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be a number above 0.');
  return Number(text);
}

function peerList(text: string): string[] {
  const names = text.split(',');
  const known = [...PEERS, 'native'];
  if (!names.every((name) => known.includes(name))) throw new InvalidArgumentError(`Choose from ${known.join(', ')}.`);
  return names;
}

function timingCommand(name: string, description: string, parts: Part[], scale = 1): Command {
  return program
    .command(`${name} [workloads...]`)
    .description(description)
    .option('--scale <factor>', 'multiplies the rows', positive, scale)
    .option('--threads <count>', 'for every contender that can use them (default: 2 for jobs, else 1)', positive)
    .option('--without <peers>', `leaves out some of ${PEERS.join(', ')}, or udfc's native code: native`, peerList)
    .option('--save <file>', 'writes the results as JSON')
    .option('--baseline <file>', 'compares udfc with a saved run, and fails if it is slower')
    .action((names: string[], options: Options) => run(parts, names, options));
}

program.name('npm run bench --');
timingCommand('kernels', 'table to table, beside a plain loop, Arquero, DuckDB, Polars, Numba and C', ['kernels']);
timingCommand('jobs', 'file to file as whole processes, beside DuckDB and Polars', ['jobs']);
timingCommand('packages', 'functions from npm, compiled and row-wise', ['packages']);
timingCommand('all', 'the three parts', ALL_PARTS);
timingCommand('quick', 'the three parts, udfc alone on fewer rows', ALL_PARTS, 0.25).setOptionValue('without', PEERS);
program
  .command('compare <before> <after>')
  .description('compares udfc in two saved runs, and fails if it is slower')
  .action((before: string, after: string) => printComparison(readResults(before), readResults(after)));
program
  .command('report <file>')
  .description("prints a saved run as Markdown tables, and draws the README's chart")
  .option('--chart <file>', 'where the chart goes', inRepository('docs/benchmark.svg'))
  .action((file: string, { chart }: { chart: string }) => {
    const results = readResults(file);
    console.log(tablesOf(results));
    writeFileSync(chart, chartOf(results));
  });

await program.parseAsync().catch((error: Error) => program.error(`error: ${error.message}`));
