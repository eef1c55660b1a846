import { FileError } from '../base/errors.js';
import { type Format, formatOfPath } from '../base/formats.js';
import type { Source } from '../base/source.js';

const SIGNATURES: readonly (readonly [string, Format])[] = [
  ['PAR1\x15', 'parquet'],
  ['ARROW1\0\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrows'],
];

const FOREIGN_SIGNATURES: readonly (readonly [string, string])[] = [
  ['PK\x03\x04', 'an Excel workbook or a zip archive. Save it as CSV, or unpack it'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook. Save it as CSV'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd. Unpack it, or pipe it in'],
  ['\xfd7zXZ', 'compressed with xz. Unpack it, or pipe it in'],
  ['BZh91AY', 'compressed with bzip2. Unpack it, or pipe it in'],
  ['FEA1\0', 'Feather version 1. Save it as version 2'],
  ['Obj\x01', 'Avro, which is not supported'],
];

/** By the signature if there is one, else by the extension, else by how the text starts. */
export async function detectFormat(source: Source, stated: Format | undefined): Promise<Format> {
  const start = (await source.head()).toString('latin1', 0, 1024);
  const foreign = FOREIGN_SIGNATURES.find(([signature]) => start.startsWith(signature));
  if (foreign) throw new FileError(`${source.name} is ${foreign[1]}`);
  const format =
    stated ?? SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1] ?? formatOfPath(source.path);
  if (format) return format;
  const text = start.replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '').replaceAll('\0', '');
  return /^\s*(\{|\[\s*[{\]])/.test(text) ? 'json' : 'csv';
}
