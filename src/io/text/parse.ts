/** Cells to the buffers of a column. The primitives read the plain spellings, and the rest go by way of strings. */
import { bitmapBytes, packBits } from '../../kernels/bitmap.js';
import { SPAN_STEP } from '../../kernels/copy.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { longsOf, viewOf, wordsOf } from '../../kernels/memory/views.js';
import type { TextType } from '../base/formats.js';
import { codecs } from '../primitives/index.js';
import { DAY_SECONDS, HAS_DAY, HAS_TIME, HAS_ZONE } from '../primitives/loops/cells.js';
import { isMissing, type TextCells, textAt } from './cells.js';
import { type DateOrder, spelledMoment } from './dates.js';
import { keepsDigits } from './digits.js';
import { asBoolean, asDouble, asInt64, type DecimalMark, respellNumber } from './numbers.js';

/** How the cells of a column are spelled, as data that can go to another thread. */
export interface CellSyntax {
  readonly type: TextType;
  /** The type that was asked for, which admits more spellings. */
  readonly wanted?: TextType;
  readonly mark: DecimalMark;
  readonly order: DateOrder;
  /** The order of a date with dots. */
  readonly dotted?: DateOrder;
  readonly nulls?: readonly string[];
  /** Present if the dates are timestamps. */
  readonly ticks?: { readonly perSecond: number; readonly hasZone: boolean };
}

export interface Parsed {
  readonly validity: Uint8Array;
  readonly values: ArrayBufferView;
  readonly offsets?: Int32Array;
}

/** What every parser among the primitives starts with. */
type Column = readonly [number, Uint8Array, Int32Array, Int32Array, Int32Array, number, nulls: Uint8Array];

interface Store {
  /** Gives how many cells it left that are not empty. */
  plain(column: Column): number;
  /** Says whether the text was a value. */
  spelled(row: number, text: string): boolean;
  values(): ArrayBufferView;
}

/** A cell that is no value is null, once `onMisfit` has returned. */
export function parseCells(cells: TextCells, syntax: CellSyntax, onMisfit: (row: number) => void): Parsed {
  const { count, bytes, starts, ends, firsts, column } = cells;
  return scratch.scope(() => {
    const nulls = scratch.raw(count);
    const validity = (): Uint8Array => packBits(nulls, count, 0, new Uint8Array(bitmapBytes(count)));
    if (syntax.type === 'string') return { ...copyText(cells, syntax, nulls), validity: validity() };
    const store = STORES[syntax.type](syntax, count);
    let left = store.plain([count, bytes, starts, ends, firsts, column, nulls]);
    // A null may be spelled as a plain value.
    if (syntax.nulls?.length) left += markNamedNulls(cells, syntax.nulls, nulls);
    for (let row = nulls.indexOf(1); left > 0; row = nulls.indexOf(1, row + 1)) {
      if (starts[firsts[row] + column] === ends[firsts[row] + column]) continue;
      left--;
      const text = textAt(cells, row).trim();
      if (isMissing(text, syntax.nulls)) continue;
      if (store.spelled(row, text)) nulls[row] = 0;
      else onMisfit(row);
    }
    return { values: store.values(), validity: validity() };
  });
}

/** Gives how many it marked. */
function markNamedNulls(cells: TextCells, spellings: readonly string[], nulls: Uint8Array): number {
  const { count, bytes, starts, ends, firsts, column } = cells;
  const initials = new Set(spellings.map((spelling) => Buffer.from(spelling)[0]));
  let marked = 0;
  for (let row = 0; row < count; row++) {
    const cell = firsts[row] + column;
    const initial = bytes[starts[cell]];
    const mayBeNull = initials.has(initial) || initial <= 32 || initial > 127;
    if (!mayBeNull || nulls[row] || starts[cell] === ends[cell]) continue;
    nulls[row] = Number(spellings.includes(textAt(cells, row).trim()));
    marked += nulls[row];
  }
  return marked;
}

function copyText(cells: TextCells, syntax: CellSyntax, nulls: Uint8Array): Omit<Parsed, 'validity'> {
  const { count, bytes, starts, ends, quoted, firsts, column } = cells;
  const offsets = wordsOf(heap.raw(4 * (count + 1)));
  codecs.measureText(count, starts, ends, quoted, firsts, column, nulls, offsets);
  if (syntax.nulls?.length && markNamedNulls(cells, syntax.nulls, nulls) > 0) {
    for (let row = 0; row < count; row++) {
      const cell = firsts[row] + column;
      offsets[row + 1] = offsets[row] + (nulls[row] ? 0 : ends[cell] - starts[cell]);
    }
  }
  const text = scratch.raw(offsets[count] + SPAN_STEP);
  codecs.copyText(count, viewOf(bytes), starts, firsts, column, offsets, viewOf(text));
  return { offsets, values: text.slice(0, offsets[count]) };
}

const STORES: Readonly<Record<Exclude<TextType, 'string'>, (syntax: CellSyntax, count: number) => Store>> = {
  number({ mark, wanted }, count) {
    const values = new Float64Array(count);
    const isAskedFor = wanted !== undefined;
    return {
      plain: (column) => codecs.parseDoubles(...column, values, mark.charCodeAt(0), Number(isAskedFor)),
      spelled(row, text) {
        const spelled = respellNumber(text, mark, isAskedFor);
        if (spelled === undefined) return false;
        const value = asDouble(spelled);
        values[row] = value ?? 0;
        return value !== undefined && (isAskedFor || keepsDigits(spelled, value));
      },
      values: () => values,
    };
  },

  bigint({ mark, wanted }, count) {
    const values = longsOf(heap.raw(8 * count));
    return {
      plain: (column) => codecs.parseIntegers(...column, wordsOf(values)),
      spelled(row, text) {
        const spelled = respellNumber(text, mark, wanted !== undefined);
        const value = spelled === undefined ? undefined : asInt64(spelled);
        values[row] = value ?? 0n;
        return value !== undefined;
      },
      values: () => values,
    };
  },

  boolean({ wanted }, count) {
    const values = scratch.raw(count);
    return {
      plain: (column) => codecs.parseBooleans(...column, values),
      spelled(row, text) {
        const value = asBoolean(text, wanted === 'boolean');
        values[row] = Number(value === true);
        return value !== undefined;
      },
      values: () => packBits(values, count, 1, new Uint8Array(bitmapBytes(count))),
    };
  },

  date({ order, wanted, dotted, ticks }, count) {
    const values = ticks ? longsOf(heap.raw(8 * count)) : new Int32Array(count);
    const allowed = HAS_DAY | (ticks ? HAS_TIME : 0) | (ticks?.hasZone ? HAS_ZONE : 0);
    return {
      plain: (column) =>
        codecs.parseMoments(...column, wordsOf(values), ticks?.perSecond ?? 0, allowed, scratch.int32(3)),
      spelled(row, text) {
        const moment = spelledMoment(text, order, wanted === 'date', dotted);
        if (!moment || !ticks) {
          if (moment) values[row] = moment.seconds / DAY_SECONDS;
          return moment?.hasTime === false;
        }
        const fraction = moment.nanoseconds / (1e9 / ticks.perSecond);
        if (!Number.isInteger(fraction) || (moment.hasZone && !ticks.hasZone)) return false;
        const value = BigInt(moment.seconds) * BigInt(ticks.perSecond) + BigInt(fraction);
        values[row] = value;
        return values[row] === value;
      },
      values: () => values,
    };
  },
};

/** For a task, which leaves whatever has to be said to the reader that gave it. Undefined if a cell is no value. */
export function parseFitting(cells: TextCells, syntax: CellSyntax): Parsed | undefined {
  let fits = true;
  const parsed = parseCells(cells, syntax, () => {
    fits = false;
  });
  return fits ? parsed : undefined;
}
