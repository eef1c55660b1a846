/** The records of a CSV file that are rows of data. */
import { scratch } from '../../kernels/memory/allocators.js';
import { FileError } from '../base/errors.js';
import type { ReadOptions } from '../base/request.js';
import { codecs } from '../primitives/index.js';
import { areBlank } from '../primitives/loops/csv.js';
import type { TextCells } from '../text/cells.js';
import type { CsvLayout } from './layout.js';
import { type Records, Tokenizer } from './tokenizer.js';

export class RowScanner extends Tokenizer {
  private hasWarned = false;
  private awaitsHeader: boolean;

  constructor(
    file: string,
    private readonly layout: CsvLayout,
    private readonly options: Pick<ReadOptions, 'keepEmptyRows' | 'onWarning'>,
  ) {
    super(file, layout);
    this.awaitsHeader = layout.hasHeader;
  }

  /** Whether the next chunk starts with a row. */
  get isAtRow(): boolean {
    return this.isBetweenRecords && !this.awaitsHeader && this.line > this.layout.skip;
  }

  /** Gives `use` the rows that `parts` complete, if there are any, as the cells of their first column. */
  scan<T>(parts: readonly Uint8Array[], use: (rows: TextCells) => T): T | undefined {
    return scratch.scope(() => {
      const records = this.next(...parts);
      if (records.count === 0) return undefined;
      const rows = this.dataRows(records, Number(this.awaitsHeader));
      this.awaitsHeader = false;
      return rows.count > 0 ? use(rows) : undefined;
    });
  }

  private dataRows(records: Records, from: number): TextCells {
    const { bytes, starts, ends, quoted, lineOf } = records;
    const width = this.layout.names.length;
    const cellsOf = (firsts: Int32Array, count: number, recordOf: (row: number) => number): TextCells => {
      const where = (row: number): string => `${this.file}, line ${lineOf(recordOf(row))}`;
      return { bytes, starts, ends, quoted, firsts, count, column: 0, where };
    };
    const [all, count] = [records.firsts.subarray(from), records.count - from];
    if (codecs.countFull(count, bytes, starts, ends, quoted, all, width) === count)
      return cellsOf(all, count, (row) => from + row);

    const [firsts, kept] = [scratch.int32(count), scratch.int32(count)];
    let rows = 0;
    for (let index = from; index < records.count; index++) {
      if (!this.isData(records, index)) continue;
      firsts[rows] = records.firsts[index];
      kept[rows++] = index;
    }
    return cellsOf(firsts, rows, (row) => kept[row]);
  }

  /**
   * An empty row is none, except where there is one column and an empty line is how a null is written. One with all its
   * delimiters may be a spreadsheet's padding or a row of nulls, so an option decides.
   */
  private isData({ bytes, starts, ends, quoted, firsts, lineOf }: Records, index: number): boolean {
    const width = this.layout.names.length;
    const [first, end] = [firsts[index], firsts[index + 1]];
    if (width > 1 && areBlank(bytes, starts, ends, quoted, first, end)) {
      if (end - first < width) return false;
      const { keepEmptyRows = false, onWarning } = this.options;
      const message = `${this.file}, line ${lineOf(index)}: rows of nothing but delimiters are left out`;
      if (!keepEmptyRows && !this.hasWarned) onWarning?.(`${message}. --keep-empty-rows reads them as nulls`);
      this.hasWarned = true;
      return keepEmptyRows;
    }
    if (end - first >= width && areBlank(bytes, starts, ends, quoted, first + width, end)) return true;
    const hint =
      end - first < width
        ? 'Is the file truncated? If these are notes below the table, pass --skip-footer'
        : 'A value that holds the delimiter needs quotes';
    throw new FileError(
      `${this.file}, line ${lineOf(index)}: expected ${width} fields but found ${end - first}. ${hint}`,
    );
  }
}
