// The source of built/, which pins format version 1. Between them these functions use each kind of kernel.
const RATES = { low: 0.01, high: 0.02 };

export const fee = (amount: number) => amount * (amount > 1000 ? RATES.low : RATES.high);

export const band = (amount: number | null) => (amount === null ? 'Unknown' : amount > 1000 ? 'High' : 'Low');

export const makeZscore = (mu: number, sigma: number) => (x: number) => (x - mu) / sigma;

export const initial = (name: string) => name.trim().slice(0, 1).toUpperCase();

export const split = (row: { at: Date; amount: number }) => ({ year: row.at.getUTCFullYear(), owed: row.amount < 0 });

export const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

export const largest = (values: number[]) => Math.max(...values);

export const middle = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const doubled = (values: number[]) => values.map((value) => value * 2);

let calls = 0;
export function counted(x: number) {
  calls++;
  return calls > 0 ? x : 0;
}
