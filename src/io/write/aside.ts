import { randomBytes } from 'node:crypto';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { chmod, mkdir, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { statIfPresent } from '../read/locate.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const unfinished = new Set<string>();

/** Has `write` make a file or a folder beside `path`, and only then puts it in the place of what was there. */
export async function writeAside(path: string, write: (aside: string) => Promise<void>): Promise<void> {
  const old = await statIfPresent(path);
  // Through a symbolic link, it is the file linked to that changes.
  const target = old ? await realpath(path) : path;
  await mkdir(dirname(target), { recursive: true });
  const aside = join(dirname(target), `.${basename(target).slice(0, 50)}.${randomBytes(6).toString('hex')}.tmp`);
  watch(aside);
  try {
    await write(aside);
    if (old) await chmod(aside, old.mode);
    if (old?.isDirectory()) swapFolders(aside, target);
    else renameSync(aside, target);
  } finally {
    rmSync(aside, { recursive: true, force: true });
    unwatch(aside);
  }
}

/** A folder can't be renamed over another. With no await between the steps, no signal handler runs between them. */
function swapFolders(aside: string, target: string): void {
  const retired = `${aside}.old`;
  renameSync(target, retired);
  try {
    renameSync(aside, target);
  } finally {
    if (existsSync(target)) rmSync(retired, { recursive: true, force: true });
    else renameSync(retired, target);
  }
}

function watch(aside: string): void {
  if (unfinished.add(aside).size > 1) return;
  process.on('exit', removeUnfinished);
  for (const signal of SIGNALS) process.on(signal, onSignal);
}

function unwatch(aside: string): void {
  if (!unfinished.delete(aside) || unfinished.size > 0) return;
  process.off('exit', removeUnfinished);
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

function removeUnfinished(): void {
  for (const aside of unfinished) {
    rmSync(aside, { recursive: true, force: true, maxRetries: 3 });
    unwatch(aside);
  }
}

/** Tidies up and lets the signal end the process, unless the program handles it itself. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  removeUnfinished();
  process.kill(process.pid, signal);
}
