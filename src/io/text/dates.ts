import { DAY_SECONDS, HAS_TIME, HAS_ZONE, readMoment } from '../primitives/loops/cells.js';

export type DateOrder = 'dmy' | 'mdy';

export interface Moment {
  /** Since the epoch. A time with no zone counts as UTC. */
  readonly seconds: number;
  readonly nanoseconds: number;
  readonly hasTime: boolean;
  readonly hasZone: boolean;
}

const found = new Int32Array(3);

function isoMoment(bytes: Buffer, start: number, end: number): Moment | undefined {
  const parts = readMoment(bytes, start, end, found);
  if (parts === 0) return undefined;
  const seconds = found[0] * DAY_SECONDS + found[1];
  return { seconds, nanoseconds: found[2], hasTime: (parts & HAS_TIME) !== 0, hasZone: (parts & HAS_ZONE) !== 0 };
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
