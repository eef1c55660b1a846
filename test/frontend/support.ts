import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { COMPILED_KEY } from '../../src/abi/format.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli/main.js');

const folders = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A folder outside any project. Calling the result gives a path in it. */
export function project(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'udfc-test-')));
  folders.push(folder);
  const at = (path = '') => join(folder, path);
  at.write = (path, text) => {
    mkdirSync(dirname(at(path)), { recursive: true });
    writeFileSync(at(path), text);
  };
  for (const [path, text] of Object.entries(files)) at.write(path, text);
  return at;
}

export const compiledOf = (fn) => fn[Symbol.for(COMPILED_KEY)];

export function node(args, cwd, env = {}) {
  return spawnSync(process.execPath, args, { cwd, encoding: 'utf8', env: { ...process.env, ...env } });
}
