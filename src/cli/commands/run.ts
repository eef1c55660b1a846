import { type Command, InvalidArgumentError, Option } from 'commander';
import { addCompileFlags } from '../base/compile-flags.js';
import { addInputFlags, wholeNumber } from '../base/input-flags.js';
import { addOutputFlags } from '../base/output-flags.js';
import { byteSize } from '../base/resources.js';
import type { RunFlags } from '../run/execute.js';
import { parseSteps, type StepFlag, type TypedStep } from '../run/steps.js';

const STEPS: readonly (readonly [StepFlag, string, string])[] = [
  ['--with', 'name=call', 'add or replace a column'],
  ['--where', 'call', 'keep the rows for which the call is true'],
  ['--select', 'columns', 'keep these columns'],
  ['--group-by', 'columns', 'group the rows for the --agg or --apply that follows'],
  ['--agg', 'name=call', 'one value per group, or for the whole table'],
  ['--apply', 'udf', 'a table UDF, on each group or on the whole table'],
  ['--map-batches', 'udf', 'a table or iterator UDF, on each batch of rows'],
];

const EXAMPLES = `
Examples:
  --with 'z=robustScore(amount, "Median Amount", 1)'
  --with 'e=ema(amount) over (partition by customer order by at rows between 9 preceding and current row)'
  --with 'c=winsorize(amount) transform (partition by customer)'
  --where 'isLarge(amount)' --group-by customer --agg 'm=median(amount)'`;

export function registerRun(program: Command): void {
  const command = program
    .command('run')
    .description('run UDFs over a table')
    .argument('<file>', 'a UDF file; the functions of udfc/std are in scope too')
    .argument('<input>', 'a Parquet, Arrow, CSV, TSV or JSON file, a folder, a quoted glob, or - for standard input')
    .addHelpText('after', EXAMPLES)
    .optionsGroup('Steps (applied in the order typed):');

  // Commander keeps the values of each flag apart, which would lose the order.
  const typed: TypedStep[] = [];
  for (const [flag, value, description] of STEPS) {
    command.option(`${flag} <${value}>`, description, (text) => typed.push({ flag, text }));
  }
  addInputFlags(addOutputFlags(command))
    .optionsGroup('Failed rows:')
    .addOption(new Option('--on-error <action>', 'stop at the first, or make the cell null').choices(['fail', 'null']))
    .option('--errors <file>', 'save the failed rows with their causes; implies --on-error null')
    .option(
      '--max-error-rate <share>',
      'fail if more than this share fails, as 0.01 or 1%; implies --on-error null',
      share,
    )
    .optionsGroup('Options:')
    .option('--threads <count>', 'how many threads to use (default: every core)', wholeNumber(1))
    .option('--memory-limit <size>', 'such as 500MB; past it, groups and windows use a temporary file', byteSize)
    .option('--stats', "print each UDF's backend, rows and time")
    .option('--explain', 'print the plan instead of running it');

  addCompileFlags(command).action(async (file: string, input: string, flags: RunFlags) => {
    const steps = parseSteps(typed);
    await (await import('../run/execute.js')).execute(file, input, steps, flags);
  });
}

function share(text: string): number {
  const value = text.endsWith('%') ? Number(text.slice(0, -1)) / 100 : Number(text);
  if (/\d/.test(text) && value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError('It must be a share from 0 to 1, or a percentage such as 5%.');
}
