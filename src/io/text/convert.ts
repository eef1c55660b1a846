import { type Data, type Timestamp, TimeUnit, Type } from 'apache-arrow';
import { makeColumn } from '../base/batches.js';
import { isMissing, type TextCells, textAt } from './cells.js';
import { isoMoment, type Moment, spelledMoment } from './dates.js';
import { type ColumnFormat, lateColumnError, misfitError } from './decide.js';
import { keepsDigits } from './digits.js';
import { asBoolean, asDouble, asInt64, plainNumber, respellNumber } from './numbers.js';
import { Candidate, COMMA, DATE, POINT, Trait } from './survey.js';

/** Stores values of one type. Each method says whether the cell was one. */
interface Store {
  readonly data: Float64Array | BigInt64Array | Int32Array | Uint8Array;
  /** The common spelling, without making a string. */
  plain(row: number, bytes: Buffer, start: number, end: number): boolean;
  spelled(row: number, text: string): boolean;
}

/** `rowOf` gives the row of the batch that a cell belongs to. */
export function convertCells(cells: TextCells, format: ColumnFormat, rowOf = (cell: number): number => cell): Data {
  const { type, request } = format;
  if (type.typeId === Type.Utf8) return copyText(cells, format);
  const { bytes, starts, ends, firsts, column, count } = cells;
  const store = (STORES[type.typeId] ?? timestamps)(format, count);
  const nulls = new Uint8Array(count);
  const mayBePlain = !request.nulls?.some((spelling) => /\d/.test(spelling));
  for (let row = 0; row < count; row++) {
    const start = starts[firsts[row] + column];
    const end = ends[firsts[row] + column];
    if (start < end) {
      if (mayBePlain && store.plain(row, bytes, start, end)) continue;
      const text = textAt(cells, row).trim();
      if (!isMissing(text, request.nulls)) {
        if (store.spelled(row, text)) continue;
        reportMisfit(cells, row, format, rowOf);
      }
    }
    nulls[row] = 1;
  }
  return makeColumn(type, nulls, { values: store.data });
}

function reportMisfit(cells: TextCells, row: number, format: ColumnFormat, rowOf: (row: number) => number): void {
  const { survey, coverage, request, type } = format;
  const text = textAt(cells, row);
  const place = cells.where(row);
  const found = survey.classify(cells, row) ?? 0;
  const fitsOtherwise = found & (POINT | COMMA | DATE | Candidate.Boolean);
  if (!survey.wanted || (coverage === 'start' && fitsOtherwise)) {
    const kind = type.typeId === Type.Int && found & POINT && !(found & Trait.Rounded) ? 'number' : 'string';
    throw lateColumnError(coverage, { text, place }, survey.name, type, kind);
  }
  const error = misfitError(survey, { text, place });
  if (!request.onMisfit) throw error;
  request.onMisfit({ column: survey.name, row: rowOf(row), text, error });
}

const STORES: Partial<Record<Type, (format: ColumnFormat, count: number) => Store>> = {
  [Type.Float]: doubles,
  [Type.Int]: integers,
  [Type.Bool]: booleans,
  [Type.Date]: dates,
};

function doubles({ mark, survey }: ColumnFormat, count: number): Store {
  const data = new Float64Array(count);
  const markByte = mark.charCodeAt(0);
  const isAskedFor = survey.wanted !== undefined;
  return {
    data,
    plain(row, bytes, start, end) {
      const value = plainNumber(bytes, start, end, markByte, isAskedFor);
      data[row] = value;
      return !Number.isNaN(value);
    },
    spelled(row, text) {
      const spelled = respellNumber(text, mark, isAskedFor);
      if (spelled === undefined) return false;
      const value = asDouble(spelled);
      data[row] = value ?? 0;
      return value !== undefined && (isAskedFor || keepsDigits(spelled, value));
    },
  };
}

const NO_MARK = -1;

function integers({ mark, survey }: ColumnFormat, count: number): Store {
  const data = new BigInt64Array(count);
  const halves = new Int32Array(data.buffer);
  return {
    data,
    plain(row, bytes, start, end) {
      const value = plainNumber(bytes, start, end, NO_MARK, false);
      setInt64(halves, row, value);
      return !Number.isNaN(value);
    },
    spelled(row, text) {
      const spelled = respellNumber(text, mark, survey.wanted !== undefined);
      const value = spelled === undefined ? undefined : asInt64(spelled);
      data[row] = value ?? 0n;
      return value !== undefined;
    },
  };
}

/** Stores a safe integer without making a bigint. */
function setInt64(halves: Int32Array, row: number, value: number): void {
  halves[2 * row] = value;
  halves[2 * row + 1] = Math.floor(value / 2 ** 32);
}

function booleans({ survey }: ColumnFormat, count: number): Store {
  const data = new Uint8Array((count + 7) >> 3);
  return {
    data,
    plain: () => false,
    spelled(row, text) {
      const value = asBoolean(text, survey.wanted === 'boolean');
      if (value) data[row >> 3] |= 1 << (row & 7);
      return value !== undefined;
    },
  };
}

function dates(format: ColumnFormat, count: number): Store {
  const data = new Int32Array(count);
  return moments(format, data, (row, { seconds, hasTime }) => {
    data[row] = seconds / 86_400;
    return !hasTime;
  });
}

function timestamps(format: ColumnFormat, count: number): Store {
  const { unit, timezone } = format.type as Timestamp;
  const data = new BigInt64Array(count);
  const halves = new Int32Array(data.buffer);
  const perSecond = unit === TimeUnit.NANOSECOND ? 1e9 : 1e6;
  return moments(format, data, (row, { seconds, nanoseconds, hasZone }) => {
    const fraction = nanoseconds / (1e9 / perSecond);
    if (!Number.isInteger(fraction) || (hasZone && !timezone)) return false;
    if (Number.isSafeInteger((Math.abs(seconds) + 1) * perSecond)) {
      setInt64(halves, row, seconds * perSecond + fraction);
      return true;
    }
    const ticks = BigInt(seconds) * BigInt(perSecond) + BigInt(fraction);
    data[row] = ticks;
    return data[row] === ticks;
  });
}

function moments(
  { order, survey, request }: ColumnFormat,
  data: Store['data'],
  set: (row: number, moment: Moment) => boolean,
): Store {
  const store = (row: number, moment: Moment | undefined): boolean => moment !== undefined && set(row, moment);
  return {
    data,
    plain: (row, bytes, start, end) => store(row, isoMoment(bytes, start, end)),
    spelled: (row, text) => store(row, spelledMoment(text, order, survey.wanted === 'date', request.dateOrder)),
  };
}

function copyText(cells: TextCells, { type, request }: ColumnFormat): Data {
  const { bytes, starts, ends, quoted, firsts, column, count } = cells;
  let size = 0;
  for (let row = 0; row < count; row++) size += ends[firsts[row] + column] - starts[firsts[row] + column];
  const data = new Uint8Array(size);
  const offsets = new Int32Array(count + 1);
  const nulls = new Uint8Array(count);
  let used = 0;
  for (let row = 0; row < count; row++) {
    const cell = firsts[row] + column;
    const end = ends[cell];
    if (starts[cell] === end ? !quoted[cell] : request.nulls?.includes(textAt(cells, row).trim())) nulls[row] = 1;
    else for (let at = starts[cell]; at < end; at++) data[used++] = bytes[at];
    offsets[row + 1] = used;
  }
  return makeColumn(type, nulls, { values: data, offsets });
}
