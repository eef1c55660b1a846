/** Whether no value is less than the one before it, and none is NaN. */
export function isMonotonicIncreasing(values: readonly number[]): boolean {
  let ordered = true;
  let previous = -Infinity;
  for (const value of values) {
    ordered = ordered && value >= previous;
    previous = value;
  }
  return ordered;
}

/** Whether no value is greater than the one before it, and none is NaN. */
export function isMonotonicDecreasing(values: readonly number[]): boolean {
  return isMonotonicIncreasing(values.map((value) => -value));
}

/** The total so far at each value. */
export function cumulativeSum(values: readonly number[]): number[] {
  let total = 0;
  return values.map((value) => {
    total += value;
    return total;
  });
}

/**
 * Each row's position, from 1, whatever it holds.
 * @returnType array<int>
 */
export function rowNumber<T>(values: readonly (T | null)[]): number[] {
  return values.map((_, index) => index + 1);
}

/** The value `offset` rows earlier, or null where there is no such row. */
export function lag<T>(values: readonly (T | null)[], offset: number = 1): (T | null)[] {
  return lead(values, -offset);
}

/** The value `offset` rows later, or null where there is no such row. */
export function lead<T>(values: readonly (T | null)[], offset: number = 1): (T | null)[] {
  if (!Number.isInteger(offset)) throw new RangeError('the offset must be a whole number');
  return values.map((_, index) => {
    const source = index + offset;
    return source >= 0 && source < values.length ? values[source] : null;
  });
}

/**
 * Fills each null from the values on either side of it, by position: on the line between them, or with the nearest
 * (the earlier on a tie). Nulls at either end stay.
 */
export function interpolate(
  values: readonly (number | null)[],
  method: 'linear' | 'nearest' = 'linear',
): (number | null)[] {
  if (method !== 'linear' && method !== 'nearest') {
    throw new RangeError(`the method must be 'linear' or 'nearest', not '${method}'`);
  }
  const filled = [...values];
  let start = -1;
  let before = 0;
  values.forEach((after, end) => {
    if (after === null) return;
    for (let gap = start + 1; start >= 0 && gap < end; gap++) {
      if (method === 'linear') filled[gap] = before + ((after - before) * (gap - start)) / (end - start);
      else filled[gap] = gap - start <= end - gap ? before : after;
    }
    start = end;
    before = after;
  });
  return filled;
}
