/**
 * Splits CSV into cells, as ranges of its bytes. CSV libraries make a string of every cell, and the fast ones
 * can't tell `""` (empty) from nothing (null) or say which line a cell was on.
 */

import { SPAN_STEP } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { viewOf } from '../../kernels/memory/views.js';
import { FileError } from '../base/errors.js';
import { MAX_COLUMNS, MAX_RECORD_BYTES, recordTooLong, tooManyColumns } from '../base/limits.js';
import { codecs } from '../primitives/index.js';
import { CR, LF } from '../primitives/loops/ascii.js';
import { afterLineEnd, STRAY_BACKSLASH, STRAY_QUOTE, TOO_MANY_CELLS } from '../primitives/loops/csv.js';
import { padded } from '../primitives/padded.js';

/** A delimiter that UTF-8 never holds, for a file of one column. */
const NO_DELIMITER = 0xff;

const NOTHING: Uint8Array = new Uint8Array(0);

/** How a CSV file is punctuated, and where its table starts. */
export interface CsvDialect {
  /** Empty for a file of one column. */
  readonly delimiter: string;
  readonly trim: boolean;
  readonly backslashEscapes: boolean;
  /** The lines above the header. */
  readonly skip: number;
}

/** Whole records, in scratch memory. */
export interface Records {
  readonly bytes: Buffer;
  readonly count: number;
  /** Record `i` has the cells from `firsts[i]` up to `firsts[i + 1]`. */
  readonly firsts: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly quoted: Uint8Array;
  lineOf(record: number): number;
}

/** After the last line end. A CR that ends the bytes may be half of one, unless they are `whole`. */
export function endOfLines(bytes: Buffer, isWhole = false): number {
  const afterLf = bytes.lastIndexOf(LF) + 1;
  return afterLf + bytes.subarray(afterLf, isWhole ? undefined : -1).lastIndexOf(CR) + 1;
}

export class Tokenizer {
  /** The one that the next record starts on. */
  line = 1;
  private rest = NOTHING;

  constructor(
    protected readonly file: string,
    private readonly dialect: CsvDialect,
  ) {}

  get isBetweenRecords(): boolean {
    return this.rest.length === 0;
  }

  /** The records that `parts` complete. With none, the last record if no line end followed it. Needs a scratch scope. */
  next(...parts: Uint8Array[]): Records {
    const isLast = parts.length === 0;
    if (this.rest.length > MAX_RECORD_BYTES) throw recordTooLong(this.place(), 'A closing quote may be missing');
    const all = [this.rest, ...(isLast && this.rest.length > 0 ? [Uint8Array.of(LF)] : parts)];
    const bytes = padded(all);
    const size = bytes.length - SPAN_STEP;
    // Scanning stops after a line end, so the loops over a cell need no other bound.
    const limit = endOfLines(bytes.subarray(0, size), isLast);
    const progress = scratch.int32(2).fill(0);
    progress[0] = this.skipLines(bytes, limit);

    // Each byte may end a cell. The pages that aren't touched cost nothing.
    const [firsts, lines, starts, ends] = [0, 0, 0, 0].map(() => scratch.int32(limit + 1));
    const quoted = scratch.raw(limit + 1);
    const { delimiter, trim, backslashEscapes } = this.dialect;
    const problem = codecs.splitRecords(
      limit,
      bytes,
      viewOf(bytes),
      delimiter ? delimiter.charCodeAt(0) : NO_DELIMITER,
      Number(trim),
      Number(backslashEscapes),
      MAX_COLUMNS,
      firsts,
      lines,
      starts,
      ends,
      quoted,
      progress,
    );
    const [end, count] = progress;
    const firstLine = this.line;
    this.line += lines[count];
    if (problem === TOO_MANY_CELLS) throw tooManyColumns(this.place());
    if (problem === STRAY_QUOTE) this.refuse('a quote is not closed at the end of its field');
    if (problem === STRAY_BACKSLASH) this.refuse('a quote is written \\" and not "". Pass --backslash-escapes');
    if (isLast && end < limit) this.refuse('a quote is never closed. Is the file truncated?');
    // Escapes are undone in place, so the rest comes from the originals.
    this.rest = end < size ? Buffer.concat(all).subarray(end) : NOTHING;
    return { bytes, count, firsts, starts, ends, quoted, lineOf: (record) => firstLine + lines[record] };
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

  private refuse(problem: string): never {
    throw new FileError(`${this.place()}: ${problem}`);
  }
}
