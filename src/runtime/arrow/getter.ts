/** Cells as JavaScript values. Every call gives a fresh value, since a function may change what it is given. */
import { type Data, type DataType, type Timestamp, Type, type Union, UnionMode } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { memo } from '../../common/memo.js';
import { getBit } from '../../kernels/bitmap.js';
import { DateOrigins } from '../../kernels/exact-values.js';
import { heap } from '../../kernels/memory/allocators.js';
import { decodeStrings } from '../../kernels/utf8.js';
import { bitmapOf, childrenOf, itemsOf, spansOf } from './data.js';
import { formatDecimal } from './decimals.js';
import { codesOf, dictionaryOf } from './dictionary.js';
import { familyOf, fieldsOf, nanosPerTick, storageOf, valueTypeOf } from './kinds.js';
import { isTracked, tagged } from './ledger.js';
import { entryType, type FieldsType, fieldChunks } from './nulls.js';
import { decimalAt, infinityAt, readNumbers, storedInteger } from './numbers.js';

/** Throws if the cell has no value of the wanted type. */
export type Getter = (index: number) => unknown;

/** Whatever the column holds. */
export const NATURAL: ValueType = { kind: 'generic', missing: 'null' };

/** All that the column holds, in values that a `Writer` puts back bit for bit. */
export const STORED: ValueType = { ...NATURAL, kind: 'generic', stored: true };

export function missingValue(type: ValueType): null | undefined {
  return type.missing === 'undefined' ? undefined : null;
}

/** The kind of value that a generic parameter gets from a column, one level deep. What is inside is read as `part`. */
export function naturalType(type: DataType, part: ValueType = NATURAL): ValueType {
  switch (familyOf(type)) {
    case 'boolean':
      return { kind: 'boolean' };
    case 'integer':
    case 'span':
      return { kind: storageOf(valueTypeOf(type))?.width === 8 ? 'bigint' : 'number' };
    case 'instant':
      return { kind: 'date' };
    case 'text':
      return { kind: 'string' };
    case 'bytes':
      return { kind: 'bytes' };
    case 'list':
      return { kind: 'array', element: part };
    case 'map':
      return { kind: 'map', key: part, value: part };
    case 'struct':
      return { kind: 'record', fields: fieldsOf(type).map(({ name }) => ({ name, type: part })) };
    default:
      return { kind: 'number' };
  }
}

/** `name` is that of the parameter or field, for messages. */
export function getterOf(data: Data, type: ValueType, name: string): Getter {
  const missing = missingValue(type);
  const onNull = (): unknown => {
    if (type.missing) return missing;
    throw new TypeError(`"${name}" is null, but its type does not allow null`);
  };
  if (data.type.typeId === Type.Null || data.length === 0) return onNull;
  const get =
    data.type.typeId === Type.Dictionary ? dictionaryGetter(data, type, name) : presentGetter(data, type, name);
  const bitmap = bitmapOf(data);
  const { offset } = data;
  return bitmap === null ? get : (index) => (getBit(bitmap, offset + index) ? get(index) : onNull());
}

/** Gives the cells `from` to `to` as an array. */
export function rangeGetterOf(data: Data, type: ValueType, name: string): (from: number, to: number) => unknown[] {
  if (data.values instanceof Float64Array && bitmapOf(data) === null) {
    const { values } = data;
    return (from, to) => {
      const numbers = new Array<number>(to - from);
      for (let i = from; i < to; i++) numbers[i - from] = values[i];
      return numbers;
    };
  }
  const get = getterOf(data, type, name);
  return (from, to) => {
    const items = new Array<unknown>(to - from);
    for (let i = from; i < to; i++) items[i - from] = get(i);
    return items;
  };
}

/** A dictionary serves many blocks, and its strings are decoded once for all of them. */
const entryGetters = new WeakMap<Data, WeakMap<ValueType, Getter>>();

function dictionaryGetter(data: Data, type: ValueType, name: string): Getter {
  const { values } = dictionaryOf(data);
  const getters = memo(entryGetters, values, () => new WeakMap<ValueType, Getter>());
  const get = memo(getters, type, () => getterOf(values, type, name));
  const codes = codesOf(data);
  return (index) => get(codes[index]);
}

function presentGetter(data: Data, type: ValueType, name: string): Getter {
  const { values, offset } = data;
  switch (type.kind) {
    case 'generic':
      return type.stored ? storedGetter(data, name) : naturalGetter(data, type, name);
    case 'number':
      return numberGetter(data, 'number', name);
    case 'date': {
      const time = numberGetter(data, 'date', name);
      return (index) => new Date(time(index));
    }
    case 'bigint':
      return familyOf(data.type) === 'instant' ? nanosGetter(data, name) : (index) => storedInteger(data, index);
    case 'boolean':
      return (index) => getBit(values, offset + index) === 1;
    case 'string':
      return data.type.typeId === Type.Decimal ? (index) => formatDecimal(decimalAt(data, index)) : stringGetter(data);
    case 'bytes': {
      const { bytes, offsets } = spansOf(data);
      // A Buffer's own `slice` would share its memory.
      return (index) => new Uint8Array(bytes.subarray(offsets[index], offsets[index + 1]));
    }
    case 'array':
      return listGetter(data, type.element, name);
    case 'map':
    case 'dictionary': {
      const entries = listGetter(data, entryType(type) as ValueType, name) as (index: number) => [string, unknown][];
      return type.kind === 'map' ? (index) => new Map(entries(index)) : (index) => Object.fromEntries(entries(index));
    }
    default:
      return fieldsGetter(data, type);
  }
}

function naturalGetter(data: Data, type: ValueType, name: string): Getter {
  if (familyOf(data.type) === 'instant') {
    const time = numberGetter(data, 'date', name);
    return (index) => DateOrigins.dateFrom({ type: data.type, stored: data.values[index], time: time(index) });
  }
  if (!isTracked(type)) return presentGetter(data, naturalType(data.type), name);
  const get = presentGetter(data, naturalType(data.type, { ...type, missing: 'null' }), name);
  return data.type.typeId === Type.Decimal ? type.ledger.noting(get, data, type) : get;
}

/**
 * A decimal is an `ExactDecimal`, a date or timestamp is epoch nanoseconds, and an interval is its 32-bit words. A struct
 * is an array of its fields, a map an array of its entries, and a union the pair of a type id and a value.
 */
function storedGetter(data: Data, name: string): Getter {
  const { type, values, stride } = data;
  switch (familyOf(type)) {
    case 'decimal':
      return (index) => decimalAt(data, index);
    case 'instant': {
      const nanos = nanosPerTick(type);
      return (index) => BigInt(values[index]) * nanos;
    }
    case 'list':
    case 'map':
      return listGetter(data, STORED, name);
    case 'struct': {
      const getters = childrenOf(data).map((child) => getterOf(child, STORED, name));
      return (index) => getters.map((get) => get(index));
    }
    case 'other': {
      if (type.typeId === Type.Interval) return (index) => [...values.subarray(index * stride, (index + 1) * stride)];
      const { mode, typeIdToChildIndex } = type as Union;
      const getters = data.children.map((child) => getterOf(child, STORED, name));
      return (index) => {
        const id = data.typeIds[index];
        return [id, getters[typeIdToChildIndex[id]](mode === UnionMode.Dense ? data.valueOffsets[index] : index)];
      };
    }
    default:
      return presentGetter(data, naturalType(type), name);
  }
}

function nanosGetter(data: Data, name: string): Getter {
  const get = storedGetter(data, name);
  return (index) => {
    if (infinityAt(data, index)) throw outOfRange(data, index, name, 'which no bigint stands for');
    return get(index);
  };
}

function numberGetter(data: Data, as: 'number' | 'date', name: string): (index: number) => number {
  const { values, unfit } = readNumbers(data, as, heap);
  if (unfit.length === 0) return (index) => values[index];
  const refused = new Set(unfit);
  const isTime = familyOf(data.type) === 'instant';
  const problem = isTime ? 'outside the range of a Date' : 'past 2**53, so a number cannot hold it: use bigint';
  return (index) => {
    if (refused.has(index)) throw outOfRange(data, index, name, `which is ${problem}`);
    return values[index];
  };
}

const TIME_UNITS = ['seconds', 'milliseconds', 'microseconds', 'nanoseconds'];

/** A cell that has no value of the wanted type. `cell` stands for it among an error's arguments. */
export class UnreadableCell extends RangeError {
  constructor(
    message: string,
    readonly cell: unknown,
  ) {
    super(message);
  }
}

function outOfRange(data: Data, index: number, name: string, problem: string): Error {
  const { type } = data;
  const stored = storedInteger(data, index);
  const { unit } = type as Timestamp;
  const ticks = type.typeId === Type.Date ? ['days', 'milliseconds'][unit] : TIME_UNITS[unit];
  const cell = familyOf(type) === 'instant' ? (infinityAt(data, index) ?? `${stored} ${ticks} from 1970`) : stored;
  return new UnreadableCell(`"${name}" is ${cell}, ${problem}`, cell);
}

const PAGE_BITS = 10;
const PAGE_MASK = (1 << PAGE_BITS) - 1;

/** Decodes a page of cells when one of them is first asked for. */
function stringGetter(data: Data): Getter {
  const spans = spansOf(data);
  const pages = new Array<string[] | undefined>((data.length >>> PAGE_BITS) + 1).fill(undefined);
  return (index) => {
    let page = pages[index >>> PAGE_BITS];
    if (page === undefined) {
      page = decodeStrings(spans, index & ~PAGE_MASK, Math.min(data.length, (index | PAGE_MASK) + 1));
      pages[index >>> PAGE_BITS] = page;
    }
    return page[index & PAGE_MASK];
  };
}

function listGetter(data: Data, element: ValueType, name: string): Getter {
  const { items, offsets } = itemsOf(data);
  const range = rangeGetterOf(items, element, `${name}[]`);
  return (index) => range(offsets[index], offsets[index + 1]);
}

function fieldsGetter(data: Data, type: FieldsType): Getter {
  const names = type.fields.map((field) => field.name);
  const chunks = fieldChunks(data, type);
  const getters = chunks.map((chunk, i): Getter => {
    const field = type.fields[i].type;
    return chunk === null ? () => missingValue(field) : getterOf(chunk, field, names[i]);
  });
  if (type.kind === 'tuple') return (index) => getters.map((get) => get(index));
  // Copies of a template share one shape, and `__proto__` is a field like any other in them.
  const template = Object.fromEntries(names.map((name): [string, unknown] => [name, null]));
  const get = (index: number): object => {
    const record = { ...template };
    for (let i = 0; i < getters.length; i++) record[names[i]] = getters[i](index);
    return record;
  };
  return tagged(get, type.fields, chunks);
}
