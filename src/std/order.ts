/** The middle value, or the midpoint of the middle two. Null if there are no values. */
export function median(values: readonly number[]): number | null {
  return quantile(values, 0.5);
}

/** The value at `fraction` (0 to 1) of the way through the sorted values, interpolated. Null if there are none. */
export function quantile(values: readonly number[], fraction: number): number | null {
  if (!(fraction >= 0 && fraction <= 1)) throw new RangeError(`a quantile must be from 0 to 1, not ${fraction}`);
  if (values.length === 0) return null;
  if (hasNaN(values)) return NaN;
  return valueAt(ascending(values), fraction);
}

/** The distance between the quartiles, or null if there are no values. */
export function iqr(values: readonly number[]): number | null {
  if (values.length === 0) return null;
  if (hasNaN(values)) return NaN;
  const sorted = ascending(values);
  return valueAt(sorted, 0.75) - valueAt(sorted, 0.25);
}

/** The values, with the lowest and the highest `share` of them replaced by the nearest value that is kept. */
export function winsorize(values: readonly number[], share: number = 0.05): number[] {
  if (!(share >= 0 && share < 0.5)) throw new RangeError(`the share must be at least 0 and under 0.5, not ${share}`);
  if (values.length === 0 || hasNaN(values)) return values.map(() => NaN);
  const sorted = ascending(values);
  const cut = Math.floor(share * values.length);
  const low = sorted[cut];
  const high = sorted[values.length - 1 - cut];
  return values.map((value) => Math.min(Math.max(value, low), high));
}

/**
 * Each value's place in ascending order, from 1. Ties share the lowest place, and NaN comes last.
 * @returnType array<int>
 */
export function rank(values: readonly number[]): number[] {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
  return values.map((value) => 1 + (Number.isNaN(value) ? sorted.length : countBelow(sorted, value)));
}

/** NaN has no place in the order, so sorting it would give an answer that depends on where it stood. */
function hasNaN(values: readonly number[]): boolean {
  return values.some((value) => Number.isNaN(value));
}

function ascending(values: readonly number[]): number[] {
  return [...values].sort((a, b) => a - b);
}

function valueAt(sorted: readonly number[], fraction: number): number {
  const position = (sorted.length - 1) * fraction;
  const below = sorted[Math.floor(position)];
  const above = sorted[Math.ceil(position)];
  const weight = position - Math.floor(position);
  // Weighting each end, rather than their difference, can't overflow and keeps an infinite end.
  return below === above ? below : below * (1 - weight) + above * weight;
}

function countBelow(sorted: readonly number[], value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
