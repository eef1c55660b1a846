import { MAX_RECORD_BYTES } from '../base/limits.js';

const [CR, LF, SPACE] = Buffer.from('\r\n ');

/** The text without its last `lines` lines, not counting blank ones. */
export async function* withoutFooter(chunks: AsyncIterable<Buffer>, lines: number): AsyncGenerator<Buffer> {
  if (lines === 0) return yield* chunks;
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([held, chunk]);
    let cut = bytes.length;
    for (let line = 0; line < lines && cut > 0; line++) {
      while (cut > 0 && bytes[cut - 1] <= SPACE) cut--;
      cut = Math.max(bytes.subarray(0, cut).lastIndexOf(LF), bytes.subarray(0, cut).lastIndexOf(CR)) + 1;
    }
    // A line longer than a record may be is no footer, and the tokenizer will refuse it.
    if (bytes.length - cut > MAX_RECORD_BYTES) cut = bytes.length;
    held = bytes.subarray(cut);
    if (cut > 0) yield bytes.subarray(0, cut);
  }
}
