/** Splits CSV into cells. */
import type { Out } from '../../../kernels/primitives/loops/types.js';
import { areSame, BACKSLASH, CR, LF, QUOTE, SPACE, TAB } from './ascii.js';

/** Why `splitRecords` stopped, if it wasn't for the end of the bytes. */
export const STRAY_BACKSLASH = 1;
export const STRAY_QUOTE = 2;
export const TOO_MANY_CELLS = 3;

const EACH_BYTE = 0x01010101;

/** The first delimiter or line end from `from` on. There must be one. */
function endOfCell(bytes: Uint8Array, words: DataView, from: number, delimiter: number): number {
  let at = from;
  while (true) {
    const word = words.getInt32(at, true);
    const other = word ^ Math.imul(delimiter, EACH_BYTE);
    // The lowest mark is at a byte that equals the delimiter, or is no greater than CR.
    const marks = (((other - EACH_BYTE) & ~other) | ((word - (CR + 1) * EACH_BYTE) & ~word)) & 0x80808080;
    if (marks === 0) {
      at += 4;
      continue;
    }
    at += (31 - Math.clz32(marks & -marks)) >> 3;
    if (endsCell(bytes[at], delimiter)) return at;
    at++;
  }
}

function endsCell(byte: number, delimiter: number): boolean {
  return byte === delimiter || byte === LF || byte === CR;
}

function afterSpaces(bytes: Uint8Array, from: number, delimiter: number): number {
  let at = from;
  while (bytes[at] === SPACE && delimiter !== SPACE) at++;
  return at;
}

export function afterLineEnd(bytes: Uint8Array, at: number): number {
  return at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
}

function isEscape(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === BACKSLASH && (bytes[at + 1] === QUOTE || bytes[at + 1] === BACKSLASH);
}

/** Turns each `""` into `"` in place, and likewise `\"` and `\\` with `backslashEscapes`. Gives the new end. */
function dropEscapes(bytes: Uint8Array, start: number, end: number, backslashEscapes: number): number {
  let to = start;
  for (let at = start; at < end; at++) {
    if (bytes[at] === QUOTE || (backslashEscapes !== 0 && isEscape(bytes, at))) at++;
    bytes[to++] = bytes[at];
  }
  return to;
}

/**
 * Splits the whole records from `progress[0]` up to `count`, which follows a line end. Record `i` has the cells from
 * `firsts[i]` up to `firsts[i + 1]`, and `lines[i]` lines before it. `progress` gets where the rest starts, and the
 * number of records. `words` is a view of `bytes`, which have a word to spare.
 */
export function splitRecords(
  count: number,
  bytes: Uint8Array,
  words: DataView,
  delimiter: number,
  trim: number,
  backslashEscapes: number,
  maxCells: number,
  firsts: Out<Int32Array>,
  lines: Out<Int32Array>,
  starts: Out<Int32Array>,
  ends: Out<Int32Array>,
  quoted: Out<Uint8Array>,
  progress: Int32Array,
): number {
  let at = progress[0];
  let record = 0;
  let first = 0;
  let cell = 0;
  let line = 0;
  firsts[0] = 0;
  lines[0] = 0;
  while (at < count) {
    let start = at;
    let end = at;
    let isQuoted = false;
    at = afterSpaces(bytes, at, delimiter);
    if (bytes[at] === QUOTE) {
      let innerLines = 0;
      let hasEscapes = false;
      for (end = at + 1; end < count; end++) {
        const byte = bytes[end];
        if (byte === QUOTE && bytes[end + 1] !== QUOTE) break;
        if (byte === QUOTE || (backslashEscapes !== 0 && isEscape(bytes, end))) {
          hasEscapes = true;
          end++;
        } else if (byte === LF || (byte === CR && bytes[end + 1] !== LF)) innerLines++;
      }
      if (end >= count) break;
      const after = afterSpaces(bytes, end + 1, delimiter);
      // Otherwise it is text that merely starts with a quotation, as in `"Hamlet" by Shakespeare`.
      isQuoted = endsCell(bytes[after], delimiter);
      if (isQuoted) {
        start = at + 1;
        if (hasEscapes) end = dropEscapes(bytes, start, end, backslashEscapes);
        at = after;
        line += innerLines;
      } else if (backslashEscapes === 0 && bytes[end - 1] === BACKSLASH) return STRAY_BACKSLASH;
      else if (innerLines > 0) return STRAY_QUOTE;
    }
    if (!isQuoted) {
      if (trim !== 0) start = at;
      at = endOfCell(bytes, words, at, delimiter);
      end = at;
      if (trim !== 0) while (end > start && bytes[end - 1] === SPACE) end--;
    }
    starts[cell] = start;
    ends[cell] = end;
    quoted[cell++] = Number(isQuoted);
    if (bytes[at] === delimiter) {
      if (cell - first >= maxCells) return TOO_MANY_CELLS;
      at++;
      continue;
    }
    at = afterLineEnd(bytes, at);
    first = cell;
    firsts[++record] = cell;
    lines[record] = ++line;
    progress[0] = at;
    progress[1] = record;
  }
  return 0;
}

export function areBlank(
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  quoted: Uint8Array,
  from: number,
  to: number,
): boolean {
  for (let cell = from; cell < to; cell++) {
    if (quoted[cell] !== 0) return false;
    for (let at = starts[cell]; at < ends[cell]; at++) if (bytes[at] !== SPACE && bytes[at] !== TAB) return false;
  }
  return true;
}

/** How many records, from the first on, have `width` cells that are not all blank. */
export function countFull(
  count: number,
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  quoted: Uint8Array,
  firsts: Int32Array,
  width: number,
): number {
  for (let i = 0; i < count; i++) {
    const first = firsts[i];
    if (firsts[i + 1] - first !== width || areBlank(bytes, starts, ends, quoted, first, first + width)) return i;
  }
  return count;
}

/** The first row from `from` on whose cell in `column` is the `length` bytes of `text`, or else `count`. */
export function findCell(
  count: number,
  bytes: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  firsts: Int32Array,
  column: number,
  from: number,
  text: Uint8Array,
  length: number,
): number {
  for (let row = from; row < count; row++) {
    const cell = firsts[row] + column;
    if (ends[cell] - starts[cell] === length && areSame(bytes, starts[cell], text, 0, length)) return row;
  }
  return count;
}
