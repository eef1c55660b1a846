// One function for each thing that a WebAssembly loop over groups or frames has to read, keep or write.
export let rate = 0.25;
export const setRate = (next: number) => (rate = next);

export const decayed = (v: number[], keep: number) => v.reduce((total, x) => total * keep + x * rate, 0);
export const missing = (v: (number | null)[]) => v.filter((x) => x === null).length;
export const lastKnown = (v: (number | null)[]) => v.reduce((last: number, x) => x ?? last, -1);
export const flagged = (v: number[], on: boolean[]) => v.reduce((total, x, i) => (on[i] ? total + x : total), 0);
export const anyLarge = (v: number[]) => v.reduce((found, x) => found || x > 49, false);
export const trend = (v: number[]) => (v[v.length - 1] > v[0] ? 'up' : v[v.length - 1] < v[0] ? 'down' : 'flat');
export const summary = (v: number[]) => ({ total: v.reduce((a, b) => a + b, 0), isLong: v.length > 30 });
export const meanOrNull = (v: number[]) => (v.length % 4 === 0 ? null : v.reduce((a, b) => a + b, 0) / v.length);

export function highest(v: number[]) {
  let best = -Infinity;
  for (const x of v) if (x > best) best = x;
  return best;
}

export function lowestUnlessNaN(v: number[]) {
  let least = Infinity;
  let spoiled = false;
  for (const x of v) {
    least = Math.min(least, x);
    if (Number.isNaN(x)) spoiled = true;
  }
  return spoiled ? null : least;
}

export function rises(v: number[]) {
  let count = 0;
  for (let i = 1; i < v.length; i++) if (v[i] > v[i - 1]) count++;
  return count;
}

export function checked(v: number[]) {
  let total = 0;
  for (const x of v) {
    if (x === Infinity) throw new RangeError('infinite');
    total += x;
  }
  return total;
}

export function quartileGap(v: number[]) {
  const sorted = v.filter((x) => x !== 7).sort((a, b) => b - a);
  return sorted[Math.floor(sorted.length / 4)] - sorted[Math.floor((3 * sorted.length) / 4)];
}

export function shares(v: number[]) {
  const total = checked(v);
  return v.map((x) => (x < 0 ? null : x / total));
}
