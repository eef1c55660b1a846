/** Keeps what can be made again. If it is missing, damaged or read-only, that only costs time. */
import { randomUUID } from 'node:crypto';
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import nodeModule from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { attempt } from '../../common/attempt.js';
import { hash } from './inputs.js';

const KEEP_MS = 30 * 24 * 60 * 60 * 1000;
const ENTRY_NAME = /^[0-9a-f]{64}\.(json|node|v8)/;
const DIGEST_LENGTH = 64;
const WRITABLE_BY_OTHERS = 0o022;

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

/** An entry is code that will run, so it counts only if it is whole, and no one else could have written it. */
export function readCached(name: string): Buffer | undefined {
  const file = attempt(() => openSync(join(cacheFolder(), name), 'r'));
  if (file === undefined) return undefined;
  const { uid, mode } = fstatSync(file);
  const isOwn = !process.geteuid || (uid === process.geteuid() && (mode & WRITABLE_BY_OTHERS) === 0);
  const entry = isOwn ? attempt(() => readFileSync(file)) : undefined;
  closeSync(file);
  const content = entry?.subarray(DIGEST_LENGTH);
  return content && entry?.toString('latin1', 0, DIGEST_LENGTH) === hash(content) ? content : undefined;
}

/** Old entries are removed. */
export function writeCached(name: string, content: Buffer): void {
  attempt(() => {
    const folder = makeFolder();
    const temporary = join(folder, `${name}.${randomUUID()}`);
    writeFileSync(temporary, Buffer.concat([Buffer.from(hash(content)), content]), { mode: 0o600 });
    renameSync(temporary, join(folder, name));
    for (const old of readdirSync(folder).filter((each) => ENTRY_NAME.test(each))) {
      if (Date.now() - statSync(join(folder, old)).mtimeMs > KEEP_MS) rmSync(join(folder, old));
    }
  });
}
