import { SPAN_STEP } from '../../kernels/copy.js';
import { encodeStrings } from '../../kernels/utf8.js';

/** One column of a block of rows, as ranges of UTF-8. The cell of `row` is number `firsts[row] + column`. */
export interface TextCells {
  /** With `SPAN_STEP` to spare. */
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** An empty cell is null unless it is quoted. */
  readonly quoted: Uint8Array;
  readonly firsts: Int32Array;
  readonly column: number;
  readonly count: number;
  /** The file and line, for messages. */
  where(row: number): string;
}

export function cellsOf(values: readonly (string | null)[], where: (row: number) => string): TextCells {
  const { bytes, offsets } = encodeStrings(values.map((value) => value ?? ''));
  return {
    bytes: Buffer.concat([bytes], bytes.length + SPAN_STEP),
    starts: offsets,
    ends: offsets.subarray(1),
    quoted: new Uint8Array(values.map((value) => (value === null ? 0 : 1))),
    firsts: new Int32Array(values.length).map((_, row) => row),
    column: 0,
    count: values.length,
    where,
  };
}

export function textAt({ bytes, starts, ends, firsts, column }: TextCells, row: number): string {
  const cell = firsts[row] + column;
  return bytes.toString('utf8', starts[cell], ends[cell]);
}

const MISSING = new Set([
  '',
  'na',
  'n/a',
  'n.a.',
  '#n/a',
  '#na',
  '<na>',
  'nat',
  'null',
  '(null)',
  'none',
  'nil',
  '\\n',
]);
const PLACEHOLDERS = new Set(['-', '--', '–', '—', '.', '?']);

/** For columns that aren't text: there, `NA` is a country and `None` an answer. `text` is trimmed. */
export function isMissing(text: string, more: readonly string[] | undefined): boolean {
  return MISSING.has(text.toLowerCase()) || PLACEHOLDERS.has(text) || (more?.includes(text) ?? false);
}
