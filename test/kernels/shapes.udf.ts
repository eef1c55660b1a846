const sum = (v: number[]) => v.reduce((a, b) => a + b, 0);

export const chain = (v: number[]) => sum(v.filter((x) => x > 0).map((x) => x * x));
export const siblings = (v: number[]) => sum(v) / sum(v.map(Math.abs)) + Math.max(...v);
export const recordAccumulator = (v: number[]) => v.reduce((a, x) => ({ n: a.n + 1, s: a.s + x }), { n: 0, s: 0 });
export const countAbove = (v: number[], limit: number) => v.filter((x) => x > limit).length;
// biome-ignore lint/complexity/useMathMinMax: the comparison is what has to be recognized
export const greatest = (v: number[]) => v.reduce((a, b) => (a > b ? a : b));
export const median = (v: number[]) => v.toSorted((a, b) => a - b)[v.length >> 1];
export const distinct = (v: number[]) => new Set(v).size;

export function variance(v: number[]) {
  const mean = sum(v) / v.length;
  return sum(v.map((x) => (x - mean) ** 2)) / v.length;
}

export function standardized(v: number[]) {
  const mean = sum(v) / v.length;
  const spread = Math.sqrt(variance(v));
  return v.map((x) => (x - mean) / spread);
}

export function ranked(rows: { at: number; name: string }[]) {
  return rows.toSorted((a, b) => a.at - b.at).map((row, i) => ({ ...row, rank: i + 1 }));
}

export const month = (at: Date) => at.getUTCFullYear() * 12 + at.getUTCMonth();

export const settings = { scale: 2 };
export const hoisted = (x: number) => x * Math.exp(settings.scale) + x * Math.exp(settings.scale);

export const withPattern = (text: string) => /^\d+$/.test(text);
