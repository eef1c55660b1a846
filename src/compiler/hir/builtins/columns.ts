/** Reading the arguments and writing the result. */
import type { Column, Op, TypeRule } from '../op.js';
import type { ColumnOpcode } from '../opcodes.js';
import { BOOLEAN, is, NULLISH, NUMBER, PRIMITIVE, type Type, typeOf, UNDEFINED } from '../types.js';
import { always, anyData } from './rules.js';

/** Tells it from every other column of the function. */
const describeColumn = (column: Column): string =>
  `${column.root} ${JSON.stringify(column.name)}` +
  (column.inItems ? ' item' : '') +
  (column.field === undefined ? '' : ` ${column.field}`);

/** The operands are the row and, within a list, the item's index. A strategy replaces both by the cell's position. */
function reading(name: ColumnOpcode, column: Column, type: TypeRule): Op {
  return { name, detail: describeColumn(column), column, type, cheap: true, throws: false, unchecked: column.inItems };
}

/** A number, boolean or time. In a null cell it is arbitrary. */
export const load = (column: Column): Op =>
  reading('load', column, always(column.layout === 'boolean' ? BOOLEAN : NUMBER));

/** Any other value, or `missing` in a null cell. */
export function loadValue(column: Column, kinds: number, missing: null | undefined): Op {
  const type: TypeRule = (_, at) => (is(typeOf(kinds), PRIMITIVE) ? typeOf(kinds) : anyData(at, kinds));
  return {
    ...reading('load', column, type),
    existing: true,
    missing: column.nullable ? { literal: missing } : undefined,
  };
}

export const loadIsNull = (column: Column): Op => reading('isNull', column, always(BOOLEAN));

/** How many items the row's list has. Its second operand is the least that can be. */
export const itemCount = (column: Column): Op => reading('itemCount', column, always(NUMBER));

/** The function's own copy of an object from a column, which is shared with other rows and with a replay. */
export const privateCopy: Op = {
  name: 'privateCopy',
  type: ([original], at) => anyData(at, original.kinds),
  // The copy stands for the original, which the function never sees.
  effects: { uses: ['moved'] },
  callee: { kind: 'kit', name: 'deepCopy' },
  throws: false,
};

function writing(name: ColumnOpcode, column: Column): Op {
  return { name, detail: describeColumn(column), column, output: true, throws: false, type: always(UNDEFINED) };
}

/** The operands are the row, or an index from `appendItem`, and the value. */
export const storeValue = (column: Column): Op => writing('store', column);
export const storeIsNull = (column: Column): Op => writing('storeIsNull', column);
export const storeNull = (column: Column): Op => writing('storeNull', column);

/** Sets one end of the row's range to the items appended so far. */
export const storeBound = (column: Column, part: 'starts' | 'ends'): Op => writing(`store.${part}`, column);

export const appendItem = (column: Column): Op => ({ ...writing('appendItem', column), type: always(NUMBER) });

/** The index of a string among the labels, or -1. */
export function labelCode(labels: readonly string[]): Op {
  return {
    name: 'labelCode',
    keys: labels,
    type: always(NUMBER),
    fold: (label: string) => labels.indexOf(label),
    throws: false,
    cheap: true,
  };
}

/** Whether a value is null, undefined or of the given kind and, for strings, among the labels. */
export function fits(kind: number, labels?: readonly string[]): Op {
  return {
    name: 'fits',
    detail: String(kind),
    keys: labels,
    on: kind,
    type: always(BOOLEAN),
    effects: { uses: ['inspected'] },
    throws: false,
    looks: 'never',
    cheap: true,
  };
}

export function alwaysFits(type: Type, { on = 0, keys }: Op): boolean {
  return is(type, on | NULLISH) && (!keys || type.labels?.every((label) => keys.includes(label)) === true);
}
