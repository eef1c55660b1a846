/** An argument of a block of calls, which can be had as cells for a kernel or as values for the function. */
import type { Data } from 'apache-arrow';
import type { Allocator, Cells, ItemLayout, Layout, LeafCells, ListCells, RecordCells } from '../../abi/format.js';
import type { ValueType } from '../../abi/types.js';
import { lazy } from '../../common/lazy.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import type { Ranges } from '../../kernels/ranges.js';
import { type Getter, getterOf, NATURAL, rangeGetterOf } from '../arrow/getter.js';
import { type FieldsType, unacceptedOf } from '../arrow/nulls.js';
import { fieldOf } from '../arrow/values.js';
import type { BoundArgument, PlannedCall } from '../plan/planned-call.js';
import { readCells, readItems, replayRanges } from './read-cells.js';
import { RowStatus } from './status.js';

export interface ArgumentSource {
  cells(layout: Layout, status: RowStatus): Cells;
  /** `natural` is for errors: it gives no stored values, or else shows a value that doesn't fit the parameter's type. */
  getter(natural: boolean): Getter;
}

export function columnSource(data: Data, { name, type, natural: plain = NATURAL }: BoundArgument): ArgumentSource {
  return {
    cells: (layout, status) => readCells(data, type, layout, status),
    getter: (natural) => getterOf(data, natural ? plain : type, name),
  };
}

/**
 * Gives ranges of `data` as arrays. The items are decoded once, for all the blocks of ranges. `lasting` gives the
 * same ranges outside scratch memory.
 */
export function rangeSources(
  data: Data,
  argument: BoundArgument,
  mayHoldNulls: boolean,
  memory: Allocator = heap,
): (ranges: Ranges, lasting: () => Ranges) => ArgumentSource {
  const type = argument.itemType as ValueType;
  const unreadable = new RowStatus(data.length, heap);
  const typed = lazy(() => itemGetterOf(data, argument, false));
  const untyped = lazy(() => itemGetterOf(data, argument, true));
  let items: LeafCells | RecordCells | undefined;
  return (ranges, lasting) => ({
    cells(layout, status) {
      if (items === undefined) {
        if (mayHoldNulls) unreadable.exclude(unacceptedOf(data, type, heap));
        items = readItems(data, type, itemLayoutOf(layout), unreadable, memory);
      }
      if (unreadable.seen !== 0) replayRanges(ranges.starts, ranges.ends, unreadable.bytes, status);
      return listCells(argument, ranges, items, data.length);
    },
    getter(natural) {
      const range = natural ? untyped() : typed();
      const { starts, ends } = lasting();
      return (row) => range(starts[row], ends[row]);
    },
  });
}

export function itemGetterOf(
  data: Data,
  argument: BoundArgument,
  natural: boolean,
): (from: number, to: number) => unknown[] {
  return rangeGetterOf(data, natural ? (argument.natural ?? NATURAL) : (argument.itemType as ValueType), argument.name);
}

export function itemLayoutOf(layout: Layout): ItemLayout {
  return (layout as Extract<Layout, { kind: 'list' }>).item;
}

/** Ranges of a column, none of which is null. */
export function listCells(
  { type }: BoundArgument,
  { starts, ends }: Ranges,
  items: LeafCells | RecordCells,
  size: number,
): ListCells {
  return { starts, ends, nulls: type.missing ? scratch.bytes(starts.length) : null, items, size };
}

/** A source for each literal and omitted argument, and null for the others. They serve every block. */
export function literalSources(site: PlannedCall): (ArgumentSource | null)[] {
  return [...site.args, ...site.omitted].map(({ type, input }) =>
    input.kind === 'literal' ? literalSource(input.value, type) : null,
  );
}

function literalSource(value: unknown, type: ValueType): ArgumentSource {
  let repeated: { cells: Cells; count: number } | undefined;
  return {
    cells(layout, { count }) {
      if (repeated === undefined || repeated.count < count)
        repeated = { cells: repeatedCells(value, type, layout, count), count };
      return repeated.cells;
    },
    getter: () => (typeof value === 'object' ? () => copyOf(value, type) : () => value),
  };
}

function repeatedCells(value: unknown, type: ValueType, layout: Layout, count: number): Cells {
  if (layout.kind !== 'list') return cellsOf(new Array(count).fill(value), type, layout);
  const list = (value ?? []) as unknown[];
  return {
    starts: new Int32Array(count),
    ends: new Int32Array(count).fill(list.length),
    nulls: type.missing ? new Uint8Array(count).fill(Number(list !== value)) : null,
    items: cellsOf([...list], (type as { element: ValueType }).element, layout.item),
    size: list.length,
  };
}

function cellsOf(values: unknown[], type: ValueType, layout: ItemLayout): LeafCells | RecordCells {
  const nulls = type.missing
    ? new Uint8Array(values.map((value) => Number(value === null || value === undefined)))
    : null;
  switch (layout.kind) {
    case 'number':
    case 'date':
      return { values: new Float64Array(values.map((value) => Number(value ?? 0))), nulls };
    case 'boolean':
      return { values: new Uint8Array(values.map(Number)), nulls };
    case 'record': {
      const fields = (type as FieldsType).fields.map((field, i) => {
        const key = type.kind === 'tuple' ? String(i) : field.name;
        const column = values.map((record) => record && fieldOf(record as Record<string, unknown>, key));
        return cellsOf(column, field.type, layout.fields[i]) as LeafCells;
      });
      return { fields, nulls };
    }
    default:
      return { values, nulls };
  }
}

/** A function may change its arrays, rows, dates and bytes. Maps and other objects, often large tables, are shared. */
function copyOf(value: unknown, type: ValueType): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return new Date(value.getTime());
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (Array.isArray(value)) return value.map((item, i) => copyOf(item, partOf(type, i)));
  if (type.kind !== 'record') return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copyOf(item, partOf(type, name))]));
}

function partOf(type: ValueType, key: number | string): ValueType {
  if (type.kind === 'array') return type.element;
  if (type.kind !== 'record' && type.kind !== 'tuple') return NATURAL;
  return type.fields.find((field, i) => field.name === key || i === key)?.type ?? NATURAL;
}
