import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';

/** A file's path with the hash of its content, or with null if it was looked for and not found. */
export type Input = readonly [path: string, hash: string | null];

/** Reads files for one compile and remembers them, so that caches and watchers can tell when it is out of date. */
export class Inputs {
  private readonly hashes = new Map<string, string | null>();

  read(path: string): string | undefined {
    const bytes = tryRead(path);
    if (!bytes) this.probed(path, false);
    else if (!this.hashes.has(path)) this.hashes.set(path, hash(bytes));
    return bytes && decode(bytes);
  }

  /** Passes on whether `path` was found. One that appears later may change what an import means. */
  probed(path: string, found: boolean): boolean {
    if (!found && !existsSync(path)) this.hashes.set(path, null);
    return found;
  }

  list(): Input[] {
    return [...this.hashes];
  }

  /** Those that a user edits. */
  listLocal(): Input[] {
    return this.list().filter(([path]) => !/[\\/]node_modules([\\/]|$)/.test(path));
  }
}

export function areUnchanged(inputs: readonly Input[]): boolean {
  return inputs.every(([path, expected]) => {
    if (expected === null) return !existsSync(path);
    const bytes = tryRead(path);
    return bytes !== undefined && hash(bytes) === expected;
  });
}

export function hash(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

function tryRead(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

function decode(bytes: Buffer): string {
  const mark = bytes.length < 2 ? 0 : bytes.readUInt16BE();
  return new TextDecoder(mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8').decode(bytes);
}
