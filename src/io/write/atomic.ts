import { createHash, randomBytes } from 'node:crypto';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { chmod, mkdir, readdir, realpath, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { statIfPresent } from '../base/locate.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const unfinished = new Set<string>();
/** No one can ask whether another machine's process is alive, but none leaves its output alone for this long. */
const ABANDONED_MS = 24 * 60 * 60 * 1000;

/** Has `write` make a file or a folder beside `path`, and only then puts it in the place of what was there. */
export async function writeAtomically(path: string, write: (temporary: string) => Promise<void>): Promise<void> {
  const old = await statIfPresent(path);
  // Through a symbolic link, it is the file linked to that changes.
  const target = old ? await realpath(path) : path;
  await mkdir(dirname(target), { recursive: true });
  const prefix = `.${basename(target).slice(0, 50)}.`;
  const machine = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);
  await removeAbandoned(dirname(target), prefix, machine);
  const temporary = join(dirname(target), `${prefix}${machine}-${process.pid}-${randomBytes(4).toString('hex')}.tmp`);
  watch(temporary);
  try {
    await write(temporary);
    if (old) await chmod(temporary, old.mode);
    if (old?.isDirectory()) swapFolders(temporary, target);
    else renameSync(temporary, target);
  } finally {
    rmSync(temporary, { recursive: true, force: true });
    unwatch(temporary);
  }
}

/** Clears what killed runs left beside the same target. */
async function removeAbandoned(folder: string, prefix: string, machine: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const match = name.startsWith(prefix) && /^([\da-f]{8})-(\d+)-[\da-f]{8}\.tmp$/.exec(name.slice(prefix.length));
    if (!match) continue;
    const path = join(folder, name);
    const idleMs = Date.now() - ((await stat(path).catch(() => undefined))?.mtimeMs ?? Date.now());
    const isAbandoned = match[1] === machine ? hasEnded(Number(match[2]), idleMs) : idleMs > ABANDONED_MS;
    if (isAbandoned) await rm(path, { recursive: true, force: true }).catch(() => {});
  }
}

function hasEnded(pid: number, idleMs: number): boolean {
  // A container that starts again gives its process the same number.
  if (pid === process.pid) return idleMs > 1000 * process.uptime();
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** A folder can't be renamed over another. With no await between the steps, no signal handler runs between them. */
function swapFolders(temporary: string, target: string): void {
  const retired = `${temporary}.old`;
  renameSync(target, retired);
  try {
    renameSync(temporary, target);
  } finally {
    if (existsSync(target)) rmSync(retired, { recursive: true, force: true });
    else renameSync(retired, target);
  }
}

function watch(temporary: string): void {
  if (unfinished.add(temporary).size > 1) return;
  process.on('exit', removeUnfinished);
  for (const signal of SIGNALS) process.on(signal, onSignal);
}

function unwatch(temporary: string): void {
  if (!unfinished.delete(temporary) || unfinished.size > 0) return;
  process.off('exit', removeUnfinished);
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

function removeUnfinished(): void {
  for (const temporary of unfinished) {
    rmSync(temporary, { recursive: true, force: true, maxRetries: 3 });
    unwatch(temporary);
  }
}

/** Tidies up and lets the signal end the process, unless the program handles it itself. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  removeUnfinished();
  process.kill(process.pid, signal);
}
