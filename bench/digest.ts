/**
 * A summary of a result column that doesn't depend on the order of its rows. For strings it is how often each occurs.
 * For numbers it is the count and three sums of the finite ones, as engines spell "no value" differently.
 */
export type Digest = Record<string, number>;

/** Peers add in other orders, and have their own `exp` and `sin`. */
const TOLERANCE = 1e-9;

export function digestOf(values: Iterable<unknown>): Digest {
  const texts: Digest = {};
  const moments = { count: 0, sum: 0, magnitude: 0, squares: 0 };
  for (const value of values) {
    if (typeof value === 'string') texts[value] = (texts[value] ?? 0) + 1;
    if (typeof value !== 'number' || !Number.isFinite(value)) continue;
    moments.count += 1;
    moments.sum += value;
    moments.magnitude += Math.abs(value);
    moments.squares += value * value;
  }
  return moments.count > 0 ? moments : texts;
}

/** How two digests differ, if they do. */
export function disagreement(expected: Digest, actual: Digest): string | undefined {
  const names = [...Object.keys(expected), ...Object.keys(actual)];
  if (names.length === 0) return 'there are no values';
  const scaleOf = (name: string): number => (name === 'sum' ? expected.magnitude : expected[name]);
  const name = names.find((each) => !(Math.abs(expected[each] - actual[each]) <= TOLERANCE * scaleOf(each)));
  return name === undefined ? undefined : `${name} is ${actual[name]}, and udfc's is ${expected[name]}`;
}
