export {
  collectList,
  countDistinct,
  exactMax,
  exactMin,
  exactSum,
  first,
  lag,
  last,
  lead,
} from '../../src/std/index.js';
export { countedSame, countedSpread, filtered, identity, keyed, same, sorted, spread } from '../values/moves.udf.js';

export const orElse = <T>(value: T | null, fallback: T) => value ?? fallback;
export const pair = <A, B>(left: A | null, right: B) => ({ left, right });
export const larger = <T>(a: T, b: T) => (a > b ? a : b);
export const firstOf = <T>(...values: (T | null)[]) => values.find((value) => value !== null) ?? null;
export const withoutId = <T extends { id: number }>(rows: T[]) =>
  rows.map(({ id, ...rest }) => ({ rank: id, ...rest }));
export const size = <T>(values: T[]) => values.length;
export const joined = (words: string[]) => words.join('+');

export const text = (value: string) => value;
export const digits = (value: bigint) => String(value);
export const asNumber = (value: number) => value;
export const asDate = (value: Date) => value;
export const total = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** @returnType decimal(10,2) */
export const tip = (price: string) => `${BigInt(price.replace('.', '')) * 15n}e-4`;

/** @returnType timestamp_ns */
export const nanosLater = (time: bigint, by: bigint) => time + by;

/** @returnType timestamp_us */
export const microsLater = (time: bigint, by: bigint) => time + by;

/** @returnType timestamp_ntz */
export const localLater = (time: bigint, by: bigint) => time + by;

/** @returnType uint64 */
export const successor = (value: bigint) => value + 1n;
