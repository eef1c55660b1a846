/** The `rounded` statistic, and its warnings. */
import { type DataType, Type } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { memo } from '../../common/memo.js';
import { showValue } from '../api/errors.js';
import type { ColumnRef, Columns } from '../arrow/batch.js';
import { take } from '../arrow/builder.js';
import { Inferred } from '../arrow/inferred.js';
import { contains, plainType, typesIn } from '../arrow/kinds.js';
import { isWideDecimal, roundingCounter } from '../arrow/rounding.js';
import type { Binding } from './planned-call.js';

/** How an argument reads one column, and what that has cost so far. */
export interface Reading {
  readonly ref: ColumnRef;
  readonly parameter: string;
  /** Whether the column is a field of a row, and not the whole argument. */
  readonly isField: boolean;
  type: ValueType;
  /** Whether the parameter's type leaves that of the column, or of its items or fields, open. */
  isGeneric: boolean;
  /** It is read as its natural value, which nothing shows that the function looks at. */
  mayBeMoved: boolean;
  rounded: number;
  /** The results that were one of its decimals, though it couldn't be told which. */
  ambiguous: number;
}

/** Call it once on all the rows that reach a call. `kept` picks some of those in `columns`. */
export function observeArguments(site: Binding, columns: Columns, kept: Int32Array | null = null): void {
  const { type: result } = site.output;
  for (const reading of site.readings) {
    const { ref, type, isField, isGeneric } = reading;
    const count = roundingCounter(ref.type, type);
    if (count && !isMoved(site, reading))
      reading.rounded += count(kept ? take(columns.column(ref), kept) : columns.column(ref));
    if (result instanceof Inferred && isGeneric)
      result.sources.see(columns.column(ref), isField ? ref.name : undefined);
  }
}

const partSpellings = new WeakMap<DataType, Set<string>>();

/** Such values get their digits back when they are written. */
export function isMoved({ output: { type } }: Binding, { ref, mayBeMoved }: Reading): boolean {
  if (!mayBeMoved) return false;
  const parts = memo(partSpellings, type, () => new Set(typesIn(type).map(String)));
  return parts.has(String(plainType(ref.type)));
}

export function lostCells(site: Binding, reading: Reading): number {
  return isMoved(site, reading) ? reading.ambiguous : Math.max(reading.rounded, reading.ambiguous);
}

export function countRounded(site: Binding): number {
  return site.readings.reduce((total, reading) => total + lostCells(site, reading), 0);
}

/** One for each column that lost digits. */
export function roundingWarnings(sites: readonly Binding[]): string[] {
  const losses = new Map<ColumnRef, { cells: number; udfs: Set<string> }>();
  for (const site of sites) {
    for (const reading of site.readings) {
      const cells = lostCells(site, reading);
      const { cells: earlier = 0, udfs = new Set<string>() } = losses.get(reading.ref) ?? {};
      if (cells > 0) losses.set(reading.ref, { cells: Math.max(cells, earlier), udfs: udfs.add(site.udf.name) });
    }
  }
  return [...losses].map(([{ name, type }, { cells, udfs }]) => {
    const count = `${cells} ${cells === 1 ? 'value' : 'values'}`;
    return `${count} of the column ${showValue(name)} lost digits, being rounded for ${[...udfs].join(', ')}. ${exactWay(type)}`;
  });
}

export function exactWay(type: DataType): string {
  const ways = [
    contains(type, isWideDecimal) && 'a decimal as a string, or use exactSum, exactMin or exactMax',
    contains(type, (part) => part.typeId === Type.Timestamp) && 'a timestamp as a bigint of epoch nanoseconds',
  ];
  return `To keep every digit, take ${ways.filter(Boolean).join('; and take ')}`;
}
