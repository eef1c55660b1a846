/** `udfc run`: opens the input as the steps need it, runs them, and writes the result. */
import { resolve, sep } from 'node:path';
import { type RecordBatch, Schema } from 'apache-arrow';
import type { Options } from '../../compiler/base/options.js';
import { emptyBatch, makeBatch } from '../../io/base/batches.js';
import type { OutputFormat } from '../../io/base/formats.js';
import { type ReadRequest, warningOnce } from '../../io/base/request.js';
import type { Carried } from '../../io/parquet/carried.js';
import { type Input, openInput, withShortSurvey } from '../../io/read/input.js';
import { checkOutput, isWrittenAtomically, writeOutput } from '../../io/write/output.js';
import { type Query, query, type Source, UdfError, type UdfStats } from '../../runtime/index.js';
import { ON_DEMAND } from '../../runtime/run/run.js';
import { loadCached } from '../base/cache.js';
import { UsageError } from '../base/failure.js';
import { type InputFlags, readOptionsOf } from '../base/input-flags.js';
import { withNativeFor } from '../base/native.js';
import type { OutputFlags } from '../base/output-flags.js';
import { withResources } from '../base/resources.js';
import { applySteps, respeller } from './build.js';
import { ErrorFile, errorFileOptions } from './error-file.js';
import { Failures } from './failures.js';
import { Report } from './report.js';
import { Scope } from './scope.js';
import type { Step } from './steps.js';
import { Usage } from './usage.js';

export interface RunFlags extends Options, InputFlags, OutputFlags {
  readonly onError?: 'fail' | 'null';
  readonly errors?: string;
  readonly maxErrorRate?: number;
  readonly threads?: number;
  readonly memoryLimit?: number;
  readonly stats?: boolean;
  readonly explain?: boolean;
}

interface Job {
  readonly path: string;
  /** Of the output. */
  readonly format: OutputFormat;
  readonly steps: readonly Step[];
  readonly flags: RunFlags;
  readonly scope: Scope;
  readonly usage: Usage;
  readonly request: ReadRequest;
  readonly report: Report;
  /** False when rows go to the terminal as they come. */
  readonly showsProgress: boolean;
}

export async function execute(file: string, path: string, steps: readonly Step[], given: RunFlags): Promise<void> {
  const flags = withResources(given);
  const format = await checkOutput(flags.output, flags);
  await checkErrorsPath(flags, path);
  // Standard output is for data, whatever a UDF logs.
  globalThis.console = new console.Console(process.stderr);
  const scope = new Scope(file, await loadCached(file, await withNativeFor(flags, [path])));
  const usage = new Usage(steps, scope);
  const report = new Report();
  const request = warningOnce({
    ...readOptionsOf(flags),
    ...usage.request(),
    // A failed row is saved whole.
    ...(flags.errors === undefined ? { keepsDictionaries: true } : { needs: undefined }),
    threads: flags.threads,
    onWarning: (message: string) => report.warn(message),
  });
  const showsProgress = flags.output !== '-' || !process.stdout.isTTY || format === 'table';
  const job = { path, format, steps, flags, scope, usage, request, report, showsProgress };

  // Starting over must not repeat a side effect, or rows that have already gone out.
  const holdsOutput =
    (await isWrittenAtomically(flags.output)) || usage.holdsInput || steps.some(({ kind }) => kind === 'agg');
  try {
    if (flags.explain) await explain(job);
    else if (usage.isPure && holdsOutput && flags.errors !== '-') await withShortSurvey((bytes) => run(job, bytes));
    else await run(job, undefined);
  } finally {
    report.hideProgress();
    if (path === '-') process.stdin.destroy();
  }
}

async function checkErrorsPath(flags: RunFlags, input: string): Promise<void> {
  if (flags.errors === undefined) return;
  const errors = resolve(flags.errors);
  const clashes = [flags.output, ...(input === '-' ? [] : [input])].some((path) =>
    `${errors}${sep}`.startsWith(`${resolve(path)}${sep}`),
  );
  if (clashes) throw new UsageError('--errors needs a file of its own, apart from the input and the output');
  await checkOutput(flags.errors, errorFileOptions(flags.errors, flags));
}

async function explain(job: Job): Promise<void> {
  const input = await openInput(job.path, job.request);
  const { schema, plan } = prepare(job, input);
  process.stdout.write(`read ${schema.names.join(', ')}\n${plan([emptyBatch(schema)]).explain()}\n`);
}

/** The input's schema under the names that the steps use, and the steps as a function of its batches. */
function prepare({ path, steps, scope, usage }: Job, input: Input): { schema: Schema; plan(source: Source): Query } {
  const respell = respeller(usage.spellings, input.names);
  const fields = input.schema.fields.map((field) => field.clone({ name: respell(field.name) }));
  // JSON with no rows tells no columns, so any name may be one.
  const names = input.names.length > 0 ? input.names.map(respell) : undefined;
  const columns = { table: path === '-' ? 'standard input' : path, names, any: fields[0]?.name };
  return {
    schema: new Schema(fields, input.schema.metadata),
    plan: (source) => applySteps(query(source), columns, steps, scope),
  };
}

/** From Parquet to Parquet, where the steps keep the rows, the columns that they don't touch are not even read. */
async function openCarrying(
  { path, format, steps, flags, usage }: Job,
  request: ReadRequest,
): Promise<[Input, Carried?]> {
  const isOneFile = format === 'parquet' && !flags.partitionBy?.length && flags.errors === undefined;
  const mayCarry = isOneFile && steps.every(({ kind }) => kind === 'with');
  const whole = await openInput(path, { ...request, mayCarry });
  const carried = whole.carried((name) => usage.touches(name));
  if (carried.columns.size === 0) return [whole];
  return [await openInput(path, { ...request, needs: (name) => !carried.columns.has(name) }), carried];
}

async function run(job: Job, surveyBytes: number | undefined): Promise<void> {
  const { steps, flags, usage, report } = job;
  const isSoft = flags.onError ? flags.onError === 'null' : (flags.errors ?? flags.maxErrorRate) !== undefined;
  let input: Input | undefined;
  let errorFile: ErrorFile | undefined;
  let rows = 0;
  let stats: UdfStats[] = [];
  const failures = new Failures(usage.onDerivedRows, (failure) => errorFile?.add(failure));
  if (job.showsProgress) report.showProgress(() => ({ rows, share: input?.progress() }));

  const onMisfit = isSoft ? failures.addMisfit.bind(failures) : undefined;
  const [opened, carried] = await openCarrying(job, { ...job.request, surveyBytes, onMisfit });
  input = opened;
  const { schema, plan } = prepare(job, opened);

  async function* source(): AsyncGenerator<RecordBatch> {
    for await (const { data, numRows } of opened.batches()) {
      if (numRows === 0 && opened.names.length === 0) return;
      const batch = makeBatch(schema, data.children, numRows);
      await errorFile?.see(batch, rows);
      rows += numRows;
      yield batch;
    }
  }
  const planned = plan(source());

  async function* results(): AsyncGenerator<RecordBatch> {
    const onError = isSoft ? failures.addError.bind(failures) : 'throw';
    const onStats = (all: UdfStats[]): void => {
      stats = all;
    };
    // With no steps, even columns that share a name pass through.
    const resources = { threads: flags.threads, memoryLimit: flags.memoryLimit, [ON_DEMAND]: true };
    const options = { onError, onStats, onWarning: job.request.onWarning, ...resources } as const;
    yield* steps.length === 0 ? source() : planned.batches(options);
    report.hideProgress();
    // All of this comes before the output takes the place of the old one.
    await errorFile?.close();
    errorFile = undefined;
    for (const warning of failures.warnings()) report.warn(warning);
    failures.checkRate(rows, flags.maxErrorRate);
  }

  if (flags.errors !== undefined) errorFile = new ErrorFile(flags.errors, flags, schema, usage.holdsInput);
  try {
    await writeOutput(flags.output, results(), { ...flags, carried, onWarning: job.request.onWarning });
  } catch (error) {
    if (error instanceof UdfError) {
      failures.addError(error);
      await errorFile?.close();
    }
    throw error;
  } finally {
    await errorFile?.abandon();
  }
  if (flags.stats) report.stats(stats, rows);
}
