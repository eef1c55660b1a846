/** What strategies need besides the function's own operations: integers, typed arrays and statuses. */
import type { Op } from '../op.js';
import type { IntegerOpcode } from '../opcodes.js';
import { BOOLEAN, Kind, NUMBER, type Type, typeOf, UNDEFINED } from '../types.js';
import { allocate, always, mark, writesFirst } from './rules.js';

const TOTAL = { cheap: true, throws: false } as const;

const integer = (name: IntegerOpcode): Op => ({ name, type: always(NUMBER), integer: true, ...TOTAL });
const test = (name: IntegerOpcode): Op => ({ name, type: always(BOOLEAN), ...TOTAL });

/** On positions in arrays, which never overflow. */
export const i32 = {
  add: { ...integer('i32.add'), fold: (a: number, b: number) => a + b },
  sub: integer('i32.sub'),
  mul: { ...integer('i32.mul'), fold: Math.imul },
  and: integer('i32.and'),
  min: integer('i32.min'),
  max: integer('i32.max'),
  eq: test('i32.eq'),
  lt: test('i32.lt'),
  le: test('i32.le'),
  select: integer('i32.select'),
  /** `start + index`. An item may be loaded before its index is checked against `count`, and must then be some item. */
  item: integer('i32.item'),
} satisfies Record<string, Op>;

/** A field of one of the runtime's objects. Without a `type` it is an object or an array that may change. */
export function field(name: string | number, type?: Type): Op {
  const changing: Op['type'] = (_, at) => {
    mark(allocate(at, Kind.Object), 'written');
    return allocate(at, Kind.Object);
  };
  return { name: 'field', detail: String(name), type: type ? always(type) : changing, looks: 'shallow', ...TOTAL };
}

/** The `Cells` at a position of `args`, and one end of the ranges of such cells. */
export const argument = (position: number): Op => field(position, typeOf(Kind.Object));
export const boundsOf = (part: 'starts' | 'ends'): Op => field(part, typeOf(Kind.TypedArray));

/** What an array holds. A `count` is a whole number in a Float64Array, and a `value` is in an ordinary array. */
export type CellType = 'u8' | 'i32' | 'f64' | 'count' | 'value';

/** The operands are the array and the index. */
export function loadCell(cell: CellType, type: Type = NUMBER): Op {
  const integer = cell === 'i32' || cell === 'count';
  return { name: 'loadCell', detail: cell, type: always(type), integer, existing: true, looks: 'shallow', ...TOTAL };
}

export const storeCell = (cell: CellType): Op => ({
  name: 'storeCell',
  detail: cell,
  type: always(UNDEFINED),
  writes: writesFirst,
  ...TOTAL,
});

const ON_ROW = { type: always(UNDEFINED), output: true, throws: false } as const;

// These take the row.
export const isValid: Op = { name: 'isValid', type: always(BOOLEAN), ...TOTAL };
export const markReplay: Op = { name: 'markReplay', ...ON_ROW };
/** Has the plain loop compute the row. */
export const callLoop: Op = { name: 'callLoop', ...ON_ROW };

/** Moves a `SlidingOrder` to a range. Gives how many terms that has, or -1 if their order is not certain. */
export const moveOrder: Op = {
  name: 'moveOrder',
  type: always(NUMBER),
  integer: true,
  writes: writesFirst,
  throws: false,
};
