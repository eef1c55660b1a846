export const plusOne = (x: number) => x + 1;
export const ratio = (a: number, b: number, c: number) => (a - b) / c;
export const four = (a: number, b: number, c: number, d: number) => a * b + c * d;
export const wrapped = (x: number) => x % 7;
export const isLarge = (x: number) => x > 100;
export const orElse = (x: number | null, other = 5) => (x ?? other) * 2;
export const positive = (x: number) => (x > 0 ? x : null);
export const sign = (x: number | null) => (x === null ? 'none' : x < 0 ? 'négatif' : 'twelve bytes');
export function halvings(x: number) {
  let count = 0;
  for (let rest = x; rest > 1 && count < 40; rest /= 2) count++;
  return count;
}
export const times = (factor: number) => (x: number) => x * factor;

export const size = (x: number) => Math.abs(x);
let rate = 2;
export const scaled = (x: number) => x * rate;
export function setRate(x: number) {
  rate = x;
  return x;
}

export const sine = (x: number) => Math.sin(x);
export const verdict = (x: number) => (x < 0 ? 'thirteen bytes' : 'fine');
/** @returnType int */
export const narrow = (x: number) => x * 2;
export function checked(x: number) {
  if (x >= 30) throw 'too big';
  return x;
}
