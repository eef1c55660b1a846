/** Checks a window's specification. */
import { Type } from 'apache-arrow';
import { nearest } from '../../common/nearest.js';
import { QueryError, showValue } from '../api/errors.js';
import type { Descending, Frame, Window } from '../api/expression.js';
import type { ColumnRef } from '../arrow/batch.js';
import { Inferred } from '../arrow/inferred.js';
import { contains, describeType, type Family, familyOf } from '../arrow/kinds.js';
import type { Scope } from './scope.js';

export interface SortKey {
  readonly ref: ColumnRef;
  readonly descending: boolean;
}

/** Windows that have the same object here, or the same `partitions`, share that work. */
export interface SharedOrder {
  readonly partitions: { readonly keys: readonly ColumnRef[] };
  readonly sortKeys: readonly SortKey[];
}

export interface BoundFrame {
  readonly unit: 'rows' | 'range';
  readonly start: number;
  readonly end: number;
}

export interface BoundWindow {
  readonly order: SharedOrder;
  /** Absent for the whole partition. */
  readonly frame: BoundFrame | undefined;
}

const OPTIONS = { over: ['partitionBy', 'orderBy', 'rows', 'range'], transform: ['partitionBy', 'orderBy'] };
const MEASURABLE: readonly Family[] = ['integer', 'float', 'decimal', 'instant', 'span', 'null'];
const UNORDERED: readonly Family[] = ['list', 'map', 'struct', 'other'];

/** `udf` is the function's name, for messages. */
export function bindWindow({ kind, spec }: Window, udf: string, scope: Scope): BoundWindow {
  const user = `the window of ${udf}`;
  for (const [option, value] of Object.entries(spec)) {
    if (value !== undefined && !OPTIONS[kind].includes(option)) {
      const guess = nearest(option, OPTIONS[kind]);
      const hint = guess ? `Did you mean ${guess}?` : `Its options are ${OPTIONS[kind].join(', ')}`;
      throw new QueryError(`.${kind}() of ${udf} has no option ${showValue(option)}. ${hint}`);
    }
    if (value !== undefined && !Array.isArray(value)) throw new QueryError(`In ${user}, ${option} must be an array`);
  }
  const keys = bindKeys(spec.partitionBy ?? [], user, scope);
  const sortKeys = (spec.orderBy ?? []).map((key) => bindSortKey(key, user, scope));
  if (spec.rows && spec.range) throw new QueryError(`In ${user}, give rows or range, but not both`);
  const byDefault: Frame = [-Infinity, kind === 'over' && sortKeys.length > 0 ? 0 : Infinity];
  const frame = bindFrame(spec.rows ? 'rows' : 'range', spec.rows ?? spec.range ?? byDefault, sortKeys, udf);
  return { order: sharedOrder(keys, sortKeys, scope), frame };
}

export function bindKeys(names: readonly string[], user: string, scope: Scope): ColumnRef[] {
  return names.map((name) => {
    const ref = scope.read(name, user);
    if (!contains(ref.type, (part) => part.typeId === Type.Union)) return ref;
    throw new QueryError(`The column ${showValue(name)} is ${describeType(ref.type)}, so it can't be a key in ${user}`);
  });
}

function bindSortKey(key: string | Descending, user: string, scope: Scope): SortKey {
  const descending = typeof key === 'object' && key?.kind === 'descending';
  const ref = scope.read(descending ? key.column : (key as string), user);
  if (!UNORDERED.includes(familyOf(ref.type))) return { ref, descending };
  throw new QueryError(`The column ${showValue(ref.name)} is ${describeType(ref.type)}, so it can't order ${user}`);
}

function bindFrame(
  unit: BoundFrame['unit'],
  bounds: Frame,
  sortKeys: readonly SortKey[],
  udf: string,
): BoundFrame | undefined {
  const refuse = (problem: string): never => {
    throw new QueryError(`The frame ${unit}: ${showValue(bounds)} of ${udf} is impossible: ${problem}`);
  };
  const [start, end] = bounds;
  if (bounds.length !== 2 || bounds.some((bound) => typeof bound !== 'number' || Number.isNaN(bound)))
    refuse('it must be two numbers');
  if (start > end) refuse('it starts after it ends');
  if (start === Infinity || end === -Infinity) refuse('only its start can be -Infinity, and only its end Infinity');
  if (start === -Infinity && end === Infinity) return undefined;
  const finite = bounds.filter(Number.isFinite);
  if (unit === 'rows' && !finite.every(Number.isInteger)) refuse('rows are counted in whole numbers');
  if (unit === 'range' && sortKeys.length === 0) refuse('a range needs orderBy');
  if (unit === 'range' && finite.some((bound) => bound !== 0)) {
    if (sortKeys.length > 1) refuse(`a distance needs one orderBy column, not ${sortKeys.length}`);
    const { name, type } = sortKeys[0].ref;
    const measurable = type instanceof Inferred || MEASURABLE.includes(familyOf(type));
    if (!measurable)
      refuse(`a distance needs a number or time to order by, and ${showValue(name)} is ${describeType(type)}`);
  }
  return { unit, start, end };
}

/** Windows over the same rows share their partitions if their keys agree, and their sort if their orders do too. */
function sharedOrder(keys: readonly ColumnRef[], sortKeys: readonly SortKey[], scope: Scope): SharedOrder {
  const sameKeys = scope.orders.filter(({ partitions }) => sameItems(partitions.keys, keys, (a, b) => a === b));
  const sameKey = (a: SortKey, b: SortKey): boolean => a.ref === b.ref && a.descending === b.descending;
  const existing = sameKeys.find((order) => sameItems(order.sortKeys, sortKeys, sameKey));
  if (existing !== undefined) return existing;
  const order = { partitions: sameKeys[0]?.partitions ?? { keys }, sortKeys };
  scope.orders.push(order);
  return order;
}

function sameItems<T>(left: readonly T[], right: readonly T[], same: (a: T, b: T) => boolean): boolean {
  return left.length === right.length && left.every((item, i) => same(item, right[i]));
}
