import type { Command } from 'commander';
import type { Options } from '../../compiler/base/options.js';
import { addCompileFlags, compileOptionsOf } from '../base/compile-flags.js';
import { UsageError } from '../base/failure.js';

/** Only for the Python package `udfc_spark`, so the help leaves it out. */
export function registerSparkBundle(program: Command): void {
  const command = program.command('spark-bundle', { hidden: true }).argument('<file>').option('--protocol <version>');
  addCompileFlags(command).action(async (file: string, flags: Options & { readonly protocol?: string }) => {
    const { PROTOCOL_VERSION } = await import('../../integrations/spark/channel.js');
    if (flags.protocol !== String(PROTOCOL_VERSION))
      throw new UsageError('udfc and udfc_spark are of different versions: install both from the same release');
    const { bundleForSpark } = await import('../../integrations/spark/bundle.js');
    process.stdout.write(await bundleForSpark(file, compileOptionsOf(flags)));
  });
}
