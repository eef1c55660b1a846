/** Keeps compiled modules on disk, so that a second run doesn't load the compiler. */
import { readFileSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { attempt } from '../../common/attempt.js';
import { readCached, writeCached } from '../../compiler/base/cache-folder.js';
import { areUnchanged, hash } from '../../compiler/base/inputs.js';
import type { Options } from '../../compiler/base/options.js';
import type { Bundle } from '../../compiler/bundle.js';
import { type Exports, evaluate } from '../../compiler/evaluate.js';
import { machineStamp } from '../../compiler/native/command.js';
import { compileOptionsOf } from './compile-flags.js';

/** As `load`, from the cache if nothing that the compile read has changed. `flags` may hold other flags too. */
export async function loadCached(file: string, flags: Options = {}): Promise<Exports> {
  const options = compileOptionsOf(flags);
  const name = entryName(file, options);
  const compiler = readFileSync(new URL('../../build-id', import.meta.url), 'utf8');
  let entry = readEntry(name, compiler);
  if (!entry) {
    const { bundle, warnOfNative } = await import('../../compiler/bundle.js');
    entry = { ...(await bundle(file, options)), compiler };
    // A C compiler that failed this time may work the next.
    if (!warnOfNative(entry.findings)) writeCached(name, Buffer.from(JSON.stringify(entry)));
  }
  return evaluate(entry.code, file).catch((cause: unknown) => {
    throw new Error(`${file} failed as it was loaded: ${cause instanceof Error ? cause.message : cause}`, { cause });
  });
}

interface Entry extends Bundle {
  readonly compiler: string;
}

/** A file has one entry for each set of options, which each edit replaces. */
function entryName(file: string, { backend = 'auto', fastMath, native, requireVectorized, tsconfig }: Options): string {
  const path = attempt(() => realpathSync(file)) ?? resolve(file);
  const machine = native && [native, machineStamp()];
  const key = [path, backend, !!fastMath, machine || false, !!requireVectorized, tsconfig && resolve(tsconfig)];
  return `${hash(JSON.stringify(key))}.json`;
}

function readEntry(name: string, compiler: string): Entry | undefined {
  const saved = readCached(name);
  if (!saved) return undefined;
  return attempt(() => {
    const entry: Entry = JSON.parse(saved.toString());
    return entry.compiler === compiler && areUnchanged(entry.inputs) ? entry : undefined;
  });
}
