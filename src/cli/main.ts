#!/usr/bin/env node
import { Command } from 'commander';
import { registerBuild } from './commands/build.js';
import { registerCheck } from './commands/check.js';
import { registerExplain } from './commands/explain.js';
import { registerRun } from './commands/run.js';
import { registerSparkBundle } from './commands/spark-bundle.js';
import { registerSql } from './commands/sql.js';
import { registerVerify } from './commands/verify.js';
import { reportFailure } from './failure.js';
import { VERSION } from './version.js';

const program = new Command('udfc')
  .description('Compiles plain TypeScript functions into vectorized kernels over Apache Arrow columns')
  .version(VERSION)
  .exitOverride();

registerCheck(program);
registerBuild(program);
registerExplain(program);
registerVerify(program);
registerRun(program);
registerSql(program);
registerSparkBundle(program);

// Whoever closed the pipe has all the output that they wanted.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? undefined : reportFailure(error));
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
