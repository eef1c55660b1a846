import { setTimeout } from 'node:timers/promises';
import type { Command } from 'commander';
import { areUnchanged, type Input } from '../../compiler/base/inputs.js';
import type { Options } from '../../compiler/base/options.js';
import { isError } from '../../compiler/diagnostics/finding.js';
import { addCompileFlags, compileOptionsOf } from '../base/compile-flags.js';
import { EXIT_FAILED, reportFailure } from '../base/failure.js';
import { markAsEsm, writeOutputs } from '../base/outdir.js';
import { printFindings, tallyOf } from '../base/summary.js';

/** Polling the content works with every editor and file system, and misses no change made during a build. */
const POLL_MS = 200;

interface Flags extends Options {
  readonly outdir: string;
  readonly watch?: boolean;
}

export function registerBuild(program: Command): void {
  const command = program
    .command('build')
    .description('write .js, .d.ts and source maps for UDF files and their local helpers')
    .argument('<files...>', 'UDF files')
    .requiredOption('--outdir <dir>', 'the folder to write to')
    .option('--watch', 'build again whenever a file, a helper or the tsconfig.json changes');
  addCompileFlags(command).action(build);
}

async function build(files: string[], flags: Flags): Promise<void> {
  let { inputs, succeeded } = await buildOnce(files, flags);
  if (!succeeded && !flags.watch) process.exitCode = EXIT_FAILED;
  while (flags.watch) {
    console.error('watching for changes');
    while (areUnchanged(inputs)) await setTimeout(POLL_MS);
    ({ inputs } = await buildOnce(files, flags));
  }
}

async function buildOnce(files: string[], flags: Flags): Promise<{ inputs: Input[]; succeeded: boolean }> {
  const { outdir } = flags;
  const { runPipeline } = await import('../../compiler/pipeline.js');
  const { outputsOf } = await import('../../compiler/module/outputs.js');
  const compilation = runPipeline({ files, options: compileOptionsOf(flags) });
  const built = outputsOf(compilation.modules, { entries: compilation.entries, outdir, declarations: true });
  const findings = [...compilation.findings, ...built.findings];
  const inputs = compilation.inputs.listLocal();
  printFindings(findings);
  if (findings.some(isError)) return { inputs, succeeded: false };
  try {
    writeOutputs(built.outputs);
    markAsEsm(outdir, built.outputs);
  } catch (error) {
    reportFailure(error);
    return { inputs, succeeded: false };
  }
  console.error(`built ${tallyOf(compilation.reports.map(({ udf }) => udf))}, in ${outdir}`);
  return { inputs, succeeded: true };
}
