/** Cells into Arrow and out again, sharing no code with the runtime that is being checked. */
import * as arrow from 'apache-arrow';
import type { ValueField, ValueType } from '../abi/types.js';

export interface Column {
  readonly name: string;
  readonly type: ValueType;
  readonly cells: readonly unknown[];
}

/** How rows are laid out: in one plain chunk, or in uneven slices, with or without dictionary-encoded strings. */
export type Shape = 'whole' | 'sliced' | 'dictionary';

const CHUNK_LENGTHS = [1, 17, 3, 35];
/** Rows before each slice: not a multiple of 8, so that bitmaps start in the middle of a byte. */
const SLICE_OFFSET = 3;

/** The first row and the end of each batch of a table in this shape. */
export function batchRanges(count: number, shape: Shape): [number, number][] {
  if (shape === 'whole' || count === 0) return [[0, count]];
  const ranges: [number, number][] = [];
  for (let start = 0; start < count; start = ranges[ranges.length - 1][1]) {
    ranges.push([start, Math.min(count, start + (CHUNK_LENGTHS[ranges.length] ?? count))]);
  }
  return ranges;
}

export function tableOf(columns: readonly Column[], shape: Shape): arrow.Table {
  const types = columns.map(({ type }) =>
    shape === 'dictionary' && type.kind === 'string'
      ? new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32())
      : arrowTypeOf(type),
  );
  const schema = new arrow.Schema(columns.map(({ name }, index) => new arrow.Field(name, types[index], true)));
  const offset = shape === 'whole' ? 0 : SLICE_OFFSET;
  const batches = batchRanges(columns[0].cells.length, shape).map(([start, end]) => {
    const children = columns.map(({ cells }, index) => {
      const before = Array.from({ length: offset }, (_, row) => cells.at(-1 - row) ?? null);
      return dataOf([...before, ...cells.slice(start, end)], types[index]).slice(offset, end - start);
    });
    const type = new arrow.Struct(schema.fields);
    return new arrow.RecordBatch(schema, arrow.makeData({ type, length: end - start, children }));
  });
  return new arrow.Table(schema, batches);
}

function arrowTypeOf(type: ValueType): arrow.DataType {
  const fieldOf = ({ name, type }: ValueField): arrow.Field => new arrow.Field(name, arrowTypeOf(type), true);
  switch (type.kind) {
    case 'number':
    case 'generic':
      return new arrow.Float64();
    case 'bigint':
      return new arrow.Int64();
    case 'boolean':
      return new arrow.Bool();
    case 'string':
      return new arrow.Utf8();
    case 'date':
      return new arrow.TimestampMillisecond();
    case 'bytes':
      return new arrow.Binary();
    case 'array':
      return new arrow.List(fieldOf({ name: 'item', type: type.element }));
    case 'record':
    case 'tuple':
      return new arrow.Struct(type.fields.map(fieldOf));
    case 'map':
    case 'dictionary': {
      const key = new arrow.Field('key', type.kind === 'map' ? arrowTypeOf(type.key) : new arrow.Utf8(), false);
      const entry = new arrow.Struct([key, fieldOf({ name: 'value', type: type.value })]);
      return new arrow.Map_(new arrow.Field('entries', entry, false));
    }
  }
}

function dataOf(cells: readonly unknown[], type: arrow.DataType): arrow.Data {
  const nullBitmap = arrow.util.packBools(cells.map((cell) => cell !== null));
  const common = { length: cells.length, nullBitmap, nullCount: cells.filter((cell) => cell === null).length };
  if (arrow.DataType.isStruct(type)) {
    const children = type.children.map((field, index) => {
      const partOf = (cell: unknown): unknown => Reflect.get(cell as object, Array.isArray(cell) ? index : field.name);
      return dataOf(
        cells.map((cell) => (cell === null ? null : partOf(cell))),
        field.type,
      );
    });
    return arrow.makeData({ type, ...common, children });
  }
  if (arrow.DataType.isList(type) || arrow.DataType.isMap(type)) {
    const lists = cells.map((cell) => itemsOf(cell));
    const valueOffsets = new Int32Array(cells.length + 1);
    for (const [row, list] of lists.entries()) valueOffsets[row + 1] = valueOffsets[row] + list.length;
    const child = dataOf(lists.flat(), type.children[0].type);
    return arrow.makeData({ type: type as arrow.List, ...common, valueOffsets, child });
  }
  if (arrow.DataType.isFloat(type))
    return arrow.makeData({ type, ...common, data: new Float64Array(cells as number[]) });
  const builder = arrow.makeBuilder({ type, nullValues: [null] });
  for (const cell of cells) builder.append(cell instanceof Date ? cell.getTime() : cell);
  return builder.finish().flush();
}

function itemsOf(cell: unknown): unknown[] {
  if (cell === null) return [];
  return Array.isArray(cell) || cell instanceof Map ? [...cell] : Object.entries(cell as object);
}

/** Structs come back as objects, maps as arrays of entries, decimals as unscaled bigints, and times by `timeOf`. */
export function cellsOf(vector: arrow.Vector): unknown[] {
  const cells: unknown[] = [];
  for (const data of vector.data) {
    const read = readerOf(data);
    for (let row = 0; row < data.length; row++) cells.push(read(row));
  }
  return cells;
}

/** A `Date`, or the nanoseconds themselves if they are finer than one. */
export const timeOf = (nanos: bigint): Date | bigint =>
  nanos % 1_000_000n === 0n ? new Date(Number(nanos / 1_000_000n)) : nanos;

type Reader = (row: number) => unknown;

function readerOf(data: arrow.Data): Reader {
  const read = valueReaderOf(data);
  return (row) => (data.getValid(row) ? read(row) : null);
}

function valueReaderOf(data: arrow.Data): Reader {
  const { type, values, valueOffsets } = data;
  const children = data.children.map(readerOf);
  const items = (row: number): unknown[] => {
    const list: unknown[] = [];
    for (let at = Number(valueOffsets[row]); at < valueOffsets[row + 1]; at++) list.push(children[0](at));
    return list;
  };
  switch (type.typeId) {
    case arrow.Type.Struct:
      return (row) => Object.fromEntries(children.map((read, index) => [type.children[index].name, read(row)]));
    case arrow.Type.List:
      return items;
    case arrow.Type.Map:
      return (row) => items(row).map((entry) => Object.values(entry as object));
    case arrow.Type.Dictionary: {
      const entries = cellsOf(data.dictionary as arrow.Vector);
      return (row) => entries[Number(values[row])];
    }
    case arrow.Type.Binary:
      return (row) => Uint8Array.from(values.subarray(valueOffsets[row], valueOffsets[row + 1]));
    case arrow.Type.Utf8:
      // Arrow's own getter drops a leading byte-order mark.
      return (row) => Buffer.from(values.subarray(valueOffsets[row], valueOffsets[row + 1])).toString();
  }
  if (arrow.DataType.isTimestamp(type) && type.unit > arrow.TimeUnit.MILLISECOND)
    return (row) => timeOf(values[row] * (type.unit === arrow.TimeUnit.NANOSECOND ? 1n : 1000n));
  const vector = new arrow.Vector([data]);
  if (arrow.DataType.isDate(type) || arrow.DataType.isTimestamp(type)) return (row) => new Date(vector.get(row));
  return arrow.DataType.isDecimal(type) ? (row) => BigInt(String(vector.get(row))) : (row) => vector.get(row);
}

export function rowsOf(table: arrow.Table): Record<string, unknown>[] {
  const columns = table.schema.fields.map(({ name }, index) => ({
    name,
    cells: cellsOf(table.getChildAt(index) as arrow.Vector),
  }));
  return Array.from({ length: table.numRows }, (_, row) =>
    Object.fromEntries(columns.map(({ name, cells }) => [name, cells[row]])),
  );
}
