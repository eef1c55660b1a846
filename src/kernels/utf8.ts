/** Strings to and from UTF-8, many at a time: one call to the platform's codec costs as much as dozens of short cells. */

/** Cell `i` is `bytes[offsets[i]]` up to `bytes[offsets[i + 1]]`. */
export interface Spans {
  readonly bytes: Uint8Array;
  readonly offsets: Int32Array;
}

/** Well below the longest string that an engine allows. */
const MAX_JOINED = 1 << 26;
/** A longer text would be allocated outside the young generation, which costs far more. */
const PIECE_BYTES = 1 << 14;

// `ignoreBOM` keeps a leading U+FEFF, which in a cell is data.
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
const encoder = new TextEncoder();

/** Decodes cells `from` to `to`. */
export function decodeStrings(spans: Spans, from: number, to: number): string[] {
  const strings = new Array<string>(to - from);
  const { offsets } = spans;
  for (let first = from, last = from + 1; first < to; first = last++) {
    while (last < to && offsets[last + 1] - offsets[first] <= PIECE_BYTES) last++;
    decodePiece(spans, first, last, strings, first - from);
  }
  return strings;
}

function decodePiece({ bytes, offsets }: Spans, from: number, to: number, strings: string[], first: number): void {
  const base = offsets[from];
  const text = decoder.decode(bytes.subarray(base, offsets[to]));
  let at = first;
  if (text.length === offsets[to] - base) {
    for (let i = from; i < to; i++) strings[at++] = text.substring(offsets[i] - base, offsets[i + 1] - base);
  } else if (!text.includes('\ufffd') && startOnCharacters(bytes, offsets, from, to)) {
    for (let i = from, start = 0; i < to; i++) {
      const end = start + utf16Length(bytes, offsets[i], offsets[i + 1]);
      strings[at++] = text.substring(start, end);
      start = end;
    }
  } else {
    for (let i = from; i < to; i++) strings[at++] = decoder.decode(bytes.subarray(offsets[i], offsets[i + 1]));
  }
}

function startOnCharacters(bytes: Uint8Array, offsets: Int32Array, from: number, to: number): boolean {
  for (let i = from; i < to; i++) if (offsets[i] < offsets[to] && (bytes[offsets[i]] & 0xc0) === 0x80) return false;
  return true;
}

function utf16Length(bytes: Uint8Array, from: number, to: number): number {
  let length = 0;
  for (let i = from; i < to; i++) {
    const byte = bytes[i];
    if ((byte & 0xc0) !== 0x80) length += byte >= 0xf0 ? 2 : 1;
  }
  return length;
}

/** A lone surrogate becomes U+FFFD, even where the next string starts with its other half. */
export function encodeStrings(strings: readonly string[]): Spans {
  const offsets = new Int32Array(strings.length + 1);
  let units = 0;
  for (let i = 0; i < strings.length; i++) {
    units += strings[i].length;
    offsets[i + 1] = units;
  }
  if (units <= MAX_JOINED) {
    const bytes = new Uint8Array(units);
    let joined = '';
    for (let i = 0; i < strings.length; i++) joined += strings[i];
    if (encoder.encodeInto(joined, bytes).read === units) return { bytes, offsets };
  }
  const bytes = new Uint8Array(Math.min(units * 3, 2 ** 31));
  let size = 0;
  for (let i = 0; i < strings.length; i++) {
    size = encodeString(strings[i], bytes, size);
    if (size >= 2 ** 31) throw new RangeError('A batch of strings is larger than 2 GiB');
    offsets[i + 1] = size;
  }
  return { bytes: bytes.subarray(0, size), offsets };
}

function encodeString(text: string, bytes: Uint8Array, start: number): number {
  let at = start;
  for (let i = 0; i < text.length; i++) {
    let code = text.charCodeAt(i);
    if (code < 0x80) {
      bytes[at++] = code;
      continue;
    }
    if (code >= 0xd800 && code < 0xe000) {
      code = text.codePointAt(i) as number;
      if (code > 0xffff) i++;
      else code = 0xfffd;
    }
    if (code < 0x800) bytes[at++] = 0xc0 | (code >> 6);
    else {
      if (code < 0x10000) bytes[at++] = 0xe0 | (code >> 12);
      else {
        bytes[at++] = 0xf0 | (code >> 18);
        bytes[at++] = 0x80 | ((code >> 12) & 63);
      }
      bytes[at++] = 0x80 | ((code >> 6) & 63);
    }
    bytes[at++] = 0x80 | (code & 63);
  }
  return at;
}
