import type { Op } from '../op.js';
import type { OpEffects } from '../op-effects.js';
import { is, Kind, NUMBER, NUMERIC, STRING, typeOf } from '../types.js';
import {
  allocate,
  always,
  type Builtin,
  type BuiltinOp,
  COMPUTES,
  CONVERTS,
  construction,
  globalFunction,
  inKit,
  method,
  PRINTS,
  untyped,
} from './rules.js';

const FIELDS = ['FullYear', 'Month', 'Date', 'Hours', 'Minutes', 'Seconds', 'Milliseconds'] as const;

export const newDate = construction(
  'Date',
  { ...CONVERTS, special: 'defaultsToNow', returns: ['native'] },
  (_, at) => allocate(at, Kind.Date),
  { throws: (args) => !args.every((arg) => is(arg, NUMERIC | Kind.String | Kind.Date)) },
);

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

const SETS: OpEffects = { ...COMPUTES, changes: true };

const getter = (name: string): BuiltinOp =>
  method(name, Kind.Date, COMPUTES, always(NUMBER), { throws: ([self]) => !is(self, Kind.Date) });

const setter = (name: string): BuiltinOp => method(name, Kind.Date, SETS, always(NUMBER));

export const getTime = getter('getTime');

export const DATES: readonly Builtin[] = [
  newDate,
  globalFunction('Date.UTC', CONVERTS, always(NUMBER)),
  globalFunction('Date.parse', CONVERTS, always(NUMBER)),
  getTime,
  getter('getTimezoneOffset'),
  ...[...FIELDS, 'Day'].flatMap((field) => [getter(`get${field}`), getter(`getUTC${field}`)]),
  ...FIELDS.flatMap((field) => [setter(`set${field}`), setter(`setUTC${field}`)]),
  setter('setTime'),
  ...['ISO', 'UTC', 'Date', 'Time'].map((form) => method(`to${form}String`, Kind.Date, COMPUTES, always(STRING))),
  ...['Date', 'Time'].map((form) => method(`toLocale${form}String`, Kind.Date, PRINTS, always(STRING))),
  method('toJSON', Kind.Date, COMPUTES, always(typeOf(Kind.String | Kind.Null))),
  ...untyped('Date.now', { impure: 'varies' }),
  ...untyped('.getYear .toGMTString', COMPUTES),
  ...untyped('.setYear', SETS),
];
