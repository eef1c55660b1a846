/** Plain data is what kernels may hold: reading it runs none of the user's code. */
import { DateOrigins, ExactDecimal } from '../exact-values.js';
import { kindOf, mayBeProxy, plainObjectsIn } from '../plain-data.js';

/** Thrown inside a kernel to give up on a row. It is always caught there. */
export const REPLAY = Object.freeze({ replay: true });

const NOT_DATA = Symbol('not data');

/**
 * Whether the value is of one of the kinds, and plain data all the way down. A regular expression with a `lastIndex`
 * is state, which only does no harm if the kernel never reads it.
 */
export function isData(value: unknown, kinds: readonly string[], allowsGlobalRegExp: boolean): boolean {
  if (!kinds.includes(kindOf(value) as string)) return false;
  if (typeof value !== 'object' || value === null) return true;
  const objects = plainObjectsIn(value);
  if (!objects) return false;
  for (const object of objects) {
    if (!(object instanceof RegExp)) continue;
    if (object.sticky || (object.global && (!allowsGlobalRegExp || object.lastIndex !== 0))) return false;
  }
  return true;
}

/** The result of a call that a kernel kept, which must be what its type promised. */
export function expectData<T>(value: T, kinds: readonly string[]): T {
  if (!isData(value, kinds, false)) throw REPLAY;
  return value;
}

/** `root.a.b`, or something that is no data if a getter, a prototype or a proxy is in the way. */
export function fieldAt(root: unknown, ...path: string[]): unknown {
  return path.reduce((holder, key) => {
    if (typeof holder !== 'object' || holder === null || mayBeProxy(holder)) return NOT_DATA;
    const slot = Object.getOwnPropertyDescriptor(holder, key);
    return slot ? ('value' in slot ? slot.value : NOT_DATA) : key in holder ? NOT_DATA : undefined;
  }, root);
}

export function succeeds(run: () => void): boolean {
  try {
    run();
    return true;
  } catch {
    return false;
  }
}

/** Of a value that was read from a column. */
export function deepCopy(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(deepCopy);
  if (value instanceof Date) return DateOrigins.copy(value);
  if (value instanceof ExactDecimal) return value;
  if (value instanceof Uint8Array) return value.slice();
  if (value instanceof Map) return new Map([...value].map(([key, held]) => [deepCopy(key), deepCopy(held)]));
  const copy: Record<string, unknown> = { ...value };
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = deepCopy(copy[key]);
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype ? copy : Object.setPrototypeOf(copy, prototype);
}

/** What a struct can be written from. */
export const isRecord = (value: unknown): boolean => Array.isArray(value) || kindOf(value) === 'object';
