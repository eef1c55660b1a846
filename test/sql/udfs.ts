export * from '../../fixtures/banking.udf.js';
export {
  cosinePerCustomer,
  interpolateNearest,
  weightedMean,
  weightedSummary,
  winsorize,
} from '../../fixtures/groups.udf.js';
export { ema } from '../../fixtures/windows.udf.js';
export { first, quantile } from '../../src/std/index.js';

export const same = (x: number) => x;
export const next = (x: bigint) => x + 1n;
export const not = (flag: boolean) => !flag;
export const round = (x: number) => `about ${x}`;
export const twice = (text: string) => text + text;
export const size = (text: string) => text.length;
export const reversed = (bytes: Uint8Array) => Uint8Array.from(bytes).reverse();
export const nextDay = (day: Date) => new Date(day.getTime() + 86_400_000);
export const scaled = (x: number, by = 10) => x * by;
export const largest = (...values: number[]) => Math.max(...values);
export const answer = () => 42;
export const area = (box: { width: number; height: number }) => box.width * box.height;
export const isAmong = (x: number, choices: number[]) => choices.includes(x);
export const joined = (words: string[]) => words.join('+');
export const lengths = (words: Map<string, string>) => new Map([...words].map(([key, word]) => [key, word.length]));
export const split = (text: string) =>
  text === ''
    ? null
    : { words: text.split(' '), band: text.length > 9 ? ('longer than a cell' as const) : ('short' as const) };

/** @returnType int */
export const half = (x: number) => x / 2;

/** @returnType struct<small:decimal(4,1),medium:decimal(12,2),large:decimal(30,3),single:float,day:date> */
export const declared = (x: number) => ({ small: x, medium: x, large: x, single: x, day: new Date(0) });

export function checked(x: number) {
  if (x >= 30) throw new RangeError('too big');
  return x;
}

export const seen: number[] = [];
export const noted = (x: number) => seen.push(x);

let rate = 2;
export const atRate = (x: number) => x * rate;
export function setRate(value: number) {
  rate = value;
  return rate;
}

export function* numbered(batches: Iterable<{ x: number }[]>): Iterable<{ x: number }[]> {
  yield* batches;
}

export const ratio = (x: number, by: number, plus: number) => (by === 2 ? null : x / by + plus);
