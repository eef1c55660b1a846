/** ISO 8601 for Arrow's temporal types. A `TimeUnit` is the number of thousandfold divisions of a second. */
import type { Timestamp, TimeUnit } from 'apache-arrow';
import { ExactDecimal } from '../../kernels/exact-values.js';
import { formatDecimal } from '../../runtime/arrow/decimals.js';

const TICKS_PER_SECOND = [1n, 1000n, 1_000_000n, 1_000_000_000n];
const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));
/** The calendar repeats every 400 years, which lets `Date` name days far outside its range. */
const DAYS_IN_400_YEARS = 146_097;

const recentDays = new Map<number, string>();

export function formatDay(epochDay: number): string {
  let text = recentDays.get(epochDay);
  if (text !== undefined) return text;
  const cycles = Math.floor(epochDay / DAYS_IN_400_YEARS);
  const date = new Date((epochDay - cycles * DAYS_IN_400_YEARS) * 86_400_000);
  const year = date.getUTCFullYear() + 400 * cycles;
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  text = `${sign}${String(Math.abs(year)).padStart(sign ? 6 : 4, '0')}${date.toISOString().slice(4, 10)}`;
  if (recentDays.size > 50_000) recentDays.clear();
  recentDays.set(epochDay, text);
  return text;
}

/** An instant as `toISOString` has it; a time with no zone as databases and spreadsheets do. */
export function formatTimestamp(ticks: bigint, { unit, timezone }: Timestamp): string {
  const perDay = 86_400n * TICKS_PER_SECOND[unit];
  const remainder = ticks % perDay;
  const day = formatDay(Number(ticks / perDay) - (remainder < 0n ? 1 : 0));
  const time = formatTime(remainder < 0n ? remainder + perDay : remainder, unit);
  return timezone ? `${day}T${time}${time.length === 8 ? '.000' : ''}Z` : `${day} ${time}`;
}

export function formatTime(ticks: bigint, unit: TimeUnit): string {
  const perSecond = 1000 ** unit;
  let fraction = Number(ticks) % perSecond;
  const seconds = (Number(ticks) - fraction) / perSecond;
  const clock = `${TWO_DIGITS[Math.floor(seconds / 3600)]}:${TWO_DIGITS[Math.floor(seconds / 60) % 60]}:${TWO_DIGITS[seconds % 60]}`;
  if (fraction === 0) return clock;
  let digits = 3 * unit;
  for (; fraction % 1000 === 0; digits -= 3) fraction /= 1000;
  return `${clock}.${String(fraction).padStart(digits, '0')}`;
}

/** The time part of a duration, such as `T1.5S`. */
export function formatSeconds(ticks: bigint, unit: TimeUnit): string {
  return `T${formatDecimal(new ExactDecimal(ticks, 3 * unit)).replace(/\.0+$|(\.\d*[1-9])0+$/, '$1')}S`;
}
