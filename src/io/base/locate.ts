import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { nearest } from '../../common/nearest.js';
import { codeOf, explained, FileError } from './errors.js';
import { formatOfPath } from './formats.js';
import type { ReadOptions } from './request.js';
import { Source } from './source.js';

/** Loaded only for a folder or a pattern. */
const globbing = (): Promise<typeof import('tinyglobby')> => import('tinyglobby');

/** The folder name that Hive, Spark and pyarrow give to a null key. */
export const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

export interface Located {
  readonly source: Source;
  /** From the `key=value` folders on its path. */
  readonly keys: ReadonlyMap<string, string | null>;
}

/** The files that a path, a folder or a glob stands for, in natural order. */
export async function locate(path: string, options: ReadOptions): Promise<Located[]> {
  if (path === '-') return [{ source: new Source(path, undefined), keys: new Map() }];
  const stats = await statIfPresent(path);
  if (stats && !stats.isDirectory()) {
    return [{ source: new Source(path, stats.isFile() ? stats.size : undefined), keys: new Map() }];
  }
  if (!stats && !(await globbing()).isDynamicPattern(path)) throw await notFound(path);

  const found = stats ? await dataFilesIn(path, options) : await filesMatching(path);
  if (found.length === 0) throw new FileError(stats ? `${path} holds no data files` : `no file matches ${path}`);
  return Promise.all(
    found.sort(new Intl.Collator('en', { numeric: true }).compare).map(async (file) => {
      const full = stats ? join(path, file) : file;
      return { source: new Source(full, (await stat(full)).size), keys: partitionKeys(file) };
    }),
  );
}

export async function statIfPresent(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw explained(`cannot open ${path}`, error);
  }
}

/** Spark and others leave `_SUCCESS`, `_temporary` and `.crc` files beside the data. */
function isBookkeeping(name: string): boolean {
  return name.startsWith('.') || (name.startsWith('_') && !name.includes('='));
}

/** A folder such as `_temporary` counts only where the pattern names it. */
async function filesMatching(pattern: string): Promise<string[]> {
  const named = new Set([...pattern.split('/'), '..']);
  const isLeftOut = (file: string): boolean =>
    isBookkeeping(basename(file)) || file.split('/').some((name) => isBookkeeping(name) && !named.has(name));
  const { glob } = await globbing();
  return (await glob(await withLiteralFolder(pattern), { absolute: pattern.startsWith('/') })).filter(
    (file) => !isLeftOut(file),
  );
}

/** A folder that exists under its name, such as `export (1)`, is no pattern. */
async function withLiteralFolder(pattern: string): Promise<string> {
  for (let cut = pattern.lastIndexOf('/'); cut > 0; cut = pattern.lastIndexOf('/', cut - 1)) {
    const folder = pattern.slice(0, cut);
    if (await stat(folder).catch(() => undefined)) return (await globbing()).escapePath(folder) + pattern.slice(cut);
  }
  return pattern;
}

/** These keep the files of earlier versions beside the current ones, and only their logs tell which are which. */
const TABLE_LOGS: Readonly<Record<string, string>> = { _delta_log: 'Delta Lake', '.hoodie': 'Hudi' };
const NOTES = /^(readme|licen[cs]e|manifest)\b|\.(md|crc)$/i;

/** With a stated format, files of any name are data. */
async function dataFilesIn(folder: string, { format, onWarning }: ReadOptions): Promise<string[]> {
  for (const [log, kind] of Object.entries(TABLE_LOGS)) {
    if (!(await statIfPresent(join(folder, log)))) continue;
    onWarning?.(
      `${folder} is a ${kind} table, whose log is not read: rows that were deleted or replaced may come back`,
    );
  }
  const { glob } = await globbing();
  const files = (await glob('**', { cwd: folder })).filter((file) => !file.split('/').some(isBookkeeping));
  const known = files.filter((file) => formatOfPath(file));
  if (format !== undefined || known.length === 0) return files;
  const [first, ...others] = files.filter((file) => !formatOfPath(file) && !NOTES.test(basename(file)));
  if (first !== undefined) {
    const subject = others.length > 0 ? `and ${others.length} more are` : 'is';
    onWarning?.(`${join(folder, first)} ${subject} left out, for want of a known extension. A glob reads any name`);
  }
  return known;
}

function partitionKeys(file: string): Map<string, string | null> {
  const keys = new Map<string, string | null>();
  for (const folder of dirname(file).replaceAll(sep, '/').split('/')) {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    if (key) keys.set(percentDecode(key), value === NULL_PARTITION ? null : percentDecode(value));
  }
  return keys;
}

async function notFound(path: string): Promise<FileError> {
  const meant = nearest(basename(path), await readdir(dirname(path)).catch(() => []));
  return new FileError(`${path}: no such file${meant ? `. Did you mean ${join(dirname(path), meant)}?` : ''}`);
}
