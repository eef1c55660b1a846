import type { RecordBatch, Schema } from 'apache-arrow';
import { escapeControls } from '../base/errors.js';
import { rendererOf } from '../text/render.js';

/** The rows that decide the column widths. A longer cell further down pushes its row out of line. */
const MEASURED_ROWS = 1000;
const MAX_PADDED_WIDTH = 60;

type Width = (text: string) => number;

/** A table for people. Past `maxRows` the rows are only counted. */
export async function* encodeTable(
  schema: Schema,
  batches: AsyncIterable<RecordBatch>,
  maxRows: number,
): AsyncGenerator<string> {
  // It is slow to load.
  const { default: stringWidth } = await import('string-width');
  const widthOf: Width = (text) => (/^[ -~]*$/.test(text) ? text.length : stringWidth(text));
  const header = schema.fields.map((field) => escapeControls(field.name));
  let alignsRight: boolean[] = [];
  let widths: number[] | undefined;
  let pending: string[][] = [];
  let total = 0;

  const flush = (): string => {
    const isFirst = widths === undefined;
    const fixed = widths ?? measure([header, ...pending], widthOf);
    const rows = isFirst ? [header, fixed.map((width) => '─'.repeat(width)), ...pending] : pending;
    widths = fixed;
    pending = [];
    return rows.map((cells) => layOut(cells, fixed, alignsRight, widthOf)).join('');
  };

  for await (const batch of batches) {
    const columns = total < maxRows ? batch.data.children.map(rendererOf) : [];
    if (total === 0) alignsRight = columns.map((column) => column.kind === 'number');
    for (let row = 0; row < batch.numRows && total + row < maxRows; row++) {
      pending.push(columns.map((column) => escapeControls(column.at(row) ?? 'null')));
      if (pending.length === MEASURED_ROWS) yield flush();
    }
    total += batch.numRows;
  }
  yield flush();
  if (total > maxRows) yield `… the first ${maxRows} of ${total.toLocaleString('en')} rows\n`;
}

function measure(rows: readonly string[][], widthOf: Width): number[] {
  return rows[0].map((_, column) =>
    Math.min(MAX_PADDED_WIDTH, Math.max(...rows.map((cells) => widthOf(cells[column])))),
  );
}

function layOut(
  cells: readonly string[],
  widths: readonly number[],
  alignsRight: readonly boolean[],
  widthOf: Width,
): string {
  const padded = cells.map((cell, column) => {
    const padding = ' '.repeat(Math.max(widths[column] - widthOf(cell), 0));
    return alignsRight[column] ? padding + cell : column === cells.length - 1 ? cell : cell + padding;
  });
  return `${padded.join('  ')}\n`;
}
