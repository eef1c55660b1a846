/** One CSV file: its text and its layout. */
import { FileError } from '../base/errors.js';
import { MAX_RECORD_BYTES, MEGABYTE, recordTooLong } from '../base/limits.js';
import type { ReadRequest } from '../base/request.js';
import { holdingBack, type Source } from '../base/source.js';
import { CR, LF, SPACE } from '../primitives/loops/ascii.js';
import { toUtf8 } from '../text/encoding.js';
import { type CsvLayout, detectLayout } from './layout.js';

export interface CsvFile {
  readonly source: Source;
  /** Undefined if the file is empty. */
  readonly layout: CsvLayout | undefined;
}

export function textOf(bytes: AsyncGenerator<Buffer>, source: Source, request: ReadRequest): AsyncIterable<Buffer> {
  const text = toUtf8(bytes, source.name, request);
  const { skipFooter } = request;
  return skipFooter ? holdingBack(text, (chunk) => footerStart(chunk, skipFooter)) : text;
}

/** Where the last `lines` lines start, not counting blank ones. */
function footerStart(bytes: Buffer, lines: number): number {
  let cut = bytes.length;
  for (let line = 0; line < lines && cut > 0; line++) {
    while (cut > 0 && bytes[cut - 1] <= SPACE) cut--;
    cut = Math.max(bytes.subarray(0, cut).lastIndexOf(LF), bytes.subarray(0, cut).lastIndexOf(CR)) + 1;
  }
  // A line longer than a record may be is no footer, and the tokenizer will refuse it.
  return bytes.length - cut > MAX_RECORD_BYTES ? bytes.length : cut;
}

/** Reads on until the sample holds a header, which may be long. */
export async function readLayout(source: Source, request: ReadRequest): Promise<CsvLayout | undefined> {
  let sample: Buffer = Buffer.alloc(0);
  for await (const chunk of textOf(source.preview(), source, request)) {
    const layout = sample.length > MEGABYTE / 2 && detectLayout(source.name, sample, false, request);
    if (layout) return layout;
    if (sample.length > MAX_RECORD_BYTES) throw recordTooLong(source.name, 'Is this CSV?');
    sample = Buffer.concat([sample, chunk]);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what gives binary data away
    if (/(?:[\0-\x08\x0e-\x1a].*){4}/s.test(sample.toString('latin1', 0, 64))) {
      throw new FileError(`${source.name} is not text, Parquet or Arrow`);
    }
  }
  return detectLayout(source.name, sample, true, request);
}
