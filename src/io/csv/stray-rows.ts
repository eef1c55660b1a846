import { codecs } from '../primitives/index.js';
import { type TextCells, textAt } from '../text/cells.js';
import type { CsvLayout } from './layout.js';

const TOTALS = /^\s*(grand )?(totals?|sum):?\s*$/i;

/** Finds rows that are read as data but may be none. */
export class StrayRows {
  private headerAt: string | undefined;
  private totalsAt: string | undefined;

  constructor(private readonly layout: CsvLayout) {}

  /** Takes each block in turn, or nothing for one that is known to have none. */
  observe(block?: TextCells): void {
    this.headerAt ??= block && repeatedHeader(block, this.layout);
    this.totalsAt = block && TOTALS.test(textAt(block, block.count - 1)) ? block.where(block.count - 1) : undefined;
  }

  warnings(): string[] {
    const { headerAt, totalsAt } = this;
    return [
      headerAt && `${headerAt} repeats the header, and is read as data. A glob joins files`,
      totalsAt && `${totalsAt} looks like a row of totals, and is read as data. --skip-footer 1 leaves it out`,
    ].filter((warning) => warning !== undefined);
  }
}

/** The place of the first row that equals the header, as `cat *.csv` leaves them. */
function repeatedHeader(block: TextCells, { hasHeader, names }: CsvLayout): string | undefined {
  if (!hasHeader || names.length < 2) return undefined;
  const { bytes, starts, ends, firsts, count } = block;
  const second = Buffer.from(names[1]);
  const next = (from: number): number =>
    codecs.findCell(count, bytes, starts, ends, firsts, 1, from, second, second.length);
  for (let row = next(0); row < count; row = next(row + 1)) {
    if (names.every((name, column) => textAt({ ...block, column }, row).trim() === name)) return block.where(row);
  }
  return undefined;
}
