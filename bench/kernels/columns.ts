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
  const vectors = Object.entries(columns).map(([name, column]) => {
    const values = Array.from(column, (value) => (Number.isNaN(value) ? null : (value ?? null)));
    const isText = values.some((value) => typeof value === 'string');
    return [name, isText ? arrow.vectorFromArray(values, new arrow.Utf8()) : arrow.vectorFromArray(values)];
  });
  return writeTable(path, new arrow.Table(Object.fromEntries(vectors)));
}
