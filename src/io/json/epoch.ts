import { MS_PER_DAY } from '../../runtime/arrow/kinds.js';

/** Nearer to 1970 than this, a number is more likely seconds, `20240131` or a spreadsheet's serial number. */
const LEAST_MILLISECONDS = 1e10;
const [FIRST, LAST] = [Date.parse('0000-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];

/** The ISO spelling of a JSON number that is epoch milliseconds, as pandas writes times. */
export function spellEpoch(value: unknown): string | undefined {
  if (typeof value !== 'number' || !Number.isInteger(value) || value < FIRST || value > LAST) return undefined;
  return Math.abs(value) >= LEAST_MILLISECONDS || value % MS_PER_DAY === 0 ? new Date(value).toISOString() : undefined;
}
