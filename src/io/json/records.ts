import { FileError } from '../base/errors.js';
import { MAX_NESTING, MAX_RECORD_BYTES, nestedTooDeep, recordTooLong } from '../base/limits.js';
import type { Values } from './builders.js';

const [QUOTE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY, COMMA, LF, CR, SPACE] =
  Buffer.from('"\\{}[],\n\r ');

/** After the last brace that may end a record. */
export const endOfObjects = (chunk: Buffer): number => chunk.lastIndexOf(CLOSE_OBJECT) + 1;

/** The objects of a JSON array or of JSON Lines, a block at a time. Only their bounds are found here. */
export class RecordScanner {
  /** The one that the next chunk starts on, if it is between records. */
  line = 1;
  private rest: Buffer = Buffer.alloc(0);
  private inArray = false;

  constructor(private readonly file: string) {}

  get isBetweenRecords(): boolean {
    return this.rest.length === 0;
  }

  /** The records that `parts` complete. */
  next(...parts: Uint8Array[]): Values {
    if (this.rest.length > MAX_RECORD_BYTES)
      throw recordTooLong(this.place(), 'The rows must be the top-level objects');
    const bytes = Buffer.concat([this.rest, ...parts]);
    const values: Record<string, unknown>[] = [];
    const lines: number[] = [];
    let at = 0;
    while (at < bytes.length) {
      const byte = bytes[at];
      if (byte === OPEN_OBJECT) {
        const { end, lineEnds, depth } = scanObject(bytes, at);
        if (depth > MAX_NESTING) throw nestedTooDeep(this.place());
        if (end < 0) break;
        values.push(parseRecord(bytes.toString('utf8', at, end), this.place));
        lines.push(this.line);
        this.line += lineEnds;
        at = end;
        continue;
      }
      if (byte === (this.inArray ? CLOSE_ARRAY : OPEN_ARRAY)) this.inArray = !this.inArray;
      else if (byte === CR && at + 1 === bytes.length) break;
      else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) this.line++;
      else if (byte > SPACE && byte !== COMMA) {
        const found = JSON.stringify(bytes.toString('utf8', at, at + 20).split(/[\r\n]/)[0]);
        throw new FileError(`${this.place()}: each row must be a JSON object, but here is ${found}`);
      }
      at++;
    }
    this.rest = bytes.subarray(at);
    return { values, where: (row) => this.place(lines[row]), rowOf: (row) => row };
  }

  end(): void {
    if (this.inArray || this.rest[0] === OPEN_OBJECT) {
      throw new FileError(`${this.place()}: the JSON ends before it is closed. Is the file truncated?`);
    }
  }

  private readonly place = (line = this.line): string => `${this.file}, line ${line}`;
}

/** `end` is -1 if the object goes on past these bytes, or past the limit of nesting. */
function scanObject(bytes: Buffer, start: number): { end: number; lineEnds: number; depth: number } {
  let depth = 0;
  let lineEnds = 0;
  for (let at = start; at < bytes.length && depth <= MAX_NESTING; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) {
        if (bytes[at] === BACKSLASH) at++;
        // No string holds a line end: stop here, for the parser to say what is wrong.
        else if (bytes[at] === LF) return { end: at + 1, lineEnds, depth };
      }
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (byte === LF) lineEnds++;
    else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth === 0) return { end: at + 1, lineEnds, depth };
  }
  return { end: -1, lineEnds, depth };
}

/** Long integers, which `JSON.parse` would round, and the `NaN` and `Infinity` that Python writes. */
const MAY_HOLD_SPECIAL = /[:,[]\s*-?(?:\d{16}|NaN|Infinity)/;
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:\d[\d.eE+-]*|NaN|Infinity)/g;
const SPECIAL_KEY = '\0number';

function parseRecord(text: string, place: () => string): Record<string, unknown> {
  try {
    if (!MAY_HOLD_SPECIAL.test(text)) return JSON.parse(text);
    const wrapped = text.replace(TOKENS, (token) =>
      /^-?(?:\d{16,}|NaN|Infinity)$/.test(token) ? JSON.stringify({ [SPECIAL_KEY]: token }) : token,
    );
    return JSON.parse(wrapped, (_, value) => {
      const token = value?.[SPECIAL_KEY];
      return typeof token !== 'string' ? value : /\d/.test(token) ? BigInt(token) : Number(token);
    });
  } catch (error) {
    throw new FileError(`${place()}: the record is not valid JSON: ${(error as Error).message}`);
  }
}
