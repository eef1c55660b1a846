/** Whether a double keeps the digits of a decimal: they are its shortest spelling, or it rounds to them. */
import { EXACT_DIGITS } from '../primitives/loops/cells.js';

const SMALLEST_NORMAL = 2 ** -1022;
/** No double's shortest spelling has more. */
const SHORTEST_DIGITS = 17;
/** As many as `toExponential` gives. */
const MOST_DIGITS = 100;

/** `spelled` is as JavaScript would spell it. */
export function keepsDigits(spelled: string, value: number): boolean {
  if (spelled.length <= EXACT_DIGITS && Math.abs(value) >= SMALLEST_NORMAL) return true;
  if (!Number.isFinite(value) || String(value) === spelled) return true;
  const digits = significant(spelled);
  if (digits.length <= SHORTEST_DIGITS && digits === significant(String(value))) return true;
  if (digits.length > MOST_DIGITS) return Number.isInteger(value) && digits === significant(String(BigInt(value)));
  if (digits === significant(value.toExponential(digits.length - 1))) return true;
  // C rounds a tie to even, and JavaScript upwards.
  return `${digits}5` === significant(value.toExponential(MOST_DIGITS));
}

function significant(spelled: string): string {
  return /^[-0.]*([1-9](?:[\d.]*[1-9])?)/.exec(spelled)?.[1].replace('.', '') ?? '';
}
