import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('.', import.meta.resolve('udfc/package.json')));

export const inRepository = (...parts: string[]): string => join(ROOT, ...parts);

/** A script of the benchmark, as built. */
export const builtScript = (name: string): string => inRepository('.cache', 'bench', `${name}.js`);

export const CLI = inRepository('dist/cli/main.js');
