/** Finds and runs the machine's C compiler. Nothing of the user's is on its command line, and no shell reads that. */
import { type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { attempt } from '../../common/attempt.js';
import { thisProcessor } from '../../common/processor.js';
import { readCached, writeCached } from '../base/cache-folder.js';
import { hash } from '../base/inputs.js';
import { commandOf } from './command.js';

/** They follow any that `$CC` has, and so overrule those. */
const FLAGS = [
  '-std=gnu11 -O2 -ftree-vectorize -fPIC -fvisibility=hidden',
  // Each operation rounds once, integers wrap, and a buffer may be seen as several types.
  '-fno-fast-math -ffp-contract=off -fwrapv -fno-strict-aliasing',
  // Neither changes a result. Without them a square root or a rounding stays scalar.
  '-fno-math-errno -fno-trapping-math',
  process.arch === 'x64' ? '-march=native -mprefer-vector-width=512' : '-mcpu=native',
].flatMap((flags) => flags.split(' '));

const LINK_FLAGS = ['-shared', ...(process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-lm'])];

/** A compiler gets this long, and a millisecond more for each few bytes of source. */
const PATIENCE = { ms: 10_000, bytesPerMs: 5 };

/** Its message completes "Native code can't be built:". */
export class ToolchainError extends Error {
  constructor(
    message: string,
    /** There is no compiler, as opposed to a broken one. */
    readonly isMissing = false,
  ) {
    super(message);
  }
}

export class Toolchain {
  readonly processor: string;
  /** How many doubles a vector register holds. */
  readonly width: number;
  /** Stands for all that decides what a source is compiled to. */
  readonly id: string;

  /** Throws a `ToolchainError`. */
  constructor(private readonly command: readonly string[]) {
    // The macros tell the compiler's version and the instructions that it will use.
    const macros = this.run(['-dM', '-E', '-x', 'c', '-'], 0);
    const processor = thisProcessor();
    if (!macros.includes('__GNUC__')) throw new ToolchainError(`${command[0]} is not a C compiler like gcc or clang`);
    if (!processor) throw new ToolchainError("the processor's features can't be told", true);
    this.processor = processor;
    this.width = macros.includes('__AVX512DQ__') ? 8 : macros.includes('__AVX2__') ? 4 : 2;
    this.id = hash(JSON.stringify([command, FLAGS, macros.split('\n').sort(), processor]));
  }

  /** A shared library, from the cache if it is there. Throws a `ToolchainError`. */
  build(source: string, includeFolder: string): Buffer {
    const name = `${hash(this.id + source)}.node`;
    const cached = readCached(name);
    if (cached) return cached;
    const library = this.compile(source, includeFolder);
    writeCached(name, library);
    return library;
  }

  private compile(source: string, includeFolder: string): Buffer {
    let folder: string | undefined;
    try {
      folder = mkdtempSync(join(tmpdir(), 'udfc-'));
      writeFileSync(join(folder, 'kernels.c'), source);
      this.run([`-I${includeFolder}`, 'kernels.c', '-o', 'kernels.node', ...LINK_FLAGS], source.length, folder);
      const library = attempt(() => readFileSync(join(folder as string, 'kernels.node')));
      if (!library?.length) throw new ToolchainError(`${this.command[0]} wrote no library`);
      return library;
    } catch (error) {
      throw error instanceof ToolchainError ? error : new ToolchainError((error as Error).message);
    } finally {
      if (folder) rmSync(folder, { recursive: true, force: true });
    }
  }

  private run(args: readonly string[], sourceBytes: number, cwd?: string): string {
    const [program, ...own] = this.command;
    const timeout = PATIENCE.ms + Math.ceil(sourceBytes / PATIENCE.bytesPerMs);
    // It leads a process group, so that whatever it has started can be stopped with it.
    const options = { cwd, timeout, detached: true, killSignal: 'SIGKILL', stdio: ['ignore', 'pipe', 'pipe'] };
    const path = program.includes('/') ? resolve(program) : program;
    const { error, status, pid, stdout, stderr } = spawnSync(
      path,
      [...own, ...FLAGS, ...args],
      options as SpawnSyncOptions,
    );
    if (error && pid) attempt(() => process.kill(-pid, 'SIGKILL'));
    const code = (error as NodeJS.ErrnoException | undefined)?.code;
    if (code === 'ENOENT') throw new ToolchainError(`there is no C compiler called ${program}`, true);
    if (code === 'ETIMEDOUT')
      throw new ToolchainError(`${program} did not finish in ${Math.round(timeout / 1000)} seconds`);
    if (!error && status === 0) return String(stdout);
    const lines = String(stderr ?? '')
      .trim()
      .split('\n');
    const cause = lines.find((line) => /\berror\b/.test(line)) ?? (lines[0] || error?.message);
    throw new ToolchainError(`${program} failed${cause ? ` (${cause.slice(0, 200)})` : ''}`);
  }
}

/** A compiler that hangs is waited for once. */
const found = new Map<string, Toolchain | ToolchainError>();

export function findToolchain(): Toolchain | ToolchainError {
  const key = JSON.stringify([commandOf(), process.env.PATH]);
  try {
    if (!found.has(key)) found.set(key, new Toolchain(commandOf()));
  } catch (error) {
    if (!(error instanceof ToolchainError)) throw error;
    found.set(key, error);
  }
  return found.get(key) as Toolchain | ToolchainError;
}
