#!/usr/bin/env node
import { Command } from 'commander';
import { cacheBytecode } from '../compiler/base/cache-folder.js';
import { reportFailure } from './base/failure.js';
import { VERSION } from './version.js';

const COMMANDS = new Map<string, () => Promise<(program: Command) => void>>([
  ['check', async () => (await import('./commands/check.js')).registerCheck],
  ['build', async () => (await import('./commands/build.js')).registerBuild],
  ['explain', async () => (await import('./commands/explain.js')).registerExplain],
  ['verify', async () => (await import('./commands/verify.js')).registerVerify],
  ['run', async () => (await import('./commands/run.js')).registerRun],
  ['sql', async () => (await import('./commands/sql.js')).registerSql],
  ['spark-bundle', async () => (await import('./commands/spark-bundle.js')).registerSparkBundle],
]);

cacheBytecode();

const program = new Command('udfc')
  .description('Compiles plain TypeScript functions into vectorized kernels over Apache Arrow columns')
  .version(VERSION)
  .exitOverride();

// The other commands are needed only to list them, or to suggest one.
const named = COMMANDS.get(process.argv[2]);
const needed = named ? [named] : [...COMMANDS.values()];
for (const register of await Promise.all(needed.map((load) => load()))) register(program);

// Whoever closed the pipe has all the output that they wanted.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? undefined : reportFailure(error));
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
