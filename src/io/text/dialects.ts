/** How CSV and JSON quote and escape their cells. */
import { memo } from '../../common/memo.js';
import { NEEDS_CARE_FIRST, NEEDS_ESCAPE, NEEDS_QUOTES } from '../primitives/loops/spelling.js';

export interface CsvStyle {
  /** The characters that need quotes around them, besides quotes, tabs and line ends. */
  readonly delimiters: string;
  readonly escapeFormulas: boolean;
}

export type Dialect = CsvStyle | 'json';

/** `text`: free text. `token`: text with no special characters. `number` and `json`: valid JSON, but for NaN. */
export type TextKind = 'text' | 'token' | 'number' | 'json';

/** What stands in the file for a cell that isn't null. JSON has no NaN or infinities, so there they are strings. */
export function escaped(text: string, kind: TextKind, dialect: Dialect): string {
  if (dialect === 'json') {
    if (kind === 'text') return JSON.stringify(text);
    return kind === 'token' || (kind === 'number' && (text === 'NaN' || text.endsWith('y'))) ? `"${text}"` : text;
  }
  if (kind === 'number' || kind === 'token') return text;
  const safe = kind === 'text' && dialect.escapeFormulas && isFormula(text) ? `'${text}` : text;
  // The empty string is quoted to tell it from null, and padded text so that no reader trims it.
  const special = memo(specials, dialect.delimiters, () => new RegExp(`["\r\n\t${dialect.delimiters}]|^ | $|^$`));
  return special.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const specials = new Map<string, RegExp>();

/** A signed number is the one thing that starts like a formula and isn't one. */
function isFormula(text: string): boolean {
  return /^[=+\-@\t\r]/.test(text) && !/^(?:-|[-+]\d+(?:\.\d+)?)$/.test(text);
}

const tables = new Map<string, Uint8Array>();

/** For each byte of free text, what it needs. That is found by trying it, so it can't disagree with `escaped`. */
export function needsOfBytes(dialect: Dialect): Uint8Array {
  const change = (text: string): number => {
    const cell = escaped(text, 'text', dialect);
    return cell === text ? 0 : cell === `"${text}"` ? NEEDS_QUOTES : NEEDS_ESCAPE;
  };
  const needsOf = (byte: number): number => {
    // A cell that starts inside a character is not UTF-8.
    if (byte >= 0x80) return byte < 0xc0 ? NEEDS_CARE_FIRST : 0;
    const character = String.fromCharCode(byte);
    return change(`a${character}a`) | (change(`${character}a`) === NEEDS_ESCAPE ? NEEDS_CARE_FIRST : 0);
  };
  return memo(tables, JSON.stringify(dialect), () => Uint8Array.from({ length: 256 }, (_, byte) => needsOf(byte)));
}

export function formatDouble(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}
