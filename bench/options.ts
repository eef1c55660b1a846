import { Command, InvalidArgumentError } from 'commander';
import { CASES, type Case, pickCases } from './cases.js';
import { CONTENDER_NAMES, type ContenderName, ROSTER } from './roster.js';

const CHECKS = ['scaling', 'streaming', 'compile'] as const;

export type Check = (typeof CHECKS)[number];

export interface Options {
  readonly cases: readonly Case[];
  readonly contenders: readonly ContenderName[];
  readonly checks: readonly Check[];
  readonly rows: number;
  readonly budget: number;
  readonly markdown?: string;
  readonly chart?: string;
}

function count(text: string): number {
  const [, digits, unit] = /^(\d+(?:\.\d+)?)([km]?)$/i.exec(text) ?? [];
  const value = Number(digits) * ({ k: 1e3, m: 1e6 }[unit?.toLowerCase()] ?? 1);
  if (!(value >= 1)) throw new InvalidArgumentError('Give a count, such as 500, 200k or 4m.');
  return Math.round(value);
}

function someOf<Name extends string>(names: readonly Name[]): (text: string) => Name[] {
  return (text) => {
    const chosen = (text === 'none' ? [] : text.split(',')) as Name[];
    const unknown = chosen.find((name) => !names.includes(name));
    if (unknown !== undefined) throw new InvalidArgumentError(`'${unknown}' is not one of ${names.join(', ')}, none.`);
    return chosen;
  };
}

export function parseOptions(): Options {
  const command: Command = new Command('npm run bench --')
    .argument('[workloads...]', 'cases to time, such as fee, fee/ (with nulls too) or ema/100, or none; by default all')
    .option('--rows <count>', 'rows in each table', count, 4_000_000)
    .option('--against <names>', `who runs beside udfc: ${CONTENDER_NAMES.slice(1)} or none`, someOf(CONTENDER_NAMES))
    .option('--peers', 'add Polars, pandas, Numba and C, in a Python virtual environment')
    .option('--checks <names>', `${CHECKS} or none; by default all, unless workloads are named`, someOf(CHECKS))
    .option('--budget <ms>', 'a contender whose run would take longer is timed on a prefix of the rows', count, 400)
    .option('--markdown <file>', 'write the tables into this page, after its "## Results" heading')
    .option('--chart <file>', 'draw the ratios as SVG')
    .option('--list', 'name the cases and stop')
    .parse();
  const { against, peers, checks, list, ...rest } = command.opts();
  if (list) {
    console.log(CASES.map(({ name }) => name).join('\n'));
    process.exit(0);
  }
  const enters = (name: ContenderName): boolean =>
    name === 'udfc' || (against ? against.includes(name) : peers || !ROSTER[name].peer);
  const named = command.args.length > 0;
  try {
    return {
      ...(rest as Pick<Options, 'rows' | 'budget'>),
      cases: named ? pickCases(command.args.filter((name) => name !== 'none')) : CASES,
      contenders: CONTENDER_NAMES.filter(enters),
      checks: checks ?? (named ? [] : CHECKS),
    };
  } catch (error) {
    command.error(`error: ${(error as Error).message}`, { exitCode: 2 });
  }
}
