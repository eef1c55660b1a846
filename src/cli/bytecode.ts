/** Loads large CommonJS files with the bytecode that V8 made of them in an earlier process. */
import { isAscii } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { createRequire, isBuiltin, Module } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';
import { hash } from '../compiler/inputs.js';
import { readCached, writeCached } from './cache-folder.js';

/** Node loads a smaller file about as quickly as its bytecode could be found. */
const LARGE_BYTES = 200_000;
/** A run this many times as long as the one that an entry is from has probably called more functions. */
const LONGER = 1.5;

/** An entry is a seal, then the length of the run that made it, then the bytecode. */
const SEAL_BYTES = 32;
const HEAD_BYTES = SEAL_BYTES + 8;

interface Loaded {
  readonly script: Script;
  readonly name: string;
  /** Tells this version of the file from others. */
  readonly stamp: string;
  /** 0 if it has no entry. */
  savedWork: number;
}

const loadedFiles: Loaded[] = [];

/** As `require` of the file at `path`, whose own large dependencies are loaded in the same way. */
export function requireWithBytecode(path: string): unknown {
  const plain = createRequire(path);
  const loaded = plain.cache[path];
  if (loaded) return loaded.exports;

  const require = (specifier: string): unknown => {
    const target = plain.resolve(specifier);
    const isLarge = !isBuiltin(target) && /\.c?js$/.test(target) && statSync(target).size >= LARGE_BYTES;
    return isLarge ? requireWithBytecode(target) : plain(target);
  };
  const module = Object.assign(new Module(path), { filename: path });
  // A UDF file that imports one of these packages gets the same instance.
  plain.cache[path] = module;
  const run = scriptOf(path).runInThisContext();
  run.call(module.exports, module.exports, Object.assign(require, plain), module, path, dirname(path));
  module.loaded = true;
  return module.exports;
}

/** V8 compiles a function when it is first called, so this is for after a run. `work` is how long that was. */
export function saveBytecode(work: number): void {
  for (const file of loadedFiles.filter(({ savedWork }) => work > savedWork * LONGER)) {
    file.savedWork = work;
    writeCached(file.name, () => {
      const entry = Buffer.concat([Buffer.alloc(HEAD_BYTES), file.script.createCachedData()]);
      entry.writeDoubleLE(work, SEAL_BYTES);
      entry.set(sealOf(entry, file.stamp));
      return entry;
    });
  }
}

function scriptOf(path: string): Script {
  const { size, mtimeMs, ctimeMs } = statSync(path);
  const stamp = JSON.stringify([size, mtimeMs, ctimeMs]);
  const name = `${hash(JSON.stringify([path, process.version, process.arch]))}.v8`;
  const found = readCached(name);
  const entry = found && sealOf(found, stamp).equals(found.subarray(0, SEAL_BYTES)) ? found : undefined;
  const script = new Script(wrappedSource(path), { filename: path, cachedData: entry?.subarray(HEAD_BYTES) });
  const savedWork = entry && !script.cachedDataRejected ? entry.readDoubleLE(SEAL_BYTES) : 0;
  loadedFiles.push({ script, name, stamp, savedWork });
  return script;
}

/** V8 checks only the length of the source, and may crash on damaged bytecode. */
function sealOf(entry: Buffer, stamp: string): Buffer {
  return createHash('sha256').update(stamp).update(entry.subarray(SEAL_BYTES)).digest();
}

function wrappedSource(path: string): string {
  const head = '(function (exports, require, module, __filename, __dirname) {';
  const bytes = Buffer.concat([Buffer.from(head), readFileSync(path), Buffer.from('\n})')]);
  // Decoding megabytes as Latin-1 is only a copy.
  return bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
}
