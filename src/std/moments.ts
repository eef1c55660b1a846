/** The total, added in order, or null if there are no values. */
export function sum(values: readonly number[]): number | null {
  const total = values.reduce((soFar, value) => soFar + value, 0);
  return values.length === 0 ? null : total;
}

/** The arithmetic mean, or null if there are no values. */
export function mean(values: readonly number[]): number | null {
  const total = values.reduce((soFar, value) => soFar + value, 0);
  return values.length === 0 ? null : total / values.length;
}

/** The least value, or null if there is none. */
export function min(values: readonly number[]): number | null {
  const least = values.reduce((soFar, value) => Math.min(soFar, value), Infinity);
  return values.length === 0 ? null : least;
}

/** The greatest value, or null if there is none. */
export function max(values: readonly number[]): number | null {
  const greatest = values.reduce((soFar, value) => Math.max(soFar, value), -Infinity);
  return values.length === 0 ? null : greatest;
}

/** The sample variance, or null for fewer than two values. */
export function variance(values: readonly number[]): number | null {
  const squares = squaredDeviations(values);
  return values.length < 2 ? null : squares / (values.length - 1);
}

/** The population variance, or null if there are no values. */
export function variancePop(values: readonly number[]): number | null {
  const squares = squaredDeviations(values);
  return values.length === 0 ? null : squares / values.length;
}

/** The sample standard deviation, or null for fewer than two values. */
export function stddev(values: readonly number[]): number | null {
  const squared = variance(values);
  return squared === null ? null : Math.sqrt(squared);
}

/** The population standard deviation, or null if there are no values. */
export function stddevPop(values: readonly number[]): number | null {
  const squared = variancePop(values);
  return squared === null ? null : Math.sqrt(squared);
}

/**
 * The exponentially weighted mean, in which each value weighs `1 - alpha` times as much as the next.
 * Null if there are no values, and NaN unless `0 < alpha <= 1`.
 */
export function ema(values: readonly number[], alpha: number = 0.5): number | null {
  const decay = alpha > 0 && alpha <= 1 ? 1 - alpha : NaN;
  let total = 0;
  let weight = 0;
  for (const value of values) {
    total = total * decay + value;
    weight = weight * decay + 1;
  }
  return values.length === 0 ? null : total / weight;
}

/** Each value's distance from the mean in sample standard deviations, or nulls if the values don't vary. */
export function zscore(values: readonly number[]): (number | null)[] {
  const centre = mean(values) ?? 0;
  const spread = stddev(values) ?? 0;
  return values.map((value) => (spread === 0 ? null : (value - centre) / spread));
}

/** Welford's recurrence: one pass, with no cancellation when the mean is large. */
function squaredDeviations(values: readonly number[]): number {
  let seen = 0;
  let centre = 0;
  let squares = 0;
  for (const value of values) {
    seen += 1;
    const step = value - centre;
    centre += step / seen;
    squares += step * (value - centre);
  }
  return squares;
}
