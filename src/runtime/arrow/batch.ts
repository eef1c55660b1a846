import { type Data, type DataType, Field, Type } from 'apache-arrow';
import { createData, slice } from './data.js';

/** Rows that go through a chain of steps together. */
export const BLOCK_ROWS = 8192;
/** The same for steps on numbers alone, which are so quick that setting a block up would take as long. */
export const LONG_BLOCK_ROWS = 8 * BLOCK_ROWS;

/** A column of a query. Its identity tells it from a column of the same name that it replaced. */
export interface ColumnRef {
  readonly name: string;
  /** Changes once if it is `Inferred`. */
  type: DataType;
  /** The input field that it passes on, with its metadata. */
  readonly field?: Field;
  /** If it holds values that were moved from other columns: their metadata, and the encodings that the result gets. */
  encoded?: Field;
}

/** The column as it would be in the result. */
export function fieldOfColumn({ name, type, field, encoded }: ColumnRef): Field {
  return new Field(name, encoded?.type ?? type, true, (encoded ?? field)?.metadata);
}

export interface Columns {
  readonly length: number;
  column(ref: ColumnRef): Data;
}

/** What operators hand to each other. Never empty. */
export class Batch implements Columns {
  /** Row `i` was row `firstRow + rows[i]` of the input, or `firstRow + i` if nothing was filtered out. */
  constructor(
    readonly length: number,
    readonly columns: ReadonlyMap<ColumnRef, Data>,
    readonly firstRow = 0,
    readonly rows: Int32Array | null = null,
  ) {}

  column(ref: ColumnRef): Data {
    const data = this.columns.get(ref);
    if (data === undefined && ref.type.typeId === Type.Null) return createData(ref.type, this.length, {});
    return data as Data;
  }

  inputRow(row: number): number {
    return this.firstRow + (this.rows?.[row] ?? row);
  }

  get lastRow(): number {
    return this.inputRow(this.length - 1);
  }

  with(ref: ColumnRef, data: Data): Batch {
    return new Batch(this.length, new Map(this.columns).set(ref, data), this.firstRow, this.rows);
  }

  /** Without the other columns, which can then be freed. */
  only(refs: Iterable<ColumnRef>): Batch {
    const kept = new Set(refs);
    return new Batch(
      this.length,
      new Map([...this.columns].filter(([ref]) => kept.has(ref))),
      this.firstRow,
      this.rows,
    );
  }

  slice(from: number, count: number): Batch {
    if (count === this.length) return this;
    const columns = new Map([...this.columns].map(([ref, data]) => [ref, slice(data, from, count)]));
    const { firstRow, rows } = this;
    return rows
      ? new Batch(count, columns, firstRow, rows.subarray(from, from + count))
      : new Batch(count, columns, firstRow + from);
  }

  /** `size` is read again for each block. */
  *blocks(size: { readonly rows: number }): Generator<Block> {
    for (let from = 0; from < this.length; ) {
      const count = Math.min(size.rows, this.length - from);
      yield new Block(this, from, count);
      from += count;
    }
  }
}

/** A few thousand rows of a batch, with the columns computed for them so far, which live in scratch memory. */
export class Block implements Columns {
  /** 1 for the rows that a filter removed. They stay in place until something has to be copied anyway. */
  removed: Uint8Array | null = null;
  readonly computed = new Map<ColumnRef, Data>();

  /** `length` shrinks when a row fails, since the rows after it must not run. */
  constructor(
    readonly batch: Batch,
    readonly from: number,
    public length: number,
  ) {}

  column(ref: ColumnRef): Data {
    const computed = this.computed.get(ref);
    return computed ? slice(computed, 0, this.length) : slice(this.batch.column(ref), this.from, this.length);
  }
}
