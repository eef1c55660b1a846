import { randomBytes } from 'node:crypto';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { chmod, mkdir, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { statIfPresent } from '../base/locate.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const unfinished = new Set<string>();

/** Has `write` make a file or a folder beside `path`, and only then puts it in the place of what was there. */
export async function writeAtomically(path: string, write: (temporary: string) => Promise<void>): Promise<void> {
  const old = await statIfPresent(path);
  // Through a symbolic link, it is the file linked to that changes.
  const target = old ? await realpath(path) : path;
  await mkdir(dirname(target), { recursive: true });
  const temporary = join(dirname(target), `.${basename(target).slice(0, 50)}.${randomBytes(6).toString('hex')}.tmp`);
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
