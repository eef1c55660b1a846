import type { ReadOptions } from '../base/request.js';
import { type TextCells, textAt } from '../text/cells.js';
import type { CsvLayout } from './layout.js';

const TOTALS = /^\s*(grand )?(totals?|sum):?\s*$/i;

/** Passes the blocks on, and then warns of rows that were read as data but may be none. */
export async function* warningOfStrayRows(
  blocks: AsyncIterable<TextCells>,
  layout: CsvLayout | undefined,
  { onWarning }: ReadOptions,
): AsyncGenerator<TextCells> {
  let headerAt: string | undefined;
  let totalsAt: string | undefined;
  for await (const block of blocks) {
    const last = block.count - 1;
    headerAt ??= repeatedHeader(block, layout);
    totalsAt = TOTALS.test(textAt(block, last)) ? block.where(last) : undefined;
    yield block;
  }
  if (headerAt) onWarning?.(`${headerAt} repeats the header, and is read as data. A glob joins files`);
  if (totalsAt)
    onWarning?.(`${totalsAt} looks like a row of totals, and is read as data. --skip-footer 1 leaves it out`);
}

/** The place of the first row that equals the header, as `cat *.csv` leaves them. */
function repeatedHeader(block: TextCells, layout: CsvLayout | undefined): string | undefined {
  if (!layout?.hasHeader || layout.names.length < 2) return undefined;
  const { bytes, starts, ends, firsts, count } = block;
  const second = Buffer.from(layout.names[1]);
  const isHeader = (row: number): boolean =>
    textAt(block, row).trim() === layout.names[0] &&
    layout.names.every((name, column) => textAt({ ...block, column }, row).trim() === name);
  for (let row = 0; row < count; row++) {
    const start = starts[firsts[row] + 1];
    if (bytes[start] !== second[0] || ends[firsts[row] + 1] - start !== second.length) continue;
    if (isHeader(row)) return block.where(row);
  }
  return undefined;
}
