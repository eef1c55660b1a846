import { isDecimal } from './decimal.js';

/** How many values there are. */
export function count<T>(values: readonly T[]): number {
  return values.length;
}

/** How many rows there are, those with a null too. */
export function countRows(values: readonly unknown[]): number {
  return values.length;
}

/**
 * How many different values there are. All NaNs are one value, and -0 is 0.
 * @stored
 */
export function countDistinct<T>(values: readonly T[]): number {
  const seen = new Set<unknown>();
  for (const value of values) seen.add(identityOf(value));
  return seen.size;
}

/**
 * Whether no value occurs twice.
 * @stored
 */
export function isUnique<T>(values: readonly T[]): boolean {
  return countDistinct(values) === values.length;
}

// `first` and `last` scan rather than index, so that a group need not be kept in memory.

/** The first value, or null if there is none. */
export function first<T>(values: readonly T[]): T | null {
  return values.find(() => true) ?? null;
}

/** The last value, or null if there is none. */
export function last<T>(values: readonly T[]): T | null {
  let latest: T | null = null;
  for (const value of values) latest = value;
  return latest;
}

/** The values as one list. */
export function collectList<T>(values: readonly T[]): T[] {
  return [...values];
}

/** A `Set` tells objects apart by address, which would make every one of them distinct. */
function identityOf(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  if (value instanceof Date) return value.getTime();
  if (isDecimal(value)) return value.unscaled;
  throw new TypeError('only numbers, strings, booleans and dates can be compared for distinctness');
}
