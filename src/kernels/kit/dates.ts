/** The UTC getters of `Date`, as arithmetic on a time that `timeClip` gave. NaN gives NaN. */

const DAY = 86_400_000;
/** The calendar repeats every 400 years. */
const DAYS_PER_ERA = 146_097;
/** From 1 March of the year 0 to the epoch. Years that start in March have their leap day last. */
const DAYS_TO_EPOCH = 719_468;
/** Enough whole eras to make the earliest valid day positive, so that `| 0` rounds down. */
const ERAS_BEFORE = 700;

export const timeClip = (time: number): number => (Math.abs(time) <= 8.64e15 ? Math.trunc(time) + 0 : Number.NaN);

const daysSinceEpoch = (time: number): number => Math.floor(time / DAY);

function timeOfDay(time: number): number {
  return (time - daysSinceEpoch(time) * DAY) | 0;
}

/** The year times 512, plus the days since 1 March of that year; years are counted from `ERAS_BEFORE` eras back. */
function marchDate(time: number): number {
  const days = (daysSinceEpoch(time) + DAYS_TO_EPOCH + ERAS_BEFORE * DAYS_PER_ERA) | 0;
  const centuries = ((4 * days + 3) / DAYS_PER_ERA) | 0;
  const inCentury = days - ((centuries * DAYS_PER_ERA) >> 2);
  const years = ((4 * inCentury + 3) / 1461) | 0;
  return ((centuries * 100 + years) << 9) | (inCentury - ((years * 1461) >> 2));
}

/** Months from March on have 153 days in every five. */
const marchMonth = (date: number): number => ((5 * (date & 511) + 2) / 153) | 0;

export function utcFullYear(time: number): number {
  if (Number.isNaN(time)) return time;
  const date = marchDate(time);
  return (date >> 9) - ERAS_BEFORE * 400 + (marchMonth(date) >= 10 ? 1 : 0);
}

export const utcMonth = (time: number): number => (Number.isNaN(time) ? time : (marchMonth(marchDate(time)) + 2) % 12);

export function utcDate(time: number): number {
  if (Number.isNaN(time)) return time;
  const date = marchDate(time);
  return (date & 511) - (((153 * marchMonth(date) + 2) / 5) | 0) + 1;
}

/** The epoch was a Thursday. */
export const utcDay = (time: number): number =>
  Number.isNaN(time) ? time : ((daysSinceEpoch(time) + 4 + ERAS_BEFORE * DAYS_PER_ERA) | 0) % 7;

export const utcHours = (time: number): number => (Number.isNaN(time) ? time : (timeOfDay(time) / 3_600_000) | 0);
export const utcMinutes = (time: number): number => (Number.isNaN(time) ? time : ((timeOfDay(time) / 60_000) | 0) % 60);
export const utcSeconds = (time: number): number => (Number.isNaN(time) ? time : ((timeOfDay(time) / 1000) | 0) % 60);
export const utcMilliseconds = (time: number): number => (Number.isNaN(time) ? time : timeOfDay(time) % 1000);

const digit = (number: number, place: number): number => 48 + (((number / place) | 0) % 10);

/** `toISOString`, which takes the engine ten times as long. Only the engine writes long years, and throws on NaN. */
export function isoString(time: number): string {
  const year = utcFullYear(time);
  if (!(year >= 0 && year <= 9999)) return new Date(time).toISOString();
  const [month, date, hours] = [utcMonth(time) + 1, utcDate(time), utcHours(time)];
  const [minutes, seconds, rest] = [utcMinutes(time), utcSeconds(time), utcMilliseconds(time)];
  // biome-ignore format: a line for each field, which ends with the code of its separator
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 45,
    digit(month, 10), digit(month, 1), 45,
    digit(date, 10), digit(date, 1), 84,
    digit(hours, 10), digit(hours, 1), 58,
    digit(minutes, 10), digit(minutes, 1), 58,
    digit(seconds, 10), digit(seconds, 1), 46,
    digit(rest, 100), digit(rest, 10), digit(rest, 1), 90,
  );
}

/** Far enough from the limits that no step of `utcTime` overflows or rounds. */
const isSmall = (part: number): boolean => Math.abs(part) < 100_000 && (part | 0) === part;

/** `Date.UTC` of numbers. Only the engine takes fractions, large parts and the years that stand for 19xx. */
export function utcTime(year: number, month = 0, date = 1, hours = 0, minutes = 0, seconds = 0, rest = 0): number {
  const isPlain = year >= 100 && isSmall(year) && isSmall(month) && isSmall(date);
  if (!(isPlain && isSmall(hours) && isSmall(minutes) && isSmall(seconds) && isSmall(rest)))
    return Date.UTC(year, month, date, hours, minutes, seconds, rest);
  const months = ((year + ERAS_BEFORE * 400) * 12 + month - 2) | 0;
  const years = (months / 12) | 0;
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  const inYear = (((153 * (months % 12) + 2) / 5) | 0) + date - 1;
  const days = years * 365 + leapDays + inYear - DAYS_TO_EPOCH - ERAS_BEFORE * DAYS_PER_ERA;
  return days * DAY + ((hours * 60 + minutes) * 60 + seconds) * 1000 + rest;
}
