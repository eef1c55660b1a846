/**
 * Parsing the declarations of the language and of packages is most of a small compile, so programs share them. They
 * are held weakly, or every collection during a later query would have to trace them. But a process that had to parse
 * one again compiles often, so it keeps that file until it has stopped compiling.
 */
import type { ts } from 'ts-morph';

const KEEP_MS = 60_000;

const files = new Map<string, WeakRef<ts.SourceFile>>();
const kept = new Map<string, ts.SourceFile>();
let release: NodeJS.Timeout | undefined;

export function sharedFile(path: string): ts.SourceFile | undefined {
  if (kept.has(path)) release?.refresh();
  return files.get(path)?.deref();
}

export function shareFile(path: string, file: ts.SourceFile): void {
  if (files.has(path)) {
    kept.set(path, file);
    clearTimeout(release);
    release = setTimeout(() => kept.clear(), KEEP_MS).unref();
  }
  files.set(path, new WeakRef(file));
}
