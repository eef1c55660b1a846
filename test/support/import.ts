import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const importUrl = createRequire(import.meta.url)('./import.cjs');

/** Has Node itself run a file. It runs it again for each `query`. */
export const importWithNode = (path: string, query = '') => importUrl(pathToFileURL(path).href + query);
