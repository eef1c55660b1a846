/** Splits JSON objects of plain values into cells. Whatever else it meets, right or wrong, is left to `JSON.parse`. */
import type { Out } from '../../../kernels/primitives/loops/types.js';
import {
  areSame,
  BACKSLASH,
  CLOSE_BRACE,
  COLON,
  COMMA,
  CR,
  FALS_WORD,
  isDigit,
  LF,
  LOWER_CASE,
  LOWER_E,
  MINUS,
  NULL_WORD,
  OPEN_BRACE,
  PLUS,
  POINT,
  QUOTE,
  SLASH,
  SPACE,
  TAB,
  TRUE_WORD,
  wordAt,
  ZERO,
} from './ascii.js';

/** What a cell is, as bits. A null is 0. */
export const STRING_TOKEN = 1;
export const BOOLEAN_TOKEN = 2;
export const FRACTION_TOKEN = 4;
export const INTEGER_TOKEN = 8;
/** An integer that a double may round. */
export const LONG_TOKEN = 16;

const LONG_DIGITS = 16;

/** Line ends aren't taken, since they would have to be counted. */
function afterBlanks(bytes: Uint8Array, from: number): number {
  let at = from;
  while (bytes[at] === SPACE || bytes[at] === TAB) at++;
  return at;
}

/** Adds the lines that it passes to `tally[0]`. It stops at a lone CR. */
function afterWhitespace(bytes: Uint8Array, from: number, tally: Int32Array): number {
  let at = from;
  while (bytes[at] <= SPACE) {
    at = afterBlanks(bytes, at);
    if (bytes[at] === CR && bytes[at + 1] === LF) at++;
    if (bytes[at] !== LF) break;
    tally[0]++;
    at++;
  }
  return at;
}

function afterDigits(bytes: Uint8Array, from: number): number {
  let at = from;
  while (isDigit(bytes[at])) at++;
  return at;
}

/** Negative unless four hexadecimal digits are there. */
function codeUnitAt(bytes: Uint8Array, from: number): number {
  let unit = 0;
  for (let at = from; at < from + 4; at++) {
    const letter = (bytes[at] | LOWER_CASE) - 97;
    if (isDigit(bytes[at])) unit = (unit << 4) | (bytes[at] - ZERO);
    else if (letter >>> 0 < 6) unit = (unit << 4) | (letter + 10);
    else return -1;
  }
  return unit;
}

/** Gives where its bytes end. */
function storeCodePoint(bytes: Uint8Array, from: number, code: number): number {
  const more = Number(code >= 0x80) + Number(code >= 0x800) + Number(code >= 0x10000);
  bytes[from] = more === 0 ? code : (0xff80 >> more) | (code >> (6 * more));
  for (let k = 1; k <= more; k++) bytes[from + k] = 0x80 | ((code >> (6 * (more - k))) & 63);
  return from + more + 1;
}

/** What `\n` and its kin stand for, or -1. */
function escapedBy(letter: number): number {
  if (letter === QUOTE || letter === BACKSLASH || letter === SLASH) return letter;
  return letter === 110
    ? LF
    : letter === 114
      ? CR
      : letter === 116
        ? TAB
        : letter === 98
          ? 8
          : letter === 102
            ? 12
            : -1;
}

const LOWER_U = 117;

/** Undoes a string's escapes in place, and puts the end of its text in `tally[1]`. Gives its closing quote, or -1. */
function scanString(bytes: Uint8Array, from: number, tally: Int32Array): number {
  let at = from;
  for (let byte = bytes[at]; byte !== QUOTE && byte !== BACKSLASH && byte >= SPACE; byte = bytes[at]) at++;
  let to = at;
  while (bytes[at] !== QUOTE) {
    if (bytes[at] < SPACE) return -1;
    if (bytes[at] !== BACKSLASH) {
      bytes[to++] = bytes[at++];
      continue;
    }
    const isUnit = bytes[at + 1] === LOWER_U;
    let code = isUnit ? codeUnitAt(bytes, at + 2) : escapedBy(bytes[at + 1]);
    at += isUnit ? 6 : 2;
    if (code >> 10 === 0x36 && bytes[at] === BACKSLASH && bytes[at + 1] === LOWER_U) {
      const low = codeUnitAt(bytes, at + 2);
      if (low >> 10 === 0x37) code = 0x10000 + ((code & 1023) << 10) + (low & 1023);
      at += 6;
    }
    if (code < 0 || code >> 11 === 0x1b) return -1;
    to = storeCodePoint(bytes, to, code);
  }
  tally[1] = to;
  return at;
}

/** Puts the kind of a number in `tally[1]`. Gives its end, or -1. */
function scanNumber(bytes: Uint8Array, from: number, tally: Int32Array): number {
  const first = from + Number(bytes[from] === MINUS);
  const wholeEnd = bytes[first] === ZERO ? first + 1 : afterDigits(bytes, first);
  let at = wholeEnd;
  if (at > first && bytes[at] === POINT) at = afterDigits(bytes, at + 1);
  if (isDigit(bytes[at - 1]) && (bytes[at] | LOWER_CASE) === LOWER_E) {
    at = afterDigits(bytes, at + (bytes[at + 1] === PLUS || bytes[at + 1] === MINUS ? 2 : 1));
  }
  tally[1] = at > wholeEnd ? FRACTION_TOKEN : at - first < LONG_DIGITS ? INTEGER_TOKEN : LONG_TOKEN;
  return wholeEnd > first && isDigit(bytes[at - 1]) ? at : -1;
}

/** The number of the key, trying them from `expected` on, or -1. */
function findKey(
  bytes: Uint8Array,
  start: number,
  length: number,
  keys: Uint8Array,
  offsets: Int32Array,
  width: number,
  expected: number,
): number {
  for (let tried = 0; tried < width; tried++) {
    const key = expected + tried < width ? expected + tried : expected + tried - width;
    if (offsets[key + 1] - offsets[key] === length && areSame(bytes, start, keys, offsets[key], length)) return key;
  }
  return -1;
}

/**
 * Gives the number of objects, or -1 if it can't tell or they are more than `maxRows`. Row `i` has the cells from
 * `i * width` on, one for each of the `keys`. `seen` gets the kinds in each column, and `tally[0]` the line ends.
 * Some zeros must follow the bytes, to end every token.
 */
export function splitObjects(
  count: number,
  bytes: Uint8Array,
  keys: Uint8Array,
  offsets: Int32Array,
  width: number,
  maxRows: number,
  starts: Out<Int32Array>,
  ends: Out<Int32Array>,
  kinds: Out<Uint8Array>,
  seen: Uint8Array,
  tally: Int32Array,
): number {
  let rows = 0;
  for (let at = afterWhitespace(bytes, 0, tally); at < count; at = afterWhitespace(bytes, at + 1, tally)) {
    if (bytes[at] === COMMA) continue;
    if (bytes[at] !== OPEN_BRACE || rows === maxRows) return -1;
    const first = width * rows++;
    for (let cell = first; cell < first + width; cell++) {
      starts[cell] = 0;
      ends[cell] = 0;
      kinds[cell] = 0;
    }
    for (let key = -1; bytes[at] !== CLOSE_BRACE; at = afterWhitespace(bytes, at, tally)) {
      if (key >= 0 && bytes[at] !== COMMA) return -1;
      const name = afterWhitespace(bytes, at + 1, tally) + 1;
      at = bytes[name - 1] === QUOTE ? scanString(bytes, name, tally) : -1;
      if (at < 0) return -1;
      key = findKey(bytes, name, tally[1] - name, keys, offsets, width, key + 1);
      at = afterBlanks(bytes, at + 1);
      if (key < 0 || bytes[at] !== COLON) return -1;
      let start = afterWhitespace(bytes, at + 1, tally);
      let end = start;
      let kind = 0;
      if (bytes[start] === QUOTE) {
        at = scanString(bytes, ++start, tally) + 1;
        end = tally[1];
        kind = STRING_TOKEN;
      } else if (bytes[start] < COLON) {
        at = scanNumber(bytes, start, tally);
        end = at;
        kind = tally[1];
      } else {
        const word = wordAt(bytes, start);
        const isFalse = word === FALS_WORD && bytes[start + 4] === LOWER_E;
        at = isFalse ? start + 5 : word === TRUE_WORD || word === NULL_WORD ? start + 4 : -1;
        if (word !== NULL_WORD) {
          end = at;
          kind = BOOLEAN_TOKEN;
        }
      }
      if (at <= 0) return -1;
      starts[first + key] = start;
      ends[first + key] = end;
      kinds[first + key] = kind;
      seen[key] |= kind;
    }
  }
  return rows;
}
