/** The methods of strings and regular expressions, on spans. */
import * as layout from '../primitives/loops/spans.js';
import { AsciiBuffer, GIVE_UP, type Span } from './ascii-buffer.js';

/**
 * A compiled regular expression. It looks for the first match from `from` on in the text from `start` to `end`, and
 * writes the `marks` of the groups that its kernel reads. It throws if that takes too long.
 */
export type Matcher = (bytes: Uint8Array, start: number, end: number, from: number) => boolean;

/** A function makes each replacement from the groups of the last match, which it reads before it makes another. */
export type Replacement = Span | (() => Span);

const MAX_GROUPS = 32;
// The engine folds a module's own constants into the code that uses them, but not its imports.
const { spanAt, startOf, lengthOf } = layout;
const MAX_LENGTH = lengthOf(-1);
const ONES = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;

/** The position from 0 to `length` that a string method makes of any number. */
const clamped = (at: number, length: number): number => (at > 0 ? (at < length ? at | 0 : length) : 0);
/** The same, where a negative number counts from the end. */
const relative = (at: number, length: number): number =>
  at <= -1 ? length - clamped(-at, length) : clamped(at, length);

const isSpace = (byte: number): boolean => byte === 32 || (byte >= 9 && byte <= 13);

/** A method named like one of `String.prototype` means the same. Any method throws where a span can't be exact. */
export class AsciiText extends AsciiBuffer {
  /** Where each group of the last match starts and ends in the buffer, or -1. */
  readonly marks = new Int32Array(2 * MAX_GROUPS);
  /** Where the text of the last match starts. */
  private searched = 0;

  length(span: Span): number {
    return lengthOf(span);
  }

  /** `string[index]`. */
  get(span: Span, index: number): Span | undefined {
    return index >>> 0 === index && index < lengthOf(span) ? spanAt(startOf(span) + index, 1) : undefined;
  }

  at(span: Span, index = 0): Span | undefined {
    return this.get(span, (Math.trunc(index) || 0) + (index <= -1 ? lengthOf(span) : 0));
  }

  charAt(span: Span, index = 0): Span {
    return this.get(span, Math.trunc(index) || 0) ?? 0;
  }

  charCodeAt(span: Span, index = 0): number {
    if (index >= 0 && index < lengthOf(span)) return this.bytes[startOf(span) + (index | 0)];
    return Math.trunc(index) || span === 0 ? Number.NaN : this.bytes[startOf(span)];
  }

  codePointAt(span: Span, index = 0): number | undefined {
    const code = this.charCodeAt(span, index);
    return Number.isNaN(code) ? undefined : code;
  }

  equals(left: unknown, right: unknown): boolean {
    if (typeof left !== 'number' || typeof right !== 'number') return left === right;
    return lengthOf(left) === lengthOf(right) && this.holds(startOf(left), right);
  }

  /** Negative if `left` sorts first, and positive if `right` does. */
  compare(left: Span, right: Span): number {
    for (let i = 0, shared = Math.min(lengthOf(left), lengthOf(right)); i < shared; i++) {
      const difference = this.bytes[startOf(left) + i] - this.bytes[startOf(right) + i];
      if (difference !== 0) return difference;
    }
    return lengthOf(left) - lengthOf(right);
  }

  indexOf(span: Span, part: Span, from = 0): number {
    if (part === 0) return clamped(from, lengthOf(span));
    const start = startOf(span);
    const end = start + lengthOf(span) - lengthOf(part) + 1;
    const first = this.bytes[startOf(part)];
    let at = this.find(first, start + clamped(from, lengthOf(span)), end);
    while (lengthOf(part) > 1 && at < end && !this.holds(at, part)) at = this.find(first, at + 1, end);
    return at < end ? at - start : -1;
  }

  lastIndexOf(span: Span, part: Span, from = MAX_LENGTH): number {
    let at = Math.min(Number.isNaN(from) ? MAX_LENGTH : clamped(from, MAX_LENGTH), lengthOf(span) - lengthOf(part));
    while (at >= 0 && !this.holds(startOf(span) + at, part)) at--;
    return Math.max(at, -1);
  }

  includes(span: Span, part: Span, from = 0): boolean {
    return this.indexOf(span, part, from) >= 0;
  }

  startsWith(span: Span, part: Span, from = 0): boolean {
    const at = clamped(from, lengthOf(span));
    return at + lengthOf(part) <= lengthOf(span) && this.holds(startOf(span) + at, part);
  }

  endsWith(span: Span, part: Span, end = MAX_LENGTH): boolean {
    const at = clamped(end, lengthOf(span)) - lengthOf(part);
    return at >= 0 && this.holds(startOf(span) + at, part);
  }

  slice(span: Span, from = 0, to = MAX_LENGTH): Span {
    const first = relative(from, lengthOf(span));
    return spanAt(startOf(span) + first, relative(to, lengthOf(span)) - first);
  }

  substring(span: Span, from = 0, to = MAX_LENGTH): Span {
    const one = clamped(from, lengthOf(span));
    const other = clamped(to, lengthOf(span));
    return spanAt(startOf(span) + Math.min(one, other), Math.abs(other - one));
  }

  substr(span: Span, from = 0, length = MAX_LENGTH): Span {
    return this.substring(this.slice(span, from), 0, length);
  }

  trimStart(span: Span): Span {
    const end = startOf(span) + lengthOf(span);
    let start = startOf(span);
    while (start < end && isSpace(this.bytes[start])) start++;
    return spanAt(start, end - start);
  }

  trimEnd(span: Span): Span {
    let length = lengthOf(span);
    while (length > 0 && isSpace(this.bytes[startOf(span) + length - 1])) length--;
    return spanAt(startOf(span), length);
  }

  trim(span: Span): Span {
    return this.trimEnd(this.trimStart(span));
  }

  toLowerCase(span: Span): Span {
    return this.flipCase(span, 0x41);
  }

  toUpperCase(span: Span): Span {
    return this.flipCase(span, 0x61);
  }

  concat(left: Span, right: Span): Span {
    if (left === 0 || right === 0) return left | right;
    const length = lengthOf(left) + lengthOf(right);
    if (length > MAX_LENGTH) throw GIVE_UP;
    // A string that was made last grows where it is, so a chain of concatenations copies each part once.
    const start = startOf(left) + lengthOf(left) === this.size ? startOf(left) : this.append(left);
    this.append(right);
    return spanAt(start, length);
  }

  repeat(span: Span, count = 0): Span {
    if (count <= -1 || count === Infinity) throw GIVE_UP;
    let result = 0;
    for (let done = 1; done <= count && span !== 0; done++) result = this.concat(result, span);
    return result;
  }

  padStart(span: Span, length = 0, filler = this.from<never>(' ')): Span {
    return this.concat(this.padding(span, length, filler), span);
  }

  padEnd(span: Span, length = 0, filler = this.from<never>(' ')): Span {
    return this.concat(span, this.padding(span, length, filler));
  }

  private padding(span: Span, length: number, filler: Span): Span {
    const missing = Math.trunc(length) - lengthOf(span);
    return missing > 0 && filler !== 0
      ? this.slice(this.repeat(filler, Math.ceil(missing / lengthOf(filler))), 0, missing)
      : 0;
  }

  replace(span: Span, part: Span, by: Span): Span {
    return this.substitute(span, part, by, 1);
  }

  replaceAll(span: Span, part: Span, by: Span): Span {
    return this.substitute(span, part, by, MAX_LENGTH);
  }

  test(span: Span, matcher: Matcher): boolean {
    const start = startOf(span);
    this.searched = start;
    return matcher(this.bytes, start, start + lengthOf(span), start);
  }

  search(span: Span, matcher: Matcher): number {
    return this.test(span, matcher) ? this.matchIndex() : -1;
  }

  /** `index` of the last match. */
  matchIndex(): number {
    return this.marks[0] - this.searched;
  }

  /** What a group of the last match captured. */
  group(index: number): Span {
    const start = this.marks[2 * index];
    return spanAt(start, this.marks[2 * index + 1] - start);
  }

  optionalGroup(index: number): Span | undefined {
    return this.marks[2 * index] < 0 ? undefined : this.group(index);
  }

  replaceMatch(span: Span, matcher: Matcher, by: Replacement): Span {
    return this.substituteMatches(span, matcher, by, 1);
  }

  replaceMatches(span: Span, matcher: Matcher, by: Replacement): Span {
    return this.substituteMatches(span, matcher, by, MAX_LENGTH + 1);
  }

  private substituteMatches(span: Span, matcher: Matcher, by: Replacement, times: number): Span {
    if (typeof by === 'number') this.expectPlain(by);
    const { marks } = this;
    const start = startOf(span);
    const end = start + lengthOf(span);
    let result = 0;
    let done = start;
    for (let left = times, from = start; left > 0 && from <= end && matcher(this.bytes, start, end, from); left--) {
      const before = spanAt(done, marks[0] - done);
      done = marks[1];
      from = done > marks[0] ? done : done + 1;
      this.searched = start;
      const replacement = typeof by === 'number' ? by : by();
      result = this.concat(this.concat(result, before), replacement);
    }
    return this.concat(result, spanAt(done, end - done));
  }

  /** In a replacement, `$` starts a pattern such as `$&`. */
  private expectPlain(by: Span): void {
    for (let i = 0; i < lengthOf(by); i++) if (this.bytes[startOf(by) + i] === 0x24) throw GIVE_UP;
  }

  private substitute(span: Span, part: Span, by: Span, times: number): Span {
    this.expectPlain(by);
    if (part === 0) throw GIVE_UP;
    let result = 0;
    let done = 0;
    for (let left = times; left > 0; left--) {
      const at = this.indexOf(span, part, done);
      if (at < 0) break;
      result = this.concat(this.concat(result, spanAt(startOf(span) + done, at - done)), by);
      done = at + lengthOf(part);
    }
    return this.concat(result, this.slice(span, done));
  }

  /** The first position from `from` that holds `byte`. If there is none before `end`, any position from `end` on. */
  find(byte: number, from: number, end: number): number {
    const { view } = this;
    const copies = Math.imul(byte, ONES);
    for (let at = from; at < end; at = (at + 4) | 0) {
      // Read big-endian, so that the first byte is the highest. No sum carries, as each byte is below 128.
      const equal = ~((view.getInt32(at) ^ copies) + 0x7f7f7f7f) & HIGH_BITS;
      if (equal !== 0) return (at + (Math.clz32(equal) >> 3)) | 0;
    }
    return end;
  }

  private holds(start: number, part: Span): boolean {
    const { bytes } = this;
    for (let i = 0; i < lengthOf(part); i++) if (bytes[start + i] !== bytes[startOf(part) + i]) return false;
    return true;
  }

  /** Changes the case of the 26 letters from `first`, four bytes at a time: no sum carries, as each is below 128. */
  private flipCase(span: Span, first: number): Span {
    const length = lengthOf(span);
    const start = this.reserve(length);
    const { view } = this;
    const reachesFirst = Math.imul(0x80 - first, ONES);
    const passesLast = Math.imul(0x80 - first - 26, ONES);
    for (let i = 0; i < length; i += 4) {
      const word = view.getInt32(startOf(span) + i, true);
      const letters = (word + reachesFirst) & ~(word + passesLast) & HIGH_BITS;
      view.setInt32(start + i, word ^ (letters >>> 2), true);
    }
    return spanAt(start, length);
  }
}
