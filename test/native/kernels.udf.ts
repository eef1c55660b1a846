export const score = (x: number, y: number) => (x - y) / Math.max(y, 1) + Math.sqrt(Math.abs(Math.floor(x)));

export const orZero = (x: number | null) => (x === null ? 0 : x > 100 ? null : Math.fround(x));

export const band = (x: number | null) => (x === null ? 'none' : x < 0 ? 'low' : x < 10 ? 'middle' : 'high');

export const isWeekend = (day: Date) => day.getUTCDay() % 6 === 0;

export const wave = (x: number, y: number) => Math.sin(x) * Math.exp(-y) + Math.log(x) + (x % y);

export const bits = (x: number, y: number) => ((x << y) ^ (x >>> 3)) + Math.imul(x, y) + Math.clz32(x);

export function checked(x: number) {
  if (x < 0) throw new RangeError('negative');
  return Number(x.toFixed(2));
}

export const mean = (v: number[]) => v.reduce((a, b) => a + b, 0) / v.length;

export const weighted = (v: (number | null)[], scale: number) => v.reduce<number>((a, b) => a + (b ?? 1) * scale, 0);

export const max = (v: number[]) => Math.max(...v);

export const median = (v: number[]) => [...v].sort((a, b) => a - b)[v.length >> 1];

export function centred(v: number[]) {
  const centre = mean(v);
  return v.map((x) => x - centre);
}

export const size = (text: string) => text.length;
