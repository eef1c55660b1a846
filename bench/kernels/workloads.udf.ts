// The functions that are timed. Each contender computes the same results in its own way.

export const plusOne = (x: number) => x + 1;

export const robustScore = (amount: number, med: number, iqr: number) => (amount - med) / Math.max(iqr, 1);

export function fee(amount: number) {
  const size = Math.abs(amount);
  if (size < 100) return size * 0.03;
  if (size < 1000) return 3 + (size - 100) * 0.02;
  if (size < 5000) return 21 + (size - 1000) * 0.01;
  return 61;
}

export function riskBand(amount: number | null) {
  if (amount === null) return 'Unknown';
  const size = Math.abs(amount);
  if (size >= 10_000) return 'Very High';
  if (size >= 5000) return 'High';
  if (size >= 1000) return 'Medium';
  return 'Low';
}

export function normalCdf(z: number) {
  const t = 1 / (1 + 0.2316419 * Math.abs(z));
  const series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const tail = 0.3989422804014327 * Math.exp(-0.5 * z * z) * series;
  return z < 0 ? tail : 1 - tail;
}

const RADIAN = Math.PI / 180;

export function haversine(lat1: number, lon1: number, lat2: number, lon2: number) {
  const north = Math.sin(((lat2 - lat1) * RADIAN) / 2);
  const east = Math.sin(((lon2 - lon1) * RADIAN) / 2);
  const a = north * north + Math.cos(lat1 * RADIAN) * Math.cos(lat2 * RADIAN) * east * east;
  return 12_742 * Math.asin(Math.sqrt(a));
}

export const domain = (email: string) => email.slice(email.indexOf('@') + 1);

export const domainRegex = (email: string) => /@([a-z0-9]+)\./.exec(email)?.[1] ?? null;

export const constantCase = (name: string) => name.trim().toUpperCase().replaceAll(' ', '_');

export const isShop = (name: string) => name.toLowerCase().includes('shop');

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export const weightedMean = (values: number[], weights: number[]) =>
  sum(values.map((value, i) => value * weights[i])) / sum(weights);

const dot = (a: number[], b: number[]) => sum(a.map((value, i) => value * b[i]));

export const cosine = (a: number[], b: number[]) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));

export const mean = (values: number[]) => sum(values) / values.length;

export function subtractMean(values: number[]) {
  const centre = mean(values);
  return values.map((value) => value - centre);
}

export function median(values: number[]) {
  if (values.length === 0) return null;
  const sorted = [...values].sort((a, b) => a - b);
  const middle = Math.floor(sorted.length / 2);
  return sorted.length % 2 === 1 ? sorted[middle] : (sorted[middle - 1] + sorted[middle]) / 2;
}

function quantile(sorted: number[], fraction: number) {
  const position = fraction * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position - Math.floor(position));
}

export function winsorize(values: number[]) {
  const sorted = [...values].sort((a, b) => a - b);
  const low = quantile(sorted, 0.05);
  const high = quantile(sorted, 0.95);
  return values.map((value) => Math.min(Math.max(value, low), high));
}

export const max = (values: number[]) => Math.max(...values);

export function ema(values: number[]) {
  let total = 0;
  let weight = 0;
  for (const value of values) {
    total = total * 0.5 + value;
    weight = weight * 0.5 + 1;
  }
  return total / weight;
}
