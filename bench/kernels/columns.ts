/** Tables as JavaScript arrays, for the peers that work on those. None of this is timed. */
import * as arrow from 'apache-arrow';
import { readTable, writeTable } from 'udfc/io';

export type Columns = Record<string, ArrayLike<unknown>>;

/** Numbers without nulls are typed arrays, and times are numbers. */
export async function readColumns(path: string): Promise<Columns> {
  const table = await readTable(path);
  const decode = (column: arrow.Vector): ArrayLike<unknown> => {
    if (arrow.DataType.isTimestamp(column.type)) return Float64Array.from(column.toArray(), Number);
    return column.nullCount > 0 ? [...column] : column.toArray();
  };
  return Object.fromEntries(table.schema.names.map((name) => [name, decode(table.getChild(name) as arrow.Vector)]));
}

/** NaN and undefined stand for null. */
export function writeColumns(path: string, columns: Columns): Promise<void> {
  const vectors = Object.entries(columns).map(([name, column]) => [name, vectorOf(column)]);
  return writeTable(path, new arrow.Table(Object.fromEntries(vectors)));
}

/** Arrow's builders would take longer than all the timed runs, so numbers and text go straight into buffers. */
function vectorOf(column: ArrayLike<unknown>): arrow.Vector {
  const { length } = column;
  const nullBitmap = new Uint8Array(Math.ceil(length / 8));
  let present: unknown;
  for (let row = 0; row < length; row++) {
    if (column[row] == null || Number.isNaN(column[row])) continue;
    nullBitmap[row >> 3] |= 1 << (row & 7);
    present = column[row];
  }
  if (typeof present === 'number') {
    const data = new Float64Array(column as ArrayLike<number>);
    return arrow.makeVector(arrow.makeData({ type: new arrow.Float64(), length, nullBitmap, data }));
  }
  if (typeof present !== 'string') return arrow.vectorFromArray(Array.from(column));
  const texts = Array.from(column, (value) => String(value));
  const valueOffsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) valueOffsets[row + 1] = valueOffsets[row] + Buffer.byteLength(texts[row]);
  const data = Buffer.from(texts.join(''));
  return arrow.makeVector(arrow.makeData({ type: new arrow.Utf8(), length, nullBitmap, valueOffsets, data }));
}
