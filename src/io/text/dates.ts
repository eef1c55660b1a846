export type DateOrder = 'dmy' | 'mdy';

export interface Moment {
  /** Since the epoch. A time with no zone counts as UTC. */
  readonly seconds: number;
  readonly nanoseconds: number;
  readonly hasTime: boolean;
  readonly hasZone: boolean;
}

const [DASH, COLON, POINT, SPACE, PLUS, T, Z] = Buffer.from('-:. +TZ');
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** `2024-01-31`, then perhaps `T09:15:00` or ` 09:15:00`, a fraction, and `Z` or `+01:00`; straight from the bytes. */
export function isoMoment(bytes: Buffer, start: number, end: number): Moment | undefined {
  if (end - start < 10 || bytes[start + 4] !== DASH || bytes[start + 7] !== DASH) return undefined;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  const days = epochDay(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8));
  if (Number.isNaN(days)) return undefined;
  if (end === start + 10) return { seconds: days * 86_400, nanoseconds: 0, hasTime: false, hasZone: false };

  let at = start + 19;
  if (end < at || (bytes[start + 10] !== T && bytes[start + 10] !== SPACE) || bytes[start + 16] !== COLON) {
    return undefined;
  }
  const second = twoDigits(bytes, start + 17);
  let seconds = days * 86_400 + clockSeconds(bytes, start + 11) + (second < 60 ? second : Number.NaN);
  let nanoseconds = 0;
  if (at + 1 < end && bytes[at] === POINT) {
    let place = 1e8;
    for (at++; at < end && bytes[at] >= 48 && bytes[at] <= 57 && place >= 1; at++, place /= 10) {
      nanoseconds += (bytes[at] - 48) * place;
    }
  }
  if (at + 6 === end && (bytes[at] === PLUS || bytes[at] === DASH)) {
    seconds += (bytes[at] === PLUS ? -1 : 1) * clockSeconds(bytes, at + 1);
  } else if (at < end && !(at + 1 === end && bytes[at] === Z)) return undefined;
  return Number.isNaN(seconds) ? undefined : { seconds, nanoseconds, hasTime: true, hasZone: at < end };
}

function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at] - 48;
  const ones = bytes[at + 1] - 48;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : Number.NaN;
}

function clockSeconds(bytes: Buffer, at: number): number {
  const hour = twoDigits(bytes, at);
  const minute = twoDigits(bytes, at + 3);
  return hour < 24 && minute < 60 && bytes[at + 2] === COLON ? hour * 3600 + minute * 60 : Number.NaN;
}

/** NaN for a day that doesn't exist. Years count from March, which puts the leap day last. */
function epochDay(year: number, month: number, day: number): number {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!(day >= 1 && day <= (month === 2 && isLeap ? 29 : DAYS_IN_MONTH[month - 1]))) return Number.NaN;
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 719_469;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const TIME =
  /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s?([ap])\.?m\.?)? ?(?:(Z|UTC|GMT)|(?:UTC|GMT)?([-+]\d\d):?(\d\d)?)?$/i;

/** `first` and `second` are the day and the month, in an order that only the rest of the file can tell. */
const SPELLINGS = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)$/,
  /^(?<first>\d\d?)(?<dot>\.) ?(?<second>\d\d?)\. ?(?<year>\d{4}|\d\d)$/,
  /^(?<first>\d\d?)([-/])(?<second>\d\d?)\2(?<year>\d{4}|\d\d)$/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?<name>[a-z]{3,9})[.,]?[- /]?(?<year>\d{4}|\d\d)$/i,
  /^(?<name>[a-z]{3,9})\.?[- ](?<day>\d\d?)(?:st|nd|rd|th)?,?[- ](?<year>\d{4})$/i,
];
const EXPECTED_SPELLINGS = [
  ...SPELLINGS,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<year>\d{4}) ?[年년] ?(?<month>\d\d?) ?[月월] ?(?<day>\d\d?) ?[日일]$/,
];
/** ISO 8601's basic format, as in `20240131T091500Z`. */
const COMPACT_TIME = /^(\d{8}T\d\d)(\d\d)(\d\d)?/;
const LONGEST_SPELLING = 64;

/**
 * The usual spellings. Those that could as well be codes or labels, such as `20240131` and `31/01/24`, only if a date
 * is `expected`. `dotted` is the order of `01.02.2024`, where the day comes first unless the user says otherwise.
 */
export function spelledMoment(
  text: string,
  order: DateOrder,
  expected: boolean,
  dotted: DateOrder = 'dmy',
): Moment | undefined {
  if (text.length > LONGEST_SPELLING) return undefined;
  const full = expected
    ? text.replace(COMPACT_TIME, (_, head, minute, second = '00') => `${head}:${minute}:${second}`)
    : text;
  const time = TIME.exec(full);
  const date = respellDate(full.slice(0, time?.index).replace(WEEKDAY, ''), order, expected, dotted);
  if (!date) return undefined;
  const bytes = Buffer.from(time ? `${date}T${respellTime(time)}` : date);
  return isoMoment(bytes, 0, bytes.length);
}

function respellDate(text: string, order: DateOrder, expected: boolean, dotted: DateOrder): string | undefined {
  for (const spelling of expected ? EXPECTED_SPELLINGS : SPELLINGS) {
    const parts = spelling.exec(text)?.groups;
    if (!parts) continue;
    const { year, name, first, second, dot } = parts;
    const isDayFirst = (dot ? dotted : order) === 'dmy';
    if (year.length === 2 && !expected && !name) return undefined;
    const century = year.length === 4 ? '' : Number(year) < 69 ? '20' : '19';
    const day = parts.day ?? (isDayFirst ? first : second);
    const named = name && MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
    const month = parts.month ?? named ?? (isDayFirst ? second : first);
    return `${century}${year}-${pad(month)}-${pad(day)}`;
  }
  return undefined;
}

function respellTime([, hour, minute, second = '00', fraction, half, utc, hours, minutes = '00']: string[]): string {
  const afternoon = half?.toLowerCase() === 'p' ? 12 : 0;
  const hour24 = half && Number(hour) <= 12 ? (Number(hour) % 12) + afternoon : hour;
  const zone = utc ? 'Z' : hours ? `${hours}:${minutes}` : '';
  return `${pad(hour24)}:${minute}:${second}${fraction ? `.${fraction}` : ''}${zone}`;
}

function pad(value: string | number): string {
  return String(value).padStart(2, '0');
}
