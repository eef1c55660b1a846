import { FileError } from '../base/errors.js';
import { type CellSyntax, parseFitting } from '../text/parse.js';
import type { PieceTask } from '../text/pieces.js';
import type { CsvLayout } from './layout.js';
import { RowScanner } from './rows.js';
import { StrayRows } from './stray-rows.js';

export interface CsvPlan {
  readonly layout: CsvLayout;
  readonly keepEmptyRows: boolean | undefined;
  readonly columns: readonly { readonly index: number; readonly syntax: CellSyntax }[];
}

export const PARSE_CSV: PieceTask<CsvPlan> = {
  name: 'parse CSV',
  run({ plan: { layout, keepEmptyRows, columns }, piece }) {
    const warnings: string[] = [];
    const options = { keepEmptyRows, onWarning: (message: string) => void warnings.push(message) };
    const scanner = new RowScanner('', { ...layout, skip: 0, hasHeader: false }, options);
    const strays = new StrayRows(layout);
    try {
      return scanner.scan(piece, (rows) => {
        strays.observe(rows);
        if (!scanner.isAtRow || warnings.length + strays.warnings().length > 0) return undefined;
        const parsed = columns.map(({ index, syntax }) => parseFitting({ ...rows, column: index }, syntax));
        const fits = parsed.every((column) => column !== undefined);
        return fits ? { rows: rows.count, lines: scanner.line - 1, columns: parsed } : undefined;
      });
    } catch (error) {
      if (error instanceof FileError) return undefined;
      throw error;
    }
  },
};
