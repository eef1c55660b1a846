/** The functions that the runtime's tests compile. */

export const plusOne = (x: number) => x + 1;
export const add = (a: number, b: number) => a + b;
export const scale = (x: number, factor = 2) => x * factor;
export const orZero = (x: number | null) => x ?? 0;
export const isPositive = (x: number) => x > 0;
export const sign = (x: number | null) => (x === null ? 'none' : x < 0 ? 'minus' : 'plus');
export const asLabel = (s: string) => s as 'a' | 'b';
export const shout = (s: string) => `${s.toUpperCase()}!`;
export const head = (s: string) => s.slice(0, 1);
export const tail = (s: string) => s.slice(1);
export const total = (row: { a: number; b: number | null; c?: number }) => row.a + (row.b ?? 0) + (row.c ?? 0);
export const split = (x: number) => ({ whole: Math.trunc(x), negative: x < 0 });
export const upTo = (n: number) => Array.from({ length: n }, (_, i) => i);

export function root(x: number) {
  if (x < 0) throw new RangeError('negative');
  return Math.sqrt(x);
}

export function nonEmpty(s: string) {
  if (s === '') throw new Error('empty');
  return s;
}

export const number = (x: number) => x;
export const big = (x: bigint) => x;
export const text = (s: string) => s;
export const time = (d: Date) => d;
export const size = (b: Uint8Array) => b.length;
export const same = <T>(x: T) => x;
export const lookUp = (m: Map<string, number>, key: string) => m.get(key);
export const keysOf = (m: Record<string, number | null>) => Object.keys(m);
export const product = ([a, b]: [number, number]) => a * b;

/** @returnType int */
export const toInt = (x: number) => x;
/** @returnType tinyint */
export const toTiny = (x: number) => x;
/** @returnType float */
export const toFloat = (x: number) => x;
/** @returnType decimal(6,2) */
export const toDecimal = (x: number) => x;
/** @returnType date */
export const toDate = (x: number) => new Date(x);
/** @returnType array<int> */
export const toInts = (x: number) => [1, x];

export const count = <T>(v: T[]) => v.length;
export const first = <T>(v: T[]): T | undefined => v[0];
export const sum = (v: number[]) => v.reduce((a, b) => a + b, 0);
export const mean = (v: number[]) => sum(v) / v.length;
export const max = (v: number[]) => v.reduce((a, b) => Math.max(a, b), -Infinity);
export const sumOrThrow = (v: number[]) => v.reduce((a, b) => a + b);
export const countNulls = (v: (number | null)[]) => v.filter((x) => x === null).length;
export const dot = (v: number[], w: number[]) => v.reduce((a, x, i) => a + x * w[i], 0);
export const bounds = (v: number[]) => ({ low: Math.min(...v), high: Math.max(...v) });
export const positives = (v: number[]) => v.filter((x) => x > 0);
export const joined = (v: string[]) => v.join('|');
export const dropFirst = (v: number[]) => v.shift() ?? null;

export function decayed(v: number[], keep: number) {
  let state = 0;
  for (const x of v) state = state * keep + x;
  return state;
}

export function median(v: number[]) {
  if (v.length === 0) return null;
  v.sort((a, b) => a - b);
  return v[v.length >> 1];
}

export function checkedSum(v: number[]) {
  let result = 0;
  for (const x of v) {
    if (x === 13) throw new Error('unlucky');
    result += x;
  }
  return result;
}

export function running(v: number[]) {
  let result = 0;
  return v.map((x) => {
    result += x;
    return result;
  });
}

export const ranked = (rows: { k: string; x: number }[]) =>
  rows.sort((a, b) => b.x - a.x).map((row, rank) => ({ k: row.k, x: row.x, rank }));
export const summary = (rows: { x: number | null }[], key: { k: string }) => ({ k: key.k, rows: rows.length });
export const large = (rows: { x: number }[]) => rows.filter((row) => row.x > 100);
export const doubledX = <T extends { x: number }>(rows: T[]) => rows.map((row) => ({ ...row, x: 2 * row.x }));

export function* numbered(batches: Iterable<{ x: number }[]>): Iterable<{ x: number; batch: number }[]> {
  let batch = 0;
  for (const rows of batches) {
    yield rows.map(({ x }) => ({ x, batch }));
    batch++;
  }
}

export async function* doubled(batches: AsyncIterable<{ x: number }[]>): AsyncIterable<{ x: number }[]> {
  for await (const rows of batches) yield rows.map(({ x }) => ({ x: x * 2 }));
}

export const makeOffset = (offset: number) => (x: number) => x + offset;

export const logSum = (v: number[]) => v.reduce((a, x) => a + Math.log1p(Math.abs(x)), 0);

export function softmax(v: number[]) {
  const whole = v.reduce((a, x) => a + Math.exp(x / 100), 0);
  return v.map((x) => Math.exp(x / 100) / whole);
}

export function calendar(time: number) {
  const d = new Date(time);
  const [year, month, date, day] = [d.getUTCFullYear(), d.getUTCMonth(), d.getUTCDate(), d.getUTCDay()];
  const [hours, minutes, seconds] = [d.getUTCHours(), d.getUTCMinutes(), d.getUTCSeconds()];
  return { time: d.getTime(), year, month, date, day, hours, minutes, seconds, rest: d.getUTCMilliseconds() };
}

export const rounded = (x: number) => ({
  whole: +x.toFixed(),
  cents: Number(x.toFixed(2)),
  fine: Number.parseFloat(x.toFixed(5)),
  finest: Number(x.toFixed(11)),
});

export function halvings(x: number) {
  if (x === 13) throw new Error('unlucky');
  let count = 0;
  for (let rest = x; rest > 1; rest /= 2) count++;
  return count > 8 ? null : count;
}
