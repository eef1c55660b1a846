import { extname } from 'node:path';

/** `arrow` is the IPC file format (Feather) and `arrows` the IPC stream. Readers take either under both names. */
export const FORMATS = ['csv', 'tsv', 'json', 'jsonl', 'arrow', 'arrows', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

export const OUTPUT_FORMATS = ['table', ...FORMATS] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

const OTHER_EXTENSIONS: ReadonlyMap<string, Format> = new Map([
  ['tab', 'tsv'],
  ['ndjson', 'jsonl'],
  ['feather', 'arrow'],
  ['ipc', 'arrow'],
  ['arrow_file', 'arrow'],
  ['stream', 'arrows'],
  ['parq', 'parquet'],
  ['pq', 'parquet'],
]);

export function isGzipPath(path: string): boolean {
  return /\.gz$/i.test(path);
}

export function formatOfPath(path: string): Format | undefined {
  const extension = extname(isGzipPath(path) ? path.slice(0, -3) : path)
    .slice(1)
    .toLowerCase();
  return FORMATS.find((format) => format === extension) ?? OTHER_EXTENSIONS.get(extension);
}

/** What a column of a text file can be read as. */
export const TEXT_TYPES = ['string', 'number', 'bigint', 'boolean', 'date'] as const;
export type TextType = (typeof TEXT_TYPES)[number];
