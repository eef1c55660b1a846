/** How late a flight left, allowing longer flights a little more. */
export function delayBand(delay: number, distance: number) {
  const allowance = 15 + Math.floor(distance / 500);
  if (delay <= 0) return 'early';
  if (delay < allowance) return 'on time';
  return delay < 4 * allowance ? 'late' : 'very late';
}

/** The share of flights that were 15 minutes late or more. */
export const lateShare = (delays: number[]) => delays.filter((delay) => delay >= 15).length / delays.length;

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** Minutes of delay for each 1,000 miles flown. */
export function delayRate(delays: number[], distances: number[]) {
  const total = (values: number[]) => values.reduce((a, b) => a + b, 0);
  return (1000 * total(delays)) / total(distances);
}
