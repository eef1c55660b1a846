import { type Decimal, isDecimal } from './decimal.js';

/**
 * The total of integers or decimals, with every digit, or null if there are no values.
 * @stored sum
 */
export function exactSum<T>(values: readonly T[]): (T extends number ? bigint : T) | null;
export function exactSum(values: readonly unknown[]): bigint | Decimal | null {
  let total = 0n;
  let scale: number | undefined;
  for (const value of values) {
    total += BigInt(isDecimal(value) ? value.unscaled : (value as number));
    scale = (value as Decimal).scale;
  }
  if (values.length === 0) return null;
  return scale === undefined ? total : { unscaled: total, scale };
}

/**
 * The least value, in its own type, or null if there is none.
 * @stored
 */
export function exactMin<T>(values: readonly T[]): T | null {
  let least: T | null = null;
  for (const value of values) if (least === null || Number.isNaN(value) || precedes(value, least)) least = value;
  return least;
}

/**
 * The greatest value, in its own type, or null if there is none.
 * @stored
 */
export function exactMax<T>(values: readonly T[]): T | null {
  let greatest: T | null = null;
  for (const value of values)
    if (greatest === null || Number.isNaN(value) || precedes(greatest, value)) greatest = value;
  return greatest;
}

function precedes(left: unknown, right: unknown): boolean {
  if (typeof left === 'string' && typeof right === 'string') return precedesAsText(left, right);
  if (typeof left !== 'object' || left instanceof Date) return (left as number) < (right as number);
  if (isDecimal(left) && isDecimal(right)) return left.unscaled < right.unscaled;
  const [ours, theirs] = [left as Uint8Array, right as Uint8Array];
  if (Array.isArray(left) || ours.length === undefined) throw new TypeError('lists, structs and maps have no order');
  let at = 0;
  while (at < ours.length && ours[at] === theirs[at]) at++;
  return (ours[at] ?? -1) < (theirs[at] ?? -1);
}

/** By code point, as windows and databases order text. `<` would put an emoji before U+FFFD. */
function precedesAsText(left: string, right: string): boolean {
  let at = 0;
  while (at < left.length && left.charCodeAt(at) === right.charCodeAt(at)) at++;
  return (left.codePointAt(at) ?? -1) < (right.codePointAt(at) ?? -1);
}
