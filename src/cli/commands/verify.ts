import { type Command, InvalidArgumentError } from 'commander';
import { nearest } from '../../common/nearest.js';
import type { Options } from '../../compiler/base/options.js';
import type { Verdict } from '../../verify/supervise.js';
import { addCompileFlags, compileOptionsOf } from '../base/compile-flags.js';
import { EXIT_FAILED, UsageError } from '../base/failure.js';
import { addInputFlags, type InputFlags, readOptionsOf, wholeNumber } from '../base/input-flags.js';

type Pair = readonly [parameter: string, column: string];

interface Flags extends Options, InputFlags {
  readonly udf?: string[];
  readonly bind?: Pair[];
  readonly limit?: number;
  readonly seed?: number;
  readonly timeout: number;
}

export function registerVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('compare each compiled UDF with its plain call, on edge values or on your data')
    .argument('<file>', 'a UDF file')
    .argument('[input]', 'a table whose columns are named like the parameters')
    .option('--udf <name>', 'verify only this one (repeatable)', (name, earlier: string[] = []) => [...earlier, name])
    .option('--bind <parameter=column>', 'feed a parameter from a column of another name (repeatable)', addPair)
    .option('--limit <rows>', 'read no more of the input than this', wholeNumber(1))
    .option('--seed <number>', 'generate other values', wholeNumber(0))
    .option('--timeout <seconds>', 'how long the plain calls on one set of inputs may take', wholeNumber(1), 5);
  addCompileFlags(addInputFlags(command)).action(verify);
}

async function verify(file: string, input: string | undefined, flags: Flags): Promise<void> {
  if (input === '-') throw new UsageError('verify reads its input once for each UDF, so it needs a file');
  if (input === undefined && (flags.bind || flags.limit)) throw new UsageError('--bind and --limit need an input');
  const { verifyModule } = await import('../../verify/supervise.js');
  const { bundle, warnOfNative } = await import('../../compiler/bundle.js');
  const { code, udfs, findings } = await bundle(file, compileOptionsOf({ native: 'auto', ...flags }));
  warnOfNative(findings);
  const all = udfs.map(({ name }) => name);
  const names = flags.udf?.map((name) => known(name, all, file)) ?? all;
  const { bind: columns = [], limit, seed } = flags;
  const data = input === undefined ? undefined : { path: input, read: readOptionsOf(flags), columns, limit };

  const width = Math.max(0, ...names.map(({ length }) => length));
  const tally = { equal: 0, different: 0, skipped: 0 };
  for await (const [name, verdict] of verifyModule({
    file,
    code,
    names,
    data,
    seed,
    timeoutMs: flags.timeout * 1000,
  })) {
    tally[verdict.kind]++;
    console.log(`${name.padEnd(width)}  ${describe(verdict)}`);
  }
  console.log(`${tally.equal} equal, ${tally.different} different, ${tally.skipped} skipped`);
  if (tally.different > 0) process.exitCode = EXIT_FAILED;
  else if (tally.equal === 0) throw new Error('no UDF could be verified');
}

function describe(verdict: Verdict): string {
  if (verdict.kind === 'different') return ['DIFFERENT', ...verdict.lines].join('\n    ');
  return verdict.kind === 'equal' ? `equal ${verdict.summary}` : `skipped: ${verdict.why}`;
}

function known(name: string, names: readonly string[], file: string): string {
  if (names.includes(name)) return name;
  const meant = nearest(name, names);
  throw new UsageError(`${file} has no UDF named ${name}${meant ? `. Did you mean ${meant}?` : ''}`);
}

function addPair(text: string, earlier: Pair[] = []): Pair[] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write parameter=column.');
  return [...earlier, [text.slice(0, at), text.slice(at + 1)]];
}
