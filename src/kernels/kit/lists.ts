/** The parts of array built-ins that are left when their loops are inlined. A list is an array or a typed array. */
import { REPLAY } from './data.js';

type List = unknown[] | Float64Array;

export const isList = (value: unknown): value is List => Array.isArray(value) || ArrayBuffer.isView(value);

export function expectList(value: unknown): List {
  if (!isList(value)) throw REPLAY;
  return value;
}

export const listLike = (original: List, items: number[]): List =>
  Array.isArray(original) ? items : (original.constructor as Float64ArrayConstructor).from(items);

export const denseCopy = (list: unknown): List => (Array.isArray(list) ? Array.from(list) : expectList(list).slice());

export function unpack(iterable: Iterable<unknown>, count: number): List {
  if (isList(iterable)) return iterable;
  const items: unknown[] = [];
  const iterator = iterable[Symbol.iterator]();
  while (items.length < count) {
    const next = iterator.next();
    if (next.done) break;
    items.push(next.value);
  }
  return items;
}

export function toLength(value: number): number {
  const length = Math.trunc(value);
  if (length >= 2 ** 32) throw REPLAY;
  return Math.max(length || 0, 0);
}

export function slicePosition(value: number, length: number): number {
  const position = Math.trunc(value) || 0;
  return position < 0 ? Math.max(length + position, 0) : Math.min(position, length);
}
