/** Where the commands keep what they can make again. If it is missing, damaged or read-only, that only costs time. */
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import nodeModule from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { attempt } from '../../common/attempt.js';

const KEEP_MS = 30 * 24 * 60 * 60 * 1000;
const ENTRY_NAME = /^[0-9a-f]{64}\.(json|v8)/;

function cacheFolder(): string {
  return process.env.UDFC_CACHE_DIR || join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'udfc');
}

function makeFolder(): string {
  mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
  return cacheFolder();
}

/** From version 22, Node can keep the bytecode of what it loads, of which TypeScript is the most. */
export function cacheBytecode(): void {
  const { enableCompileCache } = nodeModule as { enableCompileCache?(folder: string): void };
  if (enableCompileCache) attempt(() => enableCompileCache(join(makeFolder(), 'bytecode')));
}

export function readCached(name: string): Buffer | undefined {
  return attempt(() => readFileSync(join(cacheFolder(), name)));
}

/** `make` isn't called if there is no folder to write to. Old entries are removed. */
export function writeCached(name: string, make: () => string | Uint8Array): void {
  attempt(() => {
    const folder = makeFolder();
    const temporary = join(folder, `${name}.${randomUUID()}`);
    writeFileSync(temporary, make());
    renameSync(temporary, join(folder, name));
    for (const old of readdirSync(folder).filter((each) => ENTRY_NAME.test(each))) {
      if (Date.now() - statSync(join(folder, old)).mtimeMs > KEEP_MS) rmSync(join(folder, old));
    }
  });
}
