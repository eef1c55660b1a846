// The source of built/kernels.udf.js. Between them these functions use every kind of kernel.
const NAMES = new Map([
  ['a', 'Alpha'],
  ['b', 'Beta'],
]);

export const logistic = (x: number) => 1 / (1 + Math.exp(-x));

export const cents = (x: number) => Number(x.toFixed(2)) % 7;

export const day = (at: Date) => new Date(Date.UTC(at.getUTCFullYear(), at.getUTCMonth(), at.getUTCDate()));

export const stamp = (at: Date) => at.toISOString();

export const digits = (text: string) => Number(/\d+/.exec(text)?.[0] ?? '0');

export const words = (text: string) => text.split(' ').sort().join('-');

export const named = (code: string) => NAMES.get(code) ?? code;

export const twice = (id: bigint) => BigInt.asIntN(64, id * 2n);

export const positives = (values: number[]) => values.filter((value) => value > 0).length;

export const lowest = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 2];

export const norm = (values: number[]) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

export function centred(values: number[]) {
  const centre = values.reduce((sum, value) => sum + value, 0) / values.length;
  return values.map((value) => value - centre);
}

export const latest = <T>(values: T[]) => values.at(-1) ?? null;

export const ranked = (rows: { name: string; score: number }[]) =>
  rows.toSorted((a, b) => b.score - a.score).map((row, index) => ({ ...row, rank: index + 1 }));

export const widened = <T extends { score: number }>(rows: T[]) => rows.map((row) => ({ ...row, half: row.score / 2 }));

export function* passed(batches: Iterable<{ score: number }[]>) {
  for (const rows of batches) yield rows.filter((row) => row.score > 0);
}
