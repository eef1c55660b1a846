import { type Command, Option } from 'commander';
import { OUTPUT_FORMATS } from '../../io/base/formats.js';
import type { WriteOptions } from '../../io/write/options.js';
import { parseNames } from './column-names.js';

/** The parsed flags are the path and the options that `checkOutput` and `writeOutput` take. */
export interface OutputFlags extends WriteOptions {
  readonly output: string;
}

/** Adds the flags of every command that gives a table. */
export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .addOption(new Option('-o, --output <path>', 'where to write').default('-', 'standard output'))
    .addOption(
      new Option(
        '--format <name>',
        "by default the path's extension; else table on a terminal and csv in a pipe",
      ).choices(OUTPUT_FORMATS),
    )
    .option('--partition-by <columns>', 'write a folder of key=value folders', (text, earlier: string[] = []) => [
      ...earlier,
      ...parseNames('--partition-by', text),
    ])
    .option('--no-escape-formulas', 'leave CSV text that starts with =, +, - or @ as it is')
    .optionsGroup('Options:');
}
