import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { COMPILED_KEY } from '../../src/abi/format.js';

export { CLI } from '../support/command.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder outside any project, which lasts for the run. Calling the result gives a path in it. */
export function project(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'udfc-test-')));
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
