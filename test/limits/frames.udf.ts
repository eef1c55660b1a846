export function total(values: number[]) {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

export function centsOwed(values: number[]) {
  let sum = 100;
  for (const value of values) if (value !== 3) sum -= Math.round(value * 100);
  return sum;
}

export function inHalves(values: number[]) {
  let sum = 0;
  for (const value of values) sum = sum + value * 0.1 + value * 0.9;
  return sum;
}

export const spread = (values: number[]) => values.filter((value) => value > total(values.slice(0, 2))).length;
