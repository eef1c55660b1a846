import type { Command } from 'commander';
import type { Options } from '../../compiler/base/options.js';
import { isError, toDiagnostic } from '../../compiler/diagnostics/finding.js';
import { addCompileFlags, compileOptionsOf } from '../base/compile-flags.js';
import { EXIT_FAILED } from '../base/failure.js';
import { printFindings, tableOf, tallyOf } from '../base/summary.js';

export function registerCheck(program: Command): void {
  const command = program
    .command('check')
    .description("show each UDF's type, whether it is vectorized, and if not why")
    .argument('<files...>', 'UDF files')
    .option('--json', 'print { udfs, diagnostics } as JSON');
  addCompileFlags(command).action(check);
}

async function check(files: string[], flags: Options & { json?: boolean }): Promise<void> {
  const { runPipeline } = await import('../../compiler/pipeline.js');
  const { reports, findings } = runPipeline({ files, options: compileOptionsOf(flags) });
  const udfs = reports.map(({ udf }) => udf);
  if (findings.some(isError)) process.exitCode = EXIT_FAILED;
  if (flags.json) {
    console.log(JSON.stringify({ udfs, diagnostics: findings.map(toDiagnostic) }, null, 2));
  } else {
    printFindings(findings);
    if (udfs.length > 0) console.log(`${tableOf(udfs)}\n${tallyOf(udfs)}`);
  }
}
