/** Reading the arguments and writing the result. */
import type { LeafLayout } from '../../runtime/format.js';
import { Status } from '../../runtime/format.js';
import { type Code, joined, js, lines, tight } from '../emit/code.js';
import * as simd from '../emit/simd/forms.js';
import { BOOLEAN, is, Kind, LIST, NULLISH, NUMBER, PRIMITIVE, type Type, typeOf, UNDEFINED } from '../ir/types.js';
import { always, anyData, callsKit, type JsContext, type Op } from './op.js';

/** One `Cells` of an argument or of the result. */
export interface Column {
  readonly name: string;
  /** The argument's position, or `result`. */
  readonly root: number | 'result';
  /** It is, or is a field of, a list's items. */
  readonly inItems: boolean;
  readonly field?: number;
  /** It is a list itself: its ranges and its own nulls. */
  readonly isList?: boolean;
  /** Absent for a record or a list. */
  layout?: LeafLayout['kind'];
  readonly nullable: boolean;
}

/** Tells it from every other column of the function. */
const describeColumn = (column: Column): string =>
  `${column.root} ${JSON.stringify(column.name)}` +
  (column.inItems ? ' item' : '') +
  (column.field === undefined ? '' : ` ${column.field}`);

/** The operands are the row and, within a list, the item's index. */
function slot(column: Column, [row, index]: Code[], context: JsContext): Code {
  return index ? context.item(column, index) : row;
}

function reading(name: string, column: Column, rest: Pick<Op, 'type' | 'js' | 'existing' | 'repeatsOperands'>): Op {
  const detail = describeColumn(column);
  return { name, detail, column, cheap: true, throws: false, unchecked: column.inItems, ...rest };
}

/** A number, boolean or time. In a null cell it is arbitrary. */
export function load(column: Column): Op {
  const isBoolean = column.layout === 'boolean';
  return reading('load', column, {
    type: always(isBoolean ? BOOLEAN : NUMBER),
    js: (args, context) => {
      const cell = tight`${context.buffer(column, 'values')}[${slot(column, args, context)}]`;
      return isBoolean ? js`${cell} !== 0` : cell;
    },
  });
}

/** Any other value, or `missing` in a null cell. */
export function loadValue(column: Column, kinds: number, missing: null | undefined): Op {
  return reading('load', column, {
    type: (_, at) => (is(typeOf(kinds), PRIMITIVE) ? typeOf(kinds) : anyData(at, kinds)),
    js: (args, context) => {
      const at = slot(column, args, context);
      const cell = tight`${context.buffer(column, 'values')}[${at}]`;
      return column.nullable ? js`${context.buffer(column, 'nulls')}[${at}] !== 0 ? ${missing} : ${cell}` : cell;
    },
    existing: true,
    repeatsOperands: column.nullable,
  });
}

export function loadIsNull(column: Column): Op {
  return reading('isNull', column, {
    type: always(BOOLEAN),
    js: (args, context) => js`${context.buffer(column, 'nulls')}[${slot(column, args, context)}] !== 0`,
  });
}

/** How many items the row's list has. Its second operand is the least that can be. */
export function itemCount(column: Column): Op {
  return reading('itemCount', column, {
    type: always(NUMBER),
    js: (_, context) => context.count(column),
  });
}

/** The function's own copy of an object from a column, which is shared with other rows and with a replay. */
export const privateCopy: Op = {
  name: 'privateCopy',
  type: ([original], at) => anyData(at, original.kinds),
  js: callsKit('deepCopy'),
  throws: false,
};

function writing(name: string, column: Column, emit: Op['js']): Op {
  const traits = { output: true, throws: false, type: always(UNDEFINED) };
  return { name, detail: describeColumn(column), column, js: emit, ...traits };
}

/** The operands are the row, or an index from `appendItem`, and the value. */
export function storeValue(column: Column): Op {
  const emit: Op['js'] = ([at, value], context) => {
    const stored = column.layout === 'boolean' ? js`${value} ? 1 : 0` : value;
    return lines`${context.buffer(column, 'values')}[${at}] = ${stored}`;
  };
  return writing('store', column, emit);
}

export function storeIsNull(column: Column): Op {
  const emit: Op['js'] = ([at, isNull], context) => js`${context.buffer(column, 'nulls')}[${at}] = ${isNull} ? 1 : 0`;
  return writing('storeIsNull', column, emit);
}

export const storeNull = (column: Column): Op =>
  writing('storeNull', column, ([row]) => js`written |= status[${row}] = ${Status.Null}`);

/** Sets one end of the row's range to the items appended so far. */
export const storeBound = (column: Column, part: 'starts' | 'ends'): Op =>
  writing(`store.${part}`, column, ([row], context) => js`${context.buffer(column, part)}[${row}] = size`);

export const appendItem = (column: Column): Op => ({
  ...writing('appendItem', column, (_, context) => context.append()),
  type: always(NUMBER),
});

/** The index of a string among the labels, or -1. */
export function labelCode(labels: readonly string[]): Op {
  return {
    name: 'labelCode',
    keys: labels,
    type: always(NUMBER),
    js: ([label]) =>
      js`${joined([...labels.map((text, code) => tight`${label} === ${text} ? ${code}`), tight`-1`], ' : ')}`,
    fold: (label: string) => labels.indexOf(label),
    simd: simd.labelCode,
    repeatsOperands: true,
    throws: false,
    cheap: true,
  };
}

const TESTS: Record<number, (value: Code, context: JsContext) => Code> = {
  [Kind.Number]: (value) => js`typeof ${value} === "number"`,
  [Kind.Boolean]: (value) => js`typeof ${value} === "boolean"`,
  [Kind.Date]: (value, context) => js`${value} instanceof ${context.global('Date')}`,
  [LIST]: (value) => tight`kit.isList(${value})`,
  [Kind.Object | Kind.Array]: (value) => tight`kit.isRecord(${value})`,
};

/** Whether a value is null, undefined or of the given kind and, for strings, among the labels. */
export function fits(kind: number, labels?: readonly string[]): Op {
  const test = (value: Code, context: JsContext): Code =>
    labels
      ? js`${joined(
          labels.map((text) => js`${value} === ${text}`),
          ' || ',
        )}`
      : TESTS[kind](value, context);
  return {
    name: 'fits',
    detail: String(kind),
    keys: labels,
    on: kind,
    repeatsOperands: true,
    type: always(BOOLEAN),
    js: ([value], context) => js`${value} == null || ${test(value, context)}`,
    throws: false,
    looks: 'never',
    cheap: true,
  };
}

export function alwaysFits(type: Type, { on = 0, keys }: Op): boolean {
  return is(type, on | NULLISH) && (!keys || type.labels?.every((label) => keys.includes(label)) === true);
}
