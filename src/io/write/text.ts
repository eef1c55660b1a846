import { type Data, DataType, DateUnit, Precision, type RecordBatch, type Schema } from 'apache-arrow';
import { withoutMarked } from '../../kernels/bitmap.js';
import { heap } from '../../kernels/memory/allocators.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { encodeStrings } from '../../kernels/utf8.js';
import { booleanBytes, cellBytes } from '../../runtime/arrow/data.js';
import { familyOf } from '../../runtime/arrow/kinds.js';
import { nullsOf } from '../../runtime/arrow/nulls.js';
import { cutBatch, FALSE_AND_TRUE, ownSpans, withoutLongDictionary } from '../base/batches.js';
import { quote } from '../base/errors.js';
import { MEGABYTE } from '../base/limits.js';
import { inOrder, perform, tasksFor } from '../base/tasks.js';
import { type Dialect, escaped } from '../text/dialects.js';
import { rendererOf } from '../text/render.js';
import { type Column, SPELL_ROWS, type Values } from '../text/spell-rows.js';
import type { WriteOptions } from './options.js';

/** Text is made this many cells at a time, however long and wide the batches are. */
const CELLS_PER_PIECE = 1 << 17;

/** In a header or a lone column, a bare delimiter of another dialect could make a reader take the file for that. */
const ANY_DELIMITER = ',;|';

export async function* encodeCsv(
  { fields }: Schema,
  batches: AsyncIterable<RecordBatch>,
  delimiter: ',' | '\t',
  { escapeFormulas = true, onWarning, threads }: WriteOptions,
): AsyncGenerator<string | Uint8Array> {
  const wary = { delimiters: ANY_DELIMITER, escapeFormulas };
  yield `${fields.map(({ name }) => escaped(name, 'text', wary)).join(delimiter)}\n`;
  const separators = [...fields.map((_, index) => (index > 0 ? delimiter : '')), '\n'];
  if (fields.length !== 1) return yield* spelled(batches, { ...wary, delimiters: delimiter }, separators, '', threads);

  let losesNulls = false;
  async function* watched(): AsyncGenerator<RecordBatch> {
    for await (const batch of batches) {
      losesNulls ||= familyOf(fields[0].type) === 'text' && nullsOf(batch.data.children[0], heap)?.includes(1) === true;
      yield batch;
    }
  }
  // pandas and pyarrow would pass over an empty line.
  yield* spelled(watched(), wary, separators, '""', threads);
  if (losesNulls) {
    onWarning?.(
      `the nulls of column ${quote(fields[0].name)} are written as empty strings: CSV of one column has no other way to keep their rows`,
    );
  }
}

export async function* encodeJson(
  { fields }: Schema,
  batches: AsyncIterable<RecordBatch>,
  asLines: boolean,
  { threads }: WriteOptions,
): AsyncGenerator<string | Uint8Array> {
  const separators = fields.map(({ name }, index) => `${index > 0 ? ',' : ''}${JSON.stringify(name)}:`);
  separators.push(asLines ? '}\n' : '}');
  separators[0] = `${asLines ? '' : ',\n'}{${separators[0]}`;
  let isEmpty = true;
  for await (const rows of spelled(batches, 'json', separators, 'null', threads)) {
    if (isEmpty && !asLines) rows[0] = '['.charCodeAt(0);
    isEmpty = false;
    yield rows;
  }
  if (!asLines) yield isEmpty ? '[]\n' : '\n]\n';
}

function spelled(
  batches: AsyncIterable<RecordBatch>,
  dialect: Dialect,
  between: readonly string[],
  nullText: string,
  threads: number | undefined,
): AsyncGenerator<Uint8Array> {
  const separators = encodeStrings(between);
  // Long keys count as cells.
  const maxRows = Math.ceil(CELLS_PER_PIECE / (between.length + separators.bytes.length / 32));
  async function* pieces(): AsyncGenerator<RecordBatch> {
    for await (const batch of batches) if (batch.numRows > 0) yield* cutBatch(batch, 2 * MEGABYTE, maxRows);
  }
  async function spell(batch: RecordBatch, hasFarTimes = false): Promise<Uint8Array> {
    const count = batch.numRows;
    const columns = batch.data.children.map((column) => columnOf(column, dialect, hasFarTimes));
    const rows = { count, columns, dialect, separators, nullText };
    return (await perform(SPELL_ROWS, rows, 8 * count * columns.length, threads)) ?? spell(batch, true);
  }
  return inOrder(pieces(), spell, tasksFor(threads));
}

function columnOf(chunk: Data, dialect: Dialect, hasFarTimes: boolean): Column {
  const { cells, codes } = DataType.isBool(chunk.type) ? asLabels(chunk) : withoutLongDictionary(chunk);
  const { length } = cells;
  const values = hasFarTimes && familyOf(cells.type) === 'instant' ? undefined : plainValues(cells);
  if (values) return { values, length, nulls: nullsOf(cells, heap), codes };
  const { kind, at } = rendererOf(cells);
  const nulls = new Uint8Array(length);
  const texts = Array.from({ length }, (_, row) => {
    const text = at(row);
    nulls[row] = Number(text === null);
    return text === null ? '' : escaped(text, kind, dialect);
  });
  return { values: { kind: 'spelled', ...encodeStrings(texts) }, length, nulls, codes };
}

/** Undefined for the types that the primitives can't spell. */
function plainValues(data: Data): Values | undefined {
  const { type, length, values } = data;
  const words = (width: number): Int32Array => wordsOf(cellBytes(data, width));
  if (familyOf(type) === 'text') return { kind: 'text', ...ownSpans(data) };
  if (DataType.isTimestamp(type))
    return { kind: 'moments', words: words(8), perSecond: 1000 ** type.unit, hasZone: Boolean(type.timezone) };
  if (DataType.isDate(type) && type.unit === DateUnit.DAY)
    return { kind: 'moments', words: words(4), perSecond: 0, hasZone: false };
  if (DataType.isInt(type) && type.isSigned && type.bitWidth >= 32)
    return { kind: 'integers', words: words(type.bitWidth / 8), stride: type.bitWidth / 32 };
  const isDouble = DataType.isFloat(type)
    ? type.precision !== Precision.HALF
    : DataType.isInt(type) && type.bitWidth < 64;
  if (!isDouble) return undefined;
  const own = values.subarray(0, length);
  return { kind: 'doubles', values: own instanceof Float64Array ? own : new Float64Array(own) };
}

function asLabels(data: Data): { cells: Data; codes: Int32Array } {
  const [codes, nulls] = [new Int32Array(booleanBytes(data)), nullsOf(data, heap)];
  return { cells: FALSE_AND_TRUE, codes: nulls ? withoutMarked(codes, nulls, codes) : codes };
}
