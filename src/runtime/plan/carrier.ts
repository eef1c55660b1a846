/**
 * Late materialization for a table UDF. Its rows hold only the fields that it touches, and a reference to the input's row,
 * which a spread copies. The other columns are gathered by that reference afterwards, without being decoded.
 */
import { type DataType, Field, Struct } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import type { ColumnRef } from '../arrow/batch.js';

export interface Carrier {
  /** The input's columns. */
  readonly refs: readonly ColumnRef[];
  /** The columns that the function's rows do have, of which the last is `reference`. */
  readonly given: readonly ColumnRef[];
  readonly reference: ColumnRef;
  readonly resultFields: readonly Field[];
  /** For each of the result's fields, the input column that it is a copy of, if any. */
  readonly sources: readonly (ColumnRef | undefined)[];
  /** An input row, as the function expects it. */
  readonly wholeRow: ValueType;
}

/** What is written of a row that the function returns. */
export function writtenRow({ reference: { name, type }, resultFields, sources }: Carrier): DataType {
  return new Struct([new Field(name, type, true), ...resultFields.filter((_, i) => !sources[i])]);
}
