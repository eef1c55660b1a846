/**
 * Late materialization for a table UDF. Its rows hold only the fields that it touches, and a reference to the input's row,
 * which a spread copies. The other columns are gathered by that reference afterwards, without being decoded.
 */
import { type Data, type DataType, Field, Int32, Struct } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { countUp } from '../../kernels/copy.js';
import { Batch, type ColumnRef } from '../arrow/batch.js';
import { Chunked, piecesOf } from '../arrow/chunked.js';
import { createData, slice, structOf } from '../arrow/data.js';
import { codesOf } from '../arrow/dictionary.js';
import { rangeGetterOf } from '../arrow/getter.js';
import { plainType } from '../arrow/kinds.js';

export class Carrier {
  /** The columns that the function's rows do have. */
  readonly given: readonly ColumnRef[];
  private readonly reference: ColumnRef;
  private readonly carried: ReadonlySet<ColumnRef | undefined>;
  private columns = new Map<ColumnRef, Chunked>();
  private length = 0;

  /** `sources` has, for each of the result's fields, the input column that it is a copy of, if any. */
  constructor(
    readonly refs: readonly ColumnRef[],
    touched: ReadonlySet<string>,
    readonly resultFields: readonly Field[],
    private readonly sources: readonly (ColumnRef | undefined)[],
    private readonly wholeRow: ValueType,
  ) {
    let name = '#row';
    while (touched.has(name)) name = `#${name}`;
    this.reference = { name, type: new Int32() };
    this.given = [...refs.filter((ref) => touched.has(ref.name)), this.reference];
    this.carried = new Set(sources);
  }

  carries(ref: ColumnRef): boolean {
    return this.carried.has(ref);
  }

  /** What is written of a row that the function returns. */
  writtenRow(): DataType {
    const { name, type } = this.reference;
    return new Struct([new Field(name, type, true), ...this.resultFields.filter((_, i) => !this.sources[i])]);
  }

  /** Keeps the batch, in place of the earlier ones if `alone`, and adds the references to it. */
  hold(batch: Batch, alone: boolean): Batch {
    if (alone || this.length === 0) {
      this.columns = new Map(this.refs.map((ref) => [ref, new Chunked(plainType(ref.type))]));
      this.length = 0;
    }
    for (const [ref, column] of this.columns) column.add(batch.column(ref));
    const values = countUp(new Int32Array(batch.length), this.length);
    this.length += batch.length;
    return batch.with(this.reference, createData(this.reference.type, batch.length, { values }));
  }

  /** `results` are chunks of the fields of `writtenRow`, and `outputs` the result's columns. */
  *gather(
    [references, ...written]: readonly Data[],
    outputs: readonly ColumnRef[],
    firstRow: number,
  ): Generator<Batch> {
    const rows = codesOf(references);
    const columns = this.sources.map((ref) => ref && this.columns.get(ref));
    for (const [from, to] of piecesOf(
      columns.filter((column) => column !== undefined),
      rows,
    )) {
      let next = 0;
      const chunks = columns.map(
        (column) => column?.take(rows.subarray(from, to)) ?? slice(written[next++], from, to - from),
      );
      yield new Batch(to - from, new Map(outputs.map((ref, i) => [ref, chunks[i]])), firstRow + from);
    }
  }

  /** The whole rows that the function's own stand for. */
  expand(given: readonly Record<string, number>[]): unknown[] {
    const rows = Int32Array.from(given, (row) => row[this.reference.name]);
    const chunks = [...this.columns.values()].map((column) => column.take(rows));
    const names = this.refs.map((ref) => ref.name);
    return rangeGetterOf(structOf(names, chunks, rows.length), this.wholeRow, 'rows')(0, rows.length);
  }
}
