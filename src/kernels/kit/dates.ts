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
