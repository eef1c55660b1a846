/** Strings to and from UTF-8, many at a time: one call to the platform's codec costs as much as dozens of short cells. */

import { withRoom } from './copy.js';
import { viewOf } from './memory/views.js';
import { decoder, RecentStrings } from './recent-strings.js';

/** Cell `i` is `bytes[offsets[i]]` up to `bytes[offsets[i + 1]]`. */
export interface Spans {
  readonly bytes: Uint8Array;
  readonly offsets: Int32Array;
}

const MAX_BYTES = 2 ** 31 - 1;
/** A longer text would be allocated outside the young generation, which costs far more. */
const PIECE_BYTES = 1 << 14;
const HIGH_BITS = 0x80808080 | 0;
/** A string that isn't recent costs about as much as this many that are cut from a piece. */
const MISS_COST = 8;
/** Each piece may have this many of those for nothing, which is how a column's values become recent. */
const FREE_MISSES = 6;

const encoder = new TextEncoder();

/** The position of the first byte from `from` on that is not ASCII, or else the end. */
export function asciiEnd(view: DataView, from: number): number {
  const end = view.byteLength;
  let at = from;
  while (at + 8 <= end && ((view.getInt32(at, true) | view.getInt32(at + 4, true)) & HIGH_BITS) === 0) at += 8;
  while (at < end && view.getInt8(at) >= 0) at++;
  return at;
}

/** Decodes cells `from` to `to`. */
export function decodeStrings(spans: Spans, from: number, to: number): string[] {
  const strings = new Array<string>(to - from);
  const { offsets } = spans;
  for (let first = from; first < to; ) {
    first = recallRepeats(spans, first, to, strings, from);
    let last = Math.min(first + 1, to);
    while (last < to && offsets[last + 1] - offsets[first] <= PIECE_BYTES) last++;
    decodePiece(spans, first, last, strings, first - from);
    first = last;
  }
  return strings;
}

/** Takes cells for as long as nearly all are recent strings, and gives the one that it stopped at. */
function recallRepeats({ bytes, offsets }: Spans, from: number, to: number, strings: string[], base: number): number {
  const view = viewOf(bytes);
  const recent = new RecentStrings();
  let i = from;
  for (; i < to && (recent.misses - FREE_MISSES) * MISS_COST < i - from; i++) {
    strings[i - base] = recent.at(view, offsets[i], offsets[i + 1] - offsets[i]);
  }
  return i;
}

function decodePiece({ bytes, offsets }: Spans, from: number, to: number, strings: string[], first: number): void {
  const base = offsets[from];
  const text = decoder.decode(bytes.subarray(base, offsets[to]));
  let at = first;
  if (text.length === offsets[to] - base) {
    for (let i = from; i < to; i++) strings[at++] = text.substring(offsets[i] - base, offsets[i + 1] - base);
  } else if (!text.includes('\ufffd') && startOnCharacters(bytes, offsets, from, to)) {
    const view = viewOf(bytes.subarray(0, offsets[to]));
    for (let i = from, start = 0, plainEnd = asciiEnd(view, base); i < to; i++) {
      let end = start + Math.min(plainEnd, offsets[i + 1]) - offsets[i];
      if (plainEnd < offsets[i + 1]) {
        end += utf16Length(bytes, plainEnd, offsets[i + 1]);
        plainEnd = asciiEnd(view, offsets[i + 1]);
      }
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
  let units = 0;
  for (let i = 0; i < strings.length; i++) units += strings[i].length;
  const offsets = new Int32Array(strings.length + 1);
  let bytes = new Uint8Array(Math.min(units + 2 * Math.min(units, PIECE_BYTES), MAX_BYTES));
  for (let first = 0, last = 0; first < strings.length; first = last) {
    const base = offsets[first];
    let joined = '';
    do {
      joined += strings[last++];
      offsets[last] = base + joined.length;
    } while (last < strings.length && joined.length + strings[last].length <= PIECE_BYTES);
    const needed = Math.min(base + 3 * joined.length, MAX_BYTES);
    if (needed > bytes.length) bytes = withRoom(bytes, needed);
    const { read, written } = encoder.encodeInto(joined, bytes.subarray(base, needed));
    if (read < joined.length) throw new RangeError('A batch of strings is larger than 2 GiB');
    if (written === read || findEnds(strings, first, last, { bytes: bytes.subarray(0, base + written), offsets }))
      continue;
    for (let i = first; i < last; i++) {
      offsets[i + 1] = offsets[i] + encoder.encodeInto(strings[i], bytes.subarray(offsets[i], needed)).written;
    }
  }
  return { bytes: bytes.subarray(0, offsets[strings.length]), offsets };
}

/** Writes where strings that were encoded as one end. False if halves of a character met across two of them. */
function findEnds(strings: readonly string[], from: number, to: number, { bytes, offsets }: Spans): boolean {
  const view = viewOf(bytes);
  let at = offsets[from];
  for (let i = from, plainEnd = asciiEnd(view, at); i < to; i++) {
    let units = strings[i].length;
    if (at + units <= plainEnd) at += units;
    else {
      for (units -= plainEnd - at, at = plainEnd; units > 0; ) {
        const byte = bytes[at];
        at += byte < 0x80 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
        units -= byte < 0xf0 ? 1 : 2;
      }
      if (units < 0) return false;
      plainEnd = asciiEnd(view, at);
    }
    offsets[i + 1] = at;
  }
  return true;
}
