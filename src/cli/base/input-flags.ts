import { type Command, InvalidArgumentError, Option } from 'commander';
import { FORMATS, type Format, TEXT_TYPES } from '../../io/base/formats.js';
import type { ReadOptions } from '../../io/base/request.js';

export interface InputFlags extends Omit<ReadOptions, 'format' | 'columns' | 'types' | 'nulls' | 'onWarning'> {
  readonly inputFormat?: Format;
  readonly type?: ReadOptions['types'];
  readonly null?: string[];
}

/** Adds the flags that override what is detected about an input file. */
export function addInputFlags(command: Command): Command {
  return command
    .optionsGroup('Input (all detected unless given):')
    .addOption(new Option('--input-format <name>', 'the format of the input').choices(FORMATS))
    .option('--encoding <label>', 'such as windows-1251 or shift_jis')
    .option('--delimiter <character>', 'between CSV fields; "tab" for a tab', (text) =>
      /^(tab|\\t)$/.test(text) ? '\t' : text,
    )
    .addOption(new Option('--decimal <mark>', 'before the fraction of a number').choices(['.', ',']))
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy']))
    .option('--skip <lines>', 'how many lines stand above the table', wholeNumber(0))
    .option('--skip-footer <lines>', 'how many lines stand below the table', wholeNumber(0))
    .option('--no-header', 'the first row is data; the columns are column1, column2, ...')
    .option('--type <column=type>', `read a text column as ${TEXT_TYPES.join(', ')} (repeatable)`, addType)
    .option('--null <text>', 'one more spelling of a missing value (repeatable)', (text, earlier: string[] = []) => [
      ...earlier,
      text,
    ])
    .option('--trim', 'remove the spaces around unquoted text')
    .option('--backslash-escapes', 'quotes inside quoted text are written \\", as by Spark')
    .option('--keep-empty-rows', 'read a row of nothing but delimiters as nulls')
    .optionsGroup('Options:');
}

/** Picks them out of all of a command's flags. */
export function readOptionsOf(flags: InputFlags): ReadOptions {
  const { encoding, delimiter, decimal, dateOrder, skip, skipFooter, header, trim, keepEmptyRows, backslashEscapes } =
    flags;
  const renamed = { format: flags.inputFormat, types: flags.type, nulls: flags.null };
  return {
    ...renamed,
    encoding,
    delimiter,
    decimal,
    dateOrder,
    skip,
    skipFooter,
    header,
    trim,
    keepEmptyRows,
    backslashEscapes,
  };
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number, ${least} or more.`);
  };
}

function addType(text: string, earlier: ReadOptions['types']): ReadOptions['types'] {
  const at = text.lastIndexOf('=');
  const type = TEXT_TYPES.find((name) => name === text.slice(at + 1).trim());
  if (at < 1 || !type) throw new InvalidArgumentError(`Write column=type, with one of ${TEXT_TYPES.join(', ')}.`);
  return { ...earlier, [text.slice(0, at)]: type };
}
