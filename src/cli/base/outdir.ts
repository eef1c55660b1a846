/** Writes a build's files. */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { displayPath } from '../../compiler/diagnostics/finding.js';
import type { Output } from '../../compiler/module/outputs.js';

/** Each file is written temporary and renamed, so that a reader or a failure never leaves half of one. */
export function writeOutputs(outputs: readonly Output[]): void {
  for (const { path, text } of outputs) {
    const temporary = `${path}.${process.pid}.tmp`;
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(temporary, text);
      renameSync(temporary, path);
    } catch (error) {
      if (existsSync(temporary)) rmSync(temporary);
      throw new Error(`can't write ${displayPath(path)}: ${(error as Error).message.split(',')[0]}`, { cause: error });
    }
  }
}

/** Node takes a `.js` file for an ES module only if the nearest `package.json` says so. */
export function markAsEsm(outdir: string, outputs: readonly Output[]): void {
  const folder = resolve(outdir);
  if (packageType(folder) === 'module' || !outputs.some(({ path }) => path.endsWith('.js'))) return;
  const ours = new Set(outputs.map(({ path }) => path));
  const isShared = readdirSync(folder, { recursive: true, encoding: 'utf8' }).some(
    (name) => name === 'package.json' || (/\.[jt]s$/.test(name) && !ours.has(join(folder, name))),
  );
  if (isShared) {
    console.error(`warning: the output is ES modules, but the package.json for ${outdir} lacks "type": "module"`);
  } else {
    writeOutputs([{ path: join(folder, 'package.json'), text: '{ "type": "module" }\n' }]);
  }
}

function packageType(folder: string): unknown {
  const path = join(folder, 'package.json');
  if (!existsSync(path)) return dirname(folder) === folder ? undefined : packageType(dirname(folder));
  try {
    return JSON.parse(readFileSync(path, 'utf8')).type;
  } catch {
    return undefined;
  }
}
