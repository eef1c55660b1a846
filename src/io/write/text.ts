import type { Data, RecordBatch, Schema } from 'apache-arrow';
import { familyOf } from '../../runtime/arrow/kinds.js';
import { quote } from '../base/errors.js';
import { objectRender, rendererOf } from '../text/render.js';

/** Text is made this many cells at a time, however long and wide the batches are. */
const CELLS_PER_PIECE = 32_768;

export async function* encodeCsv(
  schema: Schema,
  batches: AsyncIterable<RecordBatch>,
  delimiter: ',' | '\t',
  escapeFormulas: boolean,
  onWarning?: (message: string) => void,
): AsyncGenerator<string> {
  const special = schema.fields.length === 1 ? SPECIAL_ANYWHERE : SPECIAL[delimiter];
  const field = (text: string, needsQuotes: RegExp): string =>
    quoted(escapeFormulas && isFormula(text) ? `'${text}` : text, needsQuotes);
  const cellsOf = (data: Data): ((row: number) => string) => {
    const { kind, at } = rendererOf(data);
    if (kind === 'number' || kind === 'token') return (row) => at(row) ?? '';
    return (row) => {
      const text = at(row);
      return text === null ? '' : kind === 'text' ? field(text, special) : quoted(text, special);
    };
  };
  yield `${schema.fields.map(({ name }) => field(name, SPECIAL_ANYWHERE)).join(delimiter)}\n`;
  let losesNulls = false;
  for await (const batch of batches) {
    const columns = batch.data.children.map(cellsOf);
    yield* pieces(batch, (row) => {
      let line = columns[0]?.(row) ?? '';
      for (let index = 1; index < columns.length; index++) line += delimiter + columns[index](row);
      if (line !== '' || columns.length === 0) return `${line}\n`;
      // A null in the only column. pandas and pyarrow would pass over an empty line.
      losesNulls ||= familyOf(schema.fields[0].type) === 'text';
      return '""\n';
    });
  }
  if (losesNulls) {
    const column = quote(schema.fields[0].name);
    onWarning?.(
      `the nulls of column ${column} are written as empty strings: CSV of one column has no other way to keep their rows`,
    );
  }
}

/** A signed number is the one thing that starts like a formula and isn't one. */
function isFormula(text: string): boolean {
  return /^[=+\-@\t\r]/.test(text) && !/^(?:-|[-+]\d+(?:\.\d+)?)$/.test(text);
}

/** The empty string is quoted to tell it from null, and padded text so that no reader trims it. */
const SPECIAL = { ',': /[",\r\n\t]|^ | $|^$/, '\t': /["\r\n\t]|^ | $|^$/ };
/** In a header or a lone column, a bare delimiter of another dialect could make a reader take the file for that. */
const SPECIAL_ANYWHERE = /[",;|\r\n\t]|^ | $|^$/;

function quoted(text: string, needsQuotes: RegExp): string {
  return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export async function* encodeJson(
  schema: Schema,
  batches: AsyncIterable<RecordBatch>,
  asLines: boolean,
): AsyncGenerator<string> {
  let rows = 0;
  for await (const batch of batches) {
    const record = objectRender(schema.fields, batch.data.children);
    yield* pieces(batch, (row) => (asLines ? `${record(row)}\n` : `${rows++ === 0 ? '[' : ','}\n${record(row)}`));
  }
  if (!asLines) yield rows === 0 ? '[]\n' : '\n]\n';
}

function* pieces({ numRows, numCols }: RecordBatch, line: (row: number) => string): Generator<string> {
  const step = Math.ceil(CELLS_PER_PIECE / (numCols + 1));
  for (let row = 0; row < numRows; ) {
    let text = '';
    for (const end = Math.min(row + step, numRows); row < end && text.length < 1 << 24; row++) text += line(row);
    yield text;
  }
}
