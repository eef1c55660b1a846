/**
 * Splits CSV into cells, as ranges of its bytes. CSV libraries make a string of every cell, and the fast ones
 * can't tell `""` (empty) from nothing (null) or say which line a cell was on.
 */

import { withRoom } from '../../kernels/copy.js';
import { FileError } from '../base/errors.js';
import { MAX_COLUMNS, MAX_RECORD_BYTES, recordTooLong, tooManyColumns } from '../base/limits.js';

const [QUOTE, CR, LF, SPACE, BACKSLASH] = Buffer.from('"\r\n \\');
/** Values of `quoted`. */
const [BARE, QUOTED, ESCAPED] = [0, 1, 2];

/** A delimiter that UTF-8 never holds, for a file of one column. */
const NO_DELIMITER = 0xff;

/** How a CSV file is punctuated, and where its table starts. */
export interface CsvDialect {
  /** Empty for a file of one column. */
  readonly delimiter: string;
  readonly trim: boolean;
  readonly backslashEscapes: boolean;
  /** The lines above the header. */
  readonly skip: number;
}

/** Whole records. The arrays are reused for the next block. */
export interface Records {
  readonly bytes: Buffer;
  readonly count: number;
  /** Record `i` has the cells from `firsts[i]` up to `firsts[i + 1]`, and starts on line `lines[i]`. */
  readonly firsts: Int32Array;
  readonly lines: Float64Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly quoted: Uint8Array;
}

export class Tokenizer {
  private readonly delimiter: number;
  private line = 1;
  private rest: Buffer = Buffer.alloc(0);
  private firsts = new Int32Array(1024);
  private lines = new Float64Array(1024);
  private starts = new Int32Array(4096);
  private ends = new Int32Array(4096);
  private quoted = new Uint8Array(4096);

  constructor(
    private readonly file: string,
    private readonly dialect: CsvDialect,
  ) {
    this.delimiter = dialect.delimiter ? dialect.delimiter.charCodeAt(0) : NO_DELIMITER;
  }

  /** The records that `chunk` completes. Without one, the last record if no line end followed it. */
  next(chunk?: Buffer): Records {
    const isLast = chunk === undefined;
    if (this.rest.length > MAX_RECORD_BYTES) throw recordTooLong(this.place(), 'A closing quote may be missing');
    const bytes = Buffer.concat([this.rest, chunk ?? Buffer.from(this.rest.length > 0 ? '\n' : '')]);
    // Scanning stops after a line end, so the loops over a cell need no other bound. A last CR may be half of one.
    const lastCr = bytes.subarray(0, isLast ? undefined : -1).lastIndexOf(CR);
    const limit = Math.max(bytes.lastIndexOf(LF), lastCr) + 1;

    let at = this.skipLines(bytes, limit);
    let count = 0;
    this.firsts[0] = 0;
    while (at < limit) {
      if (count + 2 > this.firsts.length) {
        this.firsts = withRoom(this.firsts, count + 2);
        this.lines = withRoom(this.lines, count + 2);
      }
      this.lines[count] = this.line;
      const next = this.record(bytes, at, limit, count);
      if (next < 0) break;
      at = next;
      count++;
    }
    if (isLast && at < limit) throw new FileError(`${this.place()}: a quote is never closed. Is the file truncated?`);
    this.rest = bytes.subarray(at);
    const { firsts, lines, starts, ends, quoted } = this;
    const { backslashEscapes } = this.dialect;
    for (let cell = 0; cell < firsts[count]; cell++) {
      if (quoted[cell] === ESCAPED) ends[cell] = dropEscapes(bytes, starts[cell], ends[cell], backslashEscapes);
    }
    return { bytes, count, firsts, lines, starts, ends, quoted };
  }

  /** Scans record number `index`, and returns where the next one starts, or -1 if it goes on past `limit`. */
  private record(bytes: Buffer, from: number, limit: number, index: number): number {
    const { delimiter } = this;
    const { trim, backslashEscapes } = this.dialect;
    const first = this.firsts[index];
    let cell = first;
    let at = from;
    let innerLines = 0;
    for (;;) {
      if (cell === this.starts.length) this.growCells(cell + 1);
      let start = at;
      let end = at;
      let kind = BARE;
      at = this.skipSpaces(bytes, at);
      if (bytes[at] === QUOTE) {
        let lines = 0;
        kind = QUOTED;
        for (end = at + 1; end < limit; end++) {
          const byte = bytes[end];
          if (byte === QUOTE) {
            if (bytes[end + 1] !== QUOTE) break;
            kind = ESCAPED;
            end++;
          } else if (backslashEscapes && isEscape(bytes, end)) {
            kind = ESCAPED;
            end++;
          } else if (byte === LF || (byte === CR && bytes[end + 1] !== LF)) lines++;
        }
        if (end >= limit) return -1;
        const after = this.skipSpaces(bytes, end + 1);
        if (bytes[after] === delimiter || bytes[after] === LF || bytes[after] === CR) {
          start = at + 1;
          at = after;
          innerLines += lines;
        } else if (!backslashEscapes && bytes[end - 1] === BACKSLASH) {
          throw new FileError(`${this.place()}: a quote is written \\" and not "". Pass --backslash-escapes`);
        } else if (lines > 0) throw new FileError(`${this.place()}: a quote is not closed at the end of its field`);
        // Text that merely starts with a quotation, as in `"Hamlet" by Shakespeare`.
        else kind = BARE;
      }
      if (kind === BARE) {
        if (trim) start = at;
        for (let byte = bytes[at]; byte !== delimiter && byte !== LF && byte !== CR; byte = bytes[at]) at++;
        end = at;
        if (trim) while (end > start && bytes[end - 1] === SPACE) end--;
      }
      this.starts[cell] = start;
      this.ends[cell] = end;
      this.quoted[cell++] = kind;
      if (bytes[at] !== delimiter) break;
      if (cell - first >= MAX_COLUMNS) throw tooManyColumns(this.place());
      at++;
    }
    this.firsts[index + 1] = cell;
    this.line += innerLines + 1;
    return afterLineEnd(bytes, at);
  }

  private skipSpaces(bytes: Buffer, from: number): number {
    let at = from;
    while (bytes[at] === SPACE && this.delimiter !== SPACE) at++;
    return at;
  }

  private skipLines(bytes: Buffer, limit: number): number {
    let at = 0;
    for (; this.line <= this.dialect.skip && at < limit; this.line++) {
      while (bytes[at] !== LF && bytes[at] !== CR) at++;
      at = afterLineEnd(bytes, at);
    }
    return at;
  }

  private place(): string {
    return `${this.file}, line ${this.line}`;
  }

  private growCells(count: number): void {
    this.starts = withRoom(this.starts, count);
    this.ends = withRoom(this.ends, count);
    this.quoted = withRoom(this.quoted, count);
  }
}

function afterLineEnd(bytes: Buffer, at: number): number {
  return at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
}

function isEscape(bytes: Buffer, at: number): boolean {
  return bytes[at] === BACKSLASH && (bytes[at + 1] === QUOTE || bytes[at + 1] === BACKSLASH);
}

/** Turns each `""` into `"` in place, and likewise `\"` and `\\` if asked to. Returns the new end. */
function dropEscapes(bytes: Buffer, start: number, end: number, backslashEscapes: boolean): number {
  let to = start;
  for (let at = start; at < end; at++) {
    if (bytes[at] === QUOTE || (backslashEscapes && isEscape(bytes, at))) at++;
    bytes[to++] = bytes[at];
  }
  return to;
}
