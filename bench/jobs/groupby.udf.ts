// The logic of db-benchmark's group-by questions, with nothing taken from udfc/std.

export const count = (values: number[]) => values.length;

export const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export const mean = (values: number[]) => sum(values) / values.length;

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

function covariance(x: number[], y: number[]) {
  const [meanX, meanY] = [mean(x), mean(y)];
  return sum(x.map((value, i) => (value - meanX) * (y[i] - meanY))) / (x.length - 1);
}

export const deviation = (values: number[]) => Math.sqrt(covariance(values, values));

export const range = (high: number[], low: number[]) => Math.max(...high) - Math.min(...low);

export const largestTwo = (rows: { id6: number; v3: number }[]) => rows.toSorted((a, b) => b.v3 - a.v3).slice(0, 2);

export const rSquared = (x: number[], y: number[]) => covariance(x, y) ** 2 / (covariance(x, x) * covariance(y, y));
