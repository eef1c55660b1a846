import { type Command, Option } from 'commander';
import { BACKEND_CHOICES, type Options } from '../../compiler/base/options.js';

/** Adds the flags of every command that compiles. They are parsed into the fields of `Options`. */
export function addCompileFlags(command: Command): Command {
  return command
    .addOption(new Option('--backend <name>', 'the most that may be used').choices(BACKEND_CHOICES).default('auto'))
    .option('--fast-math', 'let kernels round differently from the plain call, to go faster')
    .option('--native', "also build the kernels with the machine's C compiler")
    .option('--no-native', 'use no C compiler')
    .option('--require-vectorized', 'make every fallback to row-wise execution an error')
    .option('--tsconfig <file>', "use this in place of each file's nearest tsconfig.json");
}

/** Picks them out of all of a command's flags. */
export function compileOptionsOf({ backend, fastMath, native, requireVectorized, tsconfig }: Options): Options {
  return { backend, fastMath, native, requireVectorized, tsconfig };
}
