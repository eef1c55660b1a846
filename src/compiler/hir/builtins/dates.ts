import type { Op } from '../op.js';
import { is, Kind, NUMBER, NUMERIC, STRING, typeOf } from '../types.js';
import { allocate, always, construction, globalFunction, inKit, mark, method, writesFirst } from './rules.js';

const FIELDS = ['FullYear', 'Month', 'Date', 'Hours', 'Minutes', 'Seconds', 'Milliseconds'] as const;

export const newDate = construction('Date', (_, at) => allocate(at, Kind.Date), {
  throws: (args) => !args.every((arg) => is(arg, NUMERIC | Kind.String | Kind.Date)),
});

/** The time of `new Date(number)`: whole, and NaN when out of range. */
export const timeClip: Op = {
  ...inKit('timeClip'),
  type: always(NUMBER),
  cheap: true,
};

/** Each method that needs no time zone as arithmetic on the time, by the method's own name. */
export const UTC_ARITHMETIC: ReadonlyMap<string, Op> = new Map([
  ...[...FIELDS, 'Day' as const].map((field): [string, Op] => [
    `.getUTC${field}`,
    { ...inKit(`utc${field}`), type: always(NUMBER) },
  ]),
  ['.toISOString', { ...inKit('isoString'), type: always(STRING), throws: true }],
]);

const getter = (name: string): Op =>
  method(name, Kind.Date, always(NUMBER), { throws: ([self]) => !is(self, Kind.Date) });

const setter = (name: string): Op =>
  method(
    name,
    Kind.Date,
    ([self]) => {
      mark(self, 'written');
      return NUMBER;
    },
    { writes: writesFirst },
  );

export const getTime = getter('getTime');

export const DATE_METHODS: readonly Op[] = [
  getTime,
  getter('getTimezoneOffset'),
  ...[...FIELDS, 'Day'].flatMap((field) => [getter(`get${field}`), getter(`getUTC${field}`)]),
  ...FIELDS.flatMap((field) => [setter(`set${field}`), setter(`setUTC${field}`)]),
  setter('setTime'),
  ...['ISO', 'UTC', 'Date', 'Time', 'LocaleDate', 'LocaleTime'].map((form) =>
    method(`to${form}String`, Kind.Date, always(STRING)),
  ),
  method('toJSON', Kind.Date, always(typeOf(Kind.String | Kind.Null))),
];

export const DATE_FUNCTIONS: readonly Op[] = [
  newDate,
  globalFunction('Date.UTC', always(NUMBER)),
  globalFunction('Date.parse', always(NUMBER)),
];
