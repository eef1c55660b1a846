import { randomUUID } from 'node:crypto';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';

// biome-ignore lint/suspicious/noExplicitAny: as with a dynamic import, the caller knows the types or doesn't care.
export type Exports = Record<string, any>;

/** Runs a bundle as a new module. Node caches modules by their URL, so each gets one of its own. */
export async function evaluate(code: string, file: string): Promise<Exports> {
  const name = basename(file);
  if (!process.sourceMapsEnabled) {
    const text = `${code}\n// ${randomUUID()}\n//# sourceURL=udfc:${encodeURIComponent(name)}`;
    return exportsOf(`data:text/javascript;base64,${Buffer.from(text).toString('base64')}`, name);
  }
  // Node applies no source map to the stack frames of a `data:` module.
  const folder = await mkdtemp(join(tmpdir(), 'udfc-'));
  try {
    const path = join(folder, `${name}.mjs`);
    await writeFile(path, code);
    return await exportsOf(pathToFileURL(path).href, name);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Imported directly, a module that exports `then` would pass for a promise that never settles. */
async function exportsOf(url: string, name: string): Promise<Exports> {
  const wrapper = encodeURIComponent(`export * as exports from ${JSON.stringify(url)};`);
  const { exports } = await import(/* @vite-ignore */ `data:text/javascript,${wrapper}`);
  if (typeof exports.then !== 'function') return exports;
  throw new Error(`${name} exports a function named then, which \`await\` takes for a promise. Rename it`);
}
