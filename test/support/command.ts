/** Runs the command line, or a script, in this process. A new one takes seconds to load a compiler and warm it. */
import { Console } from 'node:console';
import { randomUUID } from 'node:crypto';
import { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
// It takes the folder in which it is loaded for its own, which mustn't be a script's.
import 'esbuild';
import { importWithNode } from './import.js';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface Finished {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

export const udfc = (args: readonly string[], cwd?: string) => runScript(CLI, args, cwd);

let last: Promise<unknown> = Promise.resolve();

/**
 * Scripts take turns, since each has the process's folder and output to itself. Start a real process to test standard
 * input, signals, the environment, or what is loaded.
 */
export function runScript(path: string, args: readonly string[] = [], cwd = process.cwd()): Promise<Finished> {
  const finished = last.then(() => runNow(path, args, cwd));
  last = finished.catch(() => {});
  return finished;
}

async function runNow(path: string, args: readonly string[], cwd: string): Promise<Finished> {
  const [stdout, stderr] = [new Recorder(), new Recorder()];
  const home = process.cwd();
  process.chdir(cwd);
  const restores = [
    replace(process, 'argv', [process.execPath, path, ...args]),
    replace(process, 'stdout', stdout),
    replace(process, 'stderr', stderr),
    replace(globalThis, 'console', Object.assign(new Console(stdout, stderr), { Console })),
  ];
  try {
    await importWithNode(path, `?${randomUUID()}`);
    return { status: Number(process.exitCode ?? 0), stdout: stdout.text(), stderr: stderr.text() };
  } finally {
    for (const restore of restores) restore();
    process.exitCode = undefined;
    process.chdir(home);
  }
}

function replace(owner: object, name: string, value: unknown) {
  const original = Object.getOwnPropertyDescriptor(owner, name) as PropertyDescriptor;
  Object.defineProperty(owner, name, { value, writable: true, configurable: true });
  return () => Object.defineProperty(owner, name, original);
}

class Recorder extends Writable {
  private readonly chunks: Buffer[] = [];

  override _write(chunk: Buffer, _: BufferEncoding, done: () => void) {
    // The writer may use its buffer again.
    this.chunks.push(Buffer.from(chunk));
    done();
  }

  text() {
    return Buffer.concat(this.chunks).toString();
  }
}
