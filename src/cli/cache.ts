/** Keeps compiled modules on disk, so that a second run doesn't load the compiler. */
import { randomUUID } from 'node:crypto';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Bundle } from '../compiler/bundle.js';
import { type Exports, evaluate } from '../compiler/evaluate.js';
import { areUnchanged, hash } from '../compiler/inputs.js';
import type { Options } from '../compiler/options.js';
import { compileOptionsOf } from './compile-flags.js';
import { VERSION } from './version.js';

const KEEP_MS = 30 * 24 * 60 * 60 * 1000;
const ENTRY_NAME = /^[0-9a-f]{64}\.json/;

/** As `load`, from the cache if nothing that the compile read has changed. `flags` may hold other flags too. */
export async function loadCached(file: string, flags: Options = {}): Promise<Exports> {
  const options = compileOptionsOf(flags);
  const name = entryName(file, options);
  const compiler = compilerIdentity();
  let entry = readEntry(name, compiler);
  if (!entry) {
    const { bundle } = await import('../compiler/bundle.js');
    entry = { ...(await bundle(file, options)), compiler };
    writeEntry(name, entry);
  }
  return evaluate(entry.code, file).catch((cause: unknown) => {
    throw new Error(`${file} failed as it was loaded: ${cause instanceof Error ? cause.message : cause}`, { cause });
  });
}

interface Entry extends Bundle {
  readonly compiler: string;
}

function cacheFolder(): string {
  return process.env.UDFC_CACHE_DIR || join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'udfc');
}

/** A file has one entry for each set of options, which each edit replaces. */
function entryName(file: string, { backend = 'auto', fastMath, requireVectorized, tsconfig }: Options): string {
  const path = attempt(() => realpathSync(file)) ?? resolve(file);
  return `${hash(JSON.stringify([path, backend, !!fastMath, !!requireVectorized, tsconfig && resolve(tsconfig)]))}.json`;
}

/** The version alone would not tell two builds of a checkout apart. */
function compilerIdentity(): string {
  const folder = fileURLToPath(new URL('../compiler', import.meta.url));
  const stamps = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /(?<!\.d)\.[jt]s$/.test(name))
    .map((name) => statSync(join(folder, name)))
    .map(({ size, mtimeMs }) => [size, mtimeMs]);
  return hash(JSON.stringify([VERSION, stamps]));
}

function readEntry(name: string, compiler: string): Entry | undefined {
  return attempt(() => {
    const entry: Entry = JSON.parse(readFileSync(join(cacheFolder(), name), 'utf8'));
    return entry.compiler === compiler && areUnchanged(entry.inputs) ? entry : undefined;
  });
}

function writeEntry(name: string, entry: Entry): void {
  attempt(() => {
    const folder = cacheFolder();
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const aside = join(folder, `${name}.${randomUUID()}`);
    writeFileSync(aside, JSON.stringify(entry));
    renameSync(aside, join(folder, name));
    for (const old of readdirSync(folder).filter((each) => ENTRY_NAME.test(each))) {
      if (Date.now() - statSync(join(folder, old)).mtimeMs > KEEP_MS) rmSync(join(folder, old));
    }
  });
}

/** A cache that is missing, damaged or read-only costs time and nothing else. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
