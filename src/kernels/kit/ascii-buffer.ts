/** Short ASCII strings as spans of one buffer. In ASCII a byte is a UTF-16 unit, so every position is JavaScript's. */
import { withRoom } from '../copy.js';
import { viewOf, wordsOf } from '../memory/views.js';
import { primitives } from '../primitives/index.js';
import { SPAN_STEP } from '../primitives/loops/cells.js';
import * as layout from '../primitives/loops/spans.js';
import { RecentStrings } from '../recent-strings.js';
import type { Spans } from '../utf8.js';

/**
 * A start and a length in one 32-bit integer, which the engine never allocates. The empty string is always 0, so a
 * span is truthy exactly when its string is. Longer strings are better served by the engine's own functions anyway.
 */
export type Span = number;

// The engine folds a module's own constants into the code that uses them, but not its imports.
const { spanAt, startOf, lengthOf } = layout;
const MAX_LENGTH = lengthOf(-1);
const CAPACITY = startOf(-1) + 1;
/** Bytes are read and written up to this many at a time, so every buffer has as many to spare. */
const SLACK = SPAN_STEP;
const HIGH_BITS = 0x80808080 | 0;

/** Most strings take one round, and so no branch that is hard to predict. No eight ASCII bytes are a NaN. */
function copy(source: DataView, start: number, length: number, target: DataView, to: number): void {
  let i = 0;
  do {
    const low = source.getFloat64(start + i, true);
    const high = source.getFloat64(start + i + 8, true);
    target.setFloat64(to + i, low, true);
    target.setFloat64(to + i + 8, high, true);
    i += SLACK;
  } while (i < length);
}

/** The first position from `from` on with a byte that is not ASCII, or else `end`. */
function firstWide(bytes: Uint8Array, words: Int32Array, from: number, end: number): number {
  let word = from >> 2;
  const last = (end + 3) >> 2;
  while (word < last && ((words[word] | words[word + 1] | words[word + 2] | words[word + 3]) & HIGH_BITS) === 0)
    word += 4;
  let at = Math.max(from, word << 2);
  while (at < end && bytes[at] < 0x80) at++;
  return Math.min(at, end);
}

export const GIVE_UP = new RangeError('This string has no span');

export class AsciiBuffer {
  /** Only ever holds ASCII, past `size` too. Both are replaced when it grows. */
  bytes = new Uint8Array(1024);
  protected view = viewOf(this.bytes);
  size = 0;
  readonly strings = new RecentStrings();
  private meanLength = MAX_LENGTH;

  /** Makes `load` refuse a block whose cells are longer than this on average. */
  limitMeanLength(length: number): void {
    this.meanLength = Math.min(this.meanLength, length);
  }

  /** Adds the first `spans.length` cells of a column, and writes their spans. It tells of each cell that has none. */
  load({ bytes, offsets }: Spans, spans: Int32Array, onUnfit: (cell: number) => void): void {
    const cells = bytes.subarray(offsets[0], offsets[spans.length]);
    if (cells.length > this.meanLength * spans.length) throw GIVE_UP;
    const start = this.reserve(cells.length);
    const shift = start - offsets[0];
    const lengths = primitives.writeSpans(spans.length, offsets.subarray(0, spans.length + 1), start, spans);
    for (let cell = 0; lengths > MAX_LENGTH && cell < spans.length; cell++) {
      if (offsets[cell + 1] - offsets[cell] > MAX_LENGTH) onUnfit(cell);
    }
    this.bytes.set(cells, start);
    const words = wordsOf(this.bytes);
    let at = firstWide(this.bytes, words, start, this.size);
    try {
      for (let cell = 0; at < this.size; at = firstWide(this.bytes, words, at, this.size)) {
        while (offsets[cell + 1] + shift <= at) cell++;
        for (let i = at; i < offsets[cell + 1] + shift; i++) this.bytes[i] = 0;
        onUnfit(cell);
      }
    } finally {
      this.bytes.fill(0, at, this.size);
    }
  }

  /** Copies the valid spans out as the cells of a column, and writes their `offsets`. It empties the other spans. */
  unload(
    spans: Int32Array,
    validity: Uint8Array | null,
    offsets: Int32Array,
    allocate: (size: number) => Uint8Array,
  ): Uint8Array {
    const count = offsets.length - 1;
    if (validity !== null) primitives.emptyInvalid(count, validity, spans);
    const size = primitives.measureSpans(count, spans, offsets);
    const bytes = allocate(size + SLACK);
    primitives.writeCells(count, viewOf(this.bytes.subarray(0, this.size + SLACK)), spans, viewOf(bytes));
    return bytes.subarray(0, size);
  }

  /** The span of a string. Any other value stays as it is. */
  from<T>(value: T | string): T | Span {
    if (typeof value !== 'string') return value;
    if (value.length > MAX_LENGTH) throw GIVE_UP;
    const start = this.reserve(value.length);
    for (let i = 0; i < value.length; i++) {
      const unit = value.charCodeAt(i);
      if (unit > 127) throw GIVE_UP;
      this.bytes[start + i] = unit;
    }
    return spanAt(start, value.length);
  }

  expect(value: unknown): Span {
    if (typeof value !== 'number') throw GIVE_UP;
    return value;
  }

  coerce(value: unknown): Span {
    return typeof value === 'number' ? value : this.from<never>(`${value}`);
  }

  /** The string of a span. Any other value stays as it is. */
  toValue<T>(value: T | Span): T | string {
    return typeof value === 'number' ? this.strings.at(this.view, startOf(value), lengthOf(value)) : value;
  }

  /**
   * Adds a table with, for each character, the number from 1 of the last of the `sets` that has it, or else 0. Gives
   * its start: a matcher is faster if it reads only one array.
   */
  table(...sets: string[]): number {
    const start = this.reserve(128);
    this.bytes.fill(0, start, this.size);
    for (const [i, set] of sets.entries()) for (const each of set) this.bytes[start + each.charCodeAt(0)] = i + 1;
    return start;
  }

  protected append(span: Span): number {
    const start = this.reserve(lengthOf(span));
    copy(this.view, startOf(span), lengthOf(span), this.view, start);
    return start;
  }

  protected reserve(length: number): number {
    const start = this.size;
    if (start + length + SLACK > this.bytes.length) this.grow(start + length + SLACK);
    this.size = start + length;
    return start;
  }

  private grow(size: number): void {
    if (size > CAPACITY) throw GIVE_UP;
    this.bytes = withRoom(this.bytes, size).subarray(0, CAPACITY);
    this.view = viewOf(this.bytes);
  }
}
