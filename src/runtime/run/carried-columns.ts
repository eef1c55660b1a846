import type { Data } from 'apache-arrow';
import { countUp } from '../../kernels/copy.js';
import { Batch, type ColumnRef } from '../arrow/batch.js';
import { Chunked, piecesOf } from '../arrow/chunked.js';
import { createData, slice, structOf } from '../arrow/data.js';
import { codesOf } from '../arrow/dictionary.js';
import { rangeGetterOf } from '../arrow/getter.js';
import { plainType } from '../arrow/kinds.js';
import type { Carrier } from '../plan/carrier.js';

/** The input rows that a run holds for a `Carrier`, until the function's results refer to them. */
export class CarriedColumns {
  private columns = new Map<ColumnRef, Chunked>();
  private length = 0;

  constructor(private readonly carrier: Carrier) {}

  /** Keeps the batch, in place of the earlier ones if `alone`, and adds the references to it. */
  hold(batch: Batch, alone: boolean): Batch {
    const { refs, reference } = this.carrier;
    if (alone || this.length === 0) {
      this.columns = new Map(refs.map((ref) => [ref, new Chunked(plainType(ref.type))]));
      this.length = 0;
    }
    for (const [ref, column] of this.columns) column.add(batch.column(ref));
    const values = countUp(new Int32Array(batch.length), this.length);
    this.length += batch.length;
    return batch.with(reference, createData(reference.type, batch.length, { values }));
  }

  /** `results` are chunks of the fields of `writtenRow`, and `outputs` the result's columns. The rows keep the numbers that they have in `batch`. */
  *gather(results: readonly Data[], outputs: readonly ColumnRef[], batch: Batch): Generator<Batch> {
    const [references, ...written] = results;
    const rows = codesOf(references);
    const columns = this.carrier.sources.map((ref) => ref && this.columns.get(ref));
    const carried = columns.filter((column) => column !== undefined);
    for (const [from, to] of piecesOf(carried, rows)) {
      let next = 0;
      const chunks = columns.map(
        (column) => column?.take(rows.subarray(from, to)) ?? slice(written[next++], from, to - from),
      );
      const { firstRow, rows: numbers } = batch.only([]).slice(from, to - from);
      yield new Batch(to - from, new Map(outputs.map((ref, i) => [ref, chunks[i]])), firstRow, numbers);
    }
  }

  /** The whole rows that the function's own stand for. */
  expand(given: readonly Record<string, number>[]): unknown[] {
    const { refs, reference, wholeRow } = this.carrier;
    const rows = Int32Array.from(given, (row) => row[reference.name]);
    const chunks = [...this.columns.values()].map((column) => column.take(rows));
    const names = refs.map((ref) => ref.name);
    return rangeGetterOf(structOf(names, chunks, rows.length), wholeRow, 'rows')(0, rows.length);
  }
}
