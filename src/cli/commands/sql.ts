import { type Command, Option } from 'commander';
import { addCompileFlags } from '../base/compile-flags.js';
import { wholeNumber } from '../base/input-flags.js';
import { addOutputFlags } from '../base/output-flags.js';
import type { SqlFlags } from '../sql/execute.js';

const EXAMPLES = `
Examples:
  udfc sql bank.udf.ts "SELECT riskBand(amount) AS band, count(*) FROM 'tx.csv' GROUP BY band"
  udfc sql bank.udf.ts "SELECT customer, median(amount) FROM 'tx.csv' GROUP BY customer"
  udfc sql bank.udf.ts "SELECT ema_of(list(amount) OVER (ORDER BY day ROWS 9 PRECEDING)) FROM 'tx.csv'"`;

export function registerSql(program: Command): void {
  const command = program
    .command('sql')
    .description("run a DuckDB query that calls a file's UDFs")
    .argument('<file>', 'a UDF file')
    .argument('<query>', 'one or more statements; the last gives the result')
    .addHelpText('after', EXAMPLES);
  addOutputFlags(command)
    .addOption(new Option('--on-error <action>', 'stop at a failed call, or make it null').choices(['fail', 'null']))
    .option('--threads <count>', "DuckDB's threads; above 1, a group's rows come in any order", wholeNumber(1), 1);
  addCompileFlags(command).action(async (file: string, sql: string, flags: SqlFlags) => {
    await (await import('../sql/execute.js')).execute(file, sql, flags);
  });
}
