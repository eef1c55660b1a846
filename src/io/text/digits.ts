/** Whether a double keeps the digits of a decimal: they are its shortest spelling, or it rounds to them. */
import { highHalf } from '../../kernels/kit/numbers.js';
import { POWERS_OF_TEN } from '../../runtime/arrow/numbers.js';

/** Every decimal of this many digits comes back from a normal double. */
export const EXACT_DIGITS = 15;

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

/**
 * A shortcut with no strings, for the 16 or 17 digits of a printed double. `value` is the double nearest to a decimal
 * with that many `decimals`, whose digits end in `lastTwo`. False leaves the question open.
 */
export function surelyKeepsDigits(value: number, decimals: number, lastTwo: number): boolean {
  const scale = POWERS_OF_TEN[decimals];
  const scaled = Math.abs(value) * scale;
  // Below this, the double is off by less than 12 in the last place, so two digits tell by how much.
  if (!(scaled < 1e17)) return false;
  const off = Math.abs((scaled % 100) - lastTwo + productError(Math.abs(value), scale));
  return off <= 0.5 || Math.abs(off - 100) <= 0.5;
}

/** What `a * b` loses to rounding, by Dekker's method. */
function productError(a: number, b: number): number {
  const aHigh = highHalf(a);
  const bHigh = highHalf(b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}
