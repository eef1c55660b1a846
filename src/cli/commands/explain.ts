import type { Command } from 'commander';
import { nearest } from '../../common/nearest.js';
import type { Options } from '../../compiler/base/options.js';
import type { Listing } from '../../compiler/codegen/outcome.js';
import { atNode, isError } from '../../compiler/diagnostics/finding.js';
import { CompileError, render } from '../../compiler/diagnostics/render.js';
import type { Outcome, Report } from '../../compiler/udfs/report.js';
import { addCompileFlags, compileOptionsOf } from '../base/compile-flags.js';
import { UsageError } from '../base/failure.js';
import { describeMode } from '../base/summary.js';

export function registerExplain(program: Command): void {
  const command = program
    .command('explain')
    .description("show a UDF's source, its IR and the generated kernels")
    .argument('<file>', 'a UDF file')
    .argument('[udf]', 'one of its exports; by default all')
    .option('--after <pass>', 'show the IR each time that this pass has changed it');
  addCompileFlags(command).action(explain);
}

async function explain(file: string, name: string | undefined, flags: Options & { after?: string }): Promise<void> {
  const { runPipeline } = await import('../../compiler/pipeline.js');
  const { STAGES } = await import('../../compiler/codegen/index.js');
  const { after } = flags;
  if (after !== undefined && !STAGES.includes(after))
    throw new UsageError(`There is no pass '${after}'. The passes are ${STAGES.join(', ')}`);
  const options = compileOptionsOf({ native: 'auto', ...flags });
  const { reports, findings } = runPipeline({ files: [file], options, links: false });
  const chosen = reports.filter(({ udf }) => name === undefined || udf.name === name);
  if (chosen.length > 0) console.log(chosen.map((report) => explanationOf(report, after)).join('\n\n'));
  if (findings.some(isError)) throw new CompileError(findings);
  if (chosen.length > 0) return;

  const names = reports.map(({ udf }) => udf.name);
  if (name === undefined || names.length === 0) throw new UsageError(`${file} exports no UDF`);
  const guess = nearest(name, names);
  throw new UsageError(
    `${file} has no UDF '${name}'; ${guess ? `did you mean '${guess}'?` : `it has ${names.join(', ')}`}`,
  );
}

function explanationOf({ udf, findings, sources, outcomes }: Report, after: string | undefined): string {
  const sections = [
    ...sources.map((source) => {
      const { file, line } = atNode(source);
      // An arrow function reads better with the `const` that names it.
      const shown = 'initializer' in source.parent ? source.parent : source;
      return { title: `source (${file}:${line})`, text: shown.getText() };
    }),
    ...outcomes.flatMap((outcome) => (after === undefined ? outcome.listings() : listingsAfter(after, outcome))),
  ];
  return [
    `== ${udf.name}: ${udf.returnType}, ${describeMode(udf)}`,
    ...findings.filter((each) => !isError(each)).map(render),
    ...sections.map(({ title, text }) => `-- ${title}\n${text.trimEnd()}`),
  ].join('\n\n');
}

function listingsAfter(stage: string, outcome: Outcome): Listing[] {
  const listings = outcome.trace().filter(({ title }) => title === stage);
  if (listings.length === 0) return [{ title: `after ${stage}`, text: 'It had nothing to do.' }];
  return listings.map(({ text }, i) => ({ title: `after ${stage} (${i + 1} of ${listings.length})`, text }));
}
