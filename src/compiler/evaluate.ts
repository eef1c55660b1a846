import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';

// biome-ignore lint/suspicious/noExplicitAny: as with a dynamic import, the caller knows the types or doesn't care.
export type Exports = Record<string, any>;

/** Runs a bundle as a new module. Node caches modules by their URL, so each gets one of its own. */
export function evaluate(code: string, file: string): Promise<Exports> {
  const text = `${code}\n// ${randomUUID()}\n//# sourceURL=udfc:${encodeURIComponent(basename(file))}`;
  return import(/* @vite-ignore */ `data:text/javascript;base64,${Buffer.from(text).toString('base64')}`);
}
