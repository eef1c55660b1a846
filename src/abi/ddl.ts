/** Column types: read from Spark's DDL, printed and taken apart. The compiler imports this file too, so it imports only types. */
import type { ColumnField, ColumnType } from './types.js';

export class DdlError extends Error {
  override readonly name = 'DdlError';

  /** `position` is a zero-based offset into the text. */
  constructor(
    readonly problem: string,
    readonly position: number,
    text: string,
  ) {
    super(`${problem} at character ${position + 1} of the type ${JSON.stringify(text)}`);
  }
}

const MAX_PRECISION = 38;
const MAX_DEPTH = 64;

const SPELLINGS = {
  boolean: ['boolean'],
  tinyint: ['tinyint', 'byte'],
  smallint: ['smallint', 'short'],
  int: ['int', 'integer'],
  bigint: ['bigint', 'long'],
  uint64: ['uint64'],
  float: ['float', 'real'],
  double: ['double'],
  date: ['date'],
  timestamp: ['timestamp', 'timestamp_ltz'],
  timestamp_us: ['timestamp_us'],
  timestamp_ns: ['timestamp_ns'],
  timestamp_ntz: ['timestamp_ntz'],
  binary: ['binary'],
  string: ['string'],
} as const;

const SIMPLE_TYPES = new Map<string, ColumnType>(
  Object.entries(SPELLINGS).flatMap(([kind, words]) => words.map((word) => [word, { kind } as ColumnType] as const)),
);

const WORD = /[\p{L}\p{N}_]+/uy;
const QUOTED_NAME = /`(?:[^`]|``)*`/y;
const QUOTED_TEXT = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/sy;
const DIGITS = /\d+/y;
const SPACE = /\s*/y;
/** A name and then a colon or another word can only start a field list. */
const FIELD_LIST = /^\s*(?:`|[\p{L}\p{N}_]+(?:\s*:|\s+[\p{L}_]))/u;

/** Reads a type (`array<int>`) or a field list (`id long, cs double` or `id:long,cs:double`), which is a struct. */
export function parseDdl(text: string): ColumnType {
  const parser = new Parser(text);
  const type: ColumnType = FIELD_LIST.test(text) ? { kind: 'struct', fields: parser.fields(1) } : parser.type(0);
  parser.end();
  return type;
}

/** Prints a type as Spark's `simpleString` does. */
export function formatType(type: ColumnType): string {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'array':
      return `array<${formatType(type.element)}>`;
    case 'map':
      return `map<${formatType(type.key)},${formatType(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${field.name}:${formatType(field.type)}`).join(',')}>`;
    case 'generic':
      return type.summed ? `sum<${type.name}>` : type.name;
    default:
      return type.kind;
  }
}

/** The type and every type inside it. A spread counts as its type parameter. */
export function partsOf(type: ColumnType): ColumnType[] {
  switch (type.kind) {
    case 'array':
      return [type, ...partsOf(type.element)];
    case 'map':
      return [type, ...partsOf(type.key), ...partsOf(type.value)];
    case 'struct':
      return [type, ...type.fields.flatMap((field) => partsOf(field.type))];
    case 'extended':
      return [
        type,
        ...type.parts.flatMap((part) => partsOf('spread' in part ? { kind: 'generic', name: part.spread } : part.type)),
      ];
    default:
      return [type];
  }
}

/** Each as often as it occurs. */
export function typeParameters(type: ColumnType): string[] {
  return partsOf(type).flatMap((part) => (part.kind === 'generic' ? part.name : []));
}

class Parser {
  private position = 0;

  constructor(private readonly text: string) {}

  type(depth: number): ColumnType {
    const start = this.skipSpace();
    if (depth > MAX_DEPTH) this.fail(`types nest more than ${MAX_DEPTH} deep`);
    const spelling = this.match(WORD) ?? this.fail('expected a type');
    const word = spelling.toLowerCase();
    switch (word) {
      case 'decimal':
      case 'dec':
      case 'numeric':
        return this.decimal(start);
      case 'char':
      case 'character':
      case 'varchar':
        if (this.accept('(')) this.closedBy(')', this.integer());
        return { kind: 'string' };
      case 'array':
        this.expect('<');
        return this.closedBy('>', { kind: 'array', element: this.type(depth + 1) });
      case 'map':
        this.expect('<');
        return {
          kind: 'map',
          key: this.closedBy(',', this.type(depth + 1)),
          value: this.closedBy('>', this.type(depth + 1)),
        };
      case 'struct':
        this.expect('<');
        return { kind: 'struct', fields: this.accept('>') ? [] : this.closedBy('>', this.fields(depth + 1)) };
      default:
        return SIMPLE_TYPES.get(word) ?? this.fail(`unknown or unsupported type '${spelling}'`, start);
    }
  }

  fields(depth: number): ColumnField[] {
    const fields: ColumnField[] = [];
    do {
      const start = this.skipSpace();
      const quoted = this.match(QUOTED_NAME)?.slice(1, -1).replaceAll('``', '`');
      const name = quoted ?? this.match(WORD) ?? this.fail('expected a field name');
      if (fields.some((field) => field.name === name)) this.fail(`the field '${name}' appears twice`, start);
      this.accept(':');
      fields.push({ name, type: this.type(depth) });
      if (this.keyword('not') && !this.keyword('null')) this.fail("expected 'null'");
      if (this.keyword('comment') && !this.match(QUOTED_TEXT)) this.fail('expected a quoted comment');
    } while (this.accept(','));
    return fields;
  }

  end(): void {
    if (this.skipSpace() < this.text.length) this.fail(`unexpected '${this.text[this.position]}'`);
  }

  private decimal(start: number): ColumnType {
    if (!this.accept('(')) return { kind: 'decimal', precision: 10, scale: 0 };
    const precision = this.integer();
    const scale = this.closedBy(')', this.accept(',') ? this.integer() : 0);
    if (precision < 1 || precision > MAX_PRECISION) this.fail(`precision must be from 1 to ${MAX_PRECISION}`, start);
    if (scale > precision) this.fail('scale must not exceed precision', start);
    return { kind: 'decimal', precision, scale };
  }

  private integer(): number {
    return Number(this.match(DIGITS) ?? this.fail('expected a whole number'));
  }

  private keyword(word: string): boolean {
    const start = this.skipSpace();
    if (this.match(WORD)?.toLowerCase() === word) return true;
    this.position = start;
    return false;
  }

  private closedBy<T>(symbol: string, parsed: T): T {
    this.expect(symbol);
    return parsed;
  }

  private expect(symbol: string): void {
    if (!this.accept(symbol)) this.fail(`expected '${symbol}'`);
  }

  private accept(symbol: string): boolean {
    const found = this.text[this.skipSpace()] === symbol;
    if (found) this.position++;
    return found;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.skipSpace();
    const found = pattern.exec(this.text)?.[0];
    this.position += found?.length ?? 0;
    return found;
  }

  private skipSpace(): number {
    SPACE.lastIndex = this.position;
    SPACE.test(this.text);
    this.position = SPACE.lastIndex;
    return this.position;
  }

  private fail(problem: string, position: number = this.position): never {
    throw new DdlError(problem, position, this.text);
  }
}
