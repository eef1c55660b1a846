import { isAscii, isUtf8 } from 'node:buffer';
import { FileError, FileUsageError, quote } from '../base/errors.js';
import type { ReadOptions } from '../base/request.js';
import { holdingBack, prepend } from '../base/source.js';

const NAME_IT = 'Name its encoding with --encoding, such as windows-1251, shift_jis, gbk or euc-kr';
/** DOS programs, and `copy a+b` on Windows, end a text file with Ctrl-Z. */
const CTRL_Z = 0x1a;

/** Any text as valid UTF-8 with no byte-order mark, in chunks of whole characters. */
export async function* toUtf8(
  chunks: AsyncGenerator<Buffer>,
  file: string,
  options: ReadOptions,
): AsyncGenerator<Buffer> {
  try {
    const first = await chunks.next();
    if (first.done) return;
    const encoding = markedEncoding(first.value, file) ?? options.encoding ?? unmarkedUtf16(first.value);
    const all = prepend(first.value, chunks);
    const text = encoding ? decode(all, encoding, file) : utf8OrWindows1252(all, file, options);
    yield* holdingBack(text, (bytes) => bytes.length - Number(bytes.at(-1) === CTRL_Z));
  } finally {
    await chunks.return(undefined);
  }
}

function markedEncoding(start: Buffer, file: string): string | undefined {
  const mark = start.toString('hex', 0, 4);
  if (mark === 'fffe0000' || mark === '0000feff') throw new FileError(`${file} is UTF-32. Save it as UTF-8`);
  if (mark.startsWith('fffe')) return 'utf-16le';
  if (mark.startsWith('feff')) return 'utf-16be';
  return undefined;
}

/** Separators, digits and most headers are ASCII, which in UTF-16 makes every other byte zero. */
function unmarkedUtf16(start: Buffer): string | undefined {
  const sample = start.subarray(0, 512);
  const zeros = [0, 0];
  for (const [index, byte] of sample.entries()) if (byte === 0) zeros[index & 1]++;
  if (Math.max(...zeros) <= sample.length / 8 || Math.min(...zeros) > Math.max(...zeros) / 8) return undefined;
  return zeros[0] > zeros[1] ? 'utf-16be' : 'utf-16le';
}

async function* decode(chunks: AsyncIterable<Buffer>, encoding: string, file: string): AsyncGenerator<Buffer> {
  const decoder = decoderFor(encoding);
  const step = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new FileError(`${file} is truncated or is not valid ${encoding}. ${NAME_IT}`);
    }
  };
  for await (const chunk of chunks) yield step(chunk);
  yield step();
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new FileUsageError(`unknown encoding ${quote(encoding)}`);
  }
}

/** The first bytes past ASCII decide, however late in the file they come. */
async function* utf8OrWindows1252(
  chunks: AsyncIterable<Buffer>,
  file: string,
  { onWarning }: ReadOptions,
): AsyncGenerator<Buffer> {
  let encoding: 'ascii' | 'utf-8' | 'windows-1252' = 'ascii';
  let offset = 0;
  for await (const chunk of wholeCharacters(chunks)) {
    if (encoding === 'ascii' && !isAscii(chunk)) {
      encoding = isUtf8(chunk) || isMostlyUtf8(chunk) ? 'utf-8' : 'windows-1252';
      if (encoding === 'windows-1252') {
        if (!isWesternText(chunk)) throw new FileError(`${file} is neither UTF-8 nor Windows-1252 text. ${NAME_IT}`);
        onWarning?.(`${file} is not UTF-8, so it is read as Windows-1252. --encoding names another code page`);
      }
    }
    if (encoding === 'windows-1252') {
      // Without `stream`, Node 20 decodes this as Latin-1.
      yield Buffer.from(new TextDecoder(encoding).decode(chunk, { stream: true }));
    } else if (encoding === 'utf-8' && !isUtf8(chunk)) throw notUtf8(chunk, offset, file);
    else yield offset === 0 && chunk.toString('hex', 0, 3) === 'efbbbf' ? chunk.subarray(3) : chunk;
    offset += chunk.length;
  }
}

/** Holds back what may be the start of a UTF-8 sequence. */
async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const held = yield* holdingBack(chunks, (bytes) => {
    let cut = bytes.length;
    while (cut > 0 && cut > bytes.length - 3 && (bytes[cut - 1] & 0xc0) === 0x80) cut--;
    return bytes[cut - 1] >= 0xc0 ? cut - 1 : bytes.length;
  });
  if (held.length > 0) yield held;
}

/** Windows-1252 text almost never forms a valid sequence by chance; double-byte code pages form a few. */
function isMostlyUtf8(chunk: Buffer): boolean {
  const runs = highRuns(chunk);
  return runs.filter((run) => isUtf8(Buffer.from(run, 'latin1'))).length * 4 >= runs.length;
}

/** Western words have an accent here and there. In other scripts nearly every letter is a high byte. */
function isWesternText(chunk: Buffer): boolean {
  const runs = highRuns(chunk);
  if (chunk.includes(0) || runs.some((run) => /[\x81\x8d\x8f\x90\x9d]/.test(run))) return false;
  const inLongRuns = runs.filter((run) => run.length >= 4).join('').length;
  return inLongRuns * 4 <= runs.join('').length;
}

function highRuns(chunk: Buffer): string[] {
  return chunk.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
}

function notUtf8(chunk: Buffer, offset: number, file: string): FileError {
  const repaired = Buffer.from(chunk.toString());
  const at = Math.max(
    chunk.findIndex((byte, index) => byte !== repaired[index]),
    0,
  );
  const around = chunk.toString('utf8', Math.max(at - 20, chunk.lastIndexOf(10, at) + 1), at + 10);
  return new FileError(
    `${file} is UTF-8 but for byte ${offset + at}, in ${quote(around)}: it is corrupt or mixes encodings. ${NAME_IT}`,
  );
}
