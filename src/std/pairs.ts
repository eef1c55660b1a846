/** The mean of `values` under `weights`, or null if there are no values. */
export function weightedMean(values: readonly number[], weights: readonly number[]): number | null {
  let total = 0;
  let weight = 0;
  for (let i = 0; i < values.length; i++) {
    total += values[i] * weights[i];
    weight += weights[i];
  }
  return values.length === 0 ? null : total / weight;
}

/** Pearson's coefficient: null if there are no pairs, and NaN if either side doesn't vary. */
export function correlation(xs: readonly number[], ys: readonly number[]): number | null {
  let seen = 0;
  let meanX = 0;
  let meanY = 0;
  let squaresX = 0;
  let squaresY = 0;
  let products = 0;
  for (let i = 0; i < xs.length; i++) {
    seen += 1;
    const stepX = xs[i] - meanX;
    const stepY = ys[i] - meanY;
    meanX += stepX / seen;
    meanY += stepY / seen;
    squaresX += stepX * (xs[i] - meanX);
    squaresY += stepY * (ys[i] - meanY);
    products += stepX * (ys[i] - meanY);
  }
  return xs.length === 0 ? null : cosine(products, squaresX, squaresY);
}

/** The cosine of the angle between two vectors: null if they are empty, and NaN if either is all zeros. */
export function cosineSimilarity(xs: readonly number[], ys: readonly number[]): number | null {
  let squaresX = 0;
  let squaresY = 0;
  let products = 0;
  for (let i = 0; i < xs.length; i++) {
    squaresX += xs[i] * xs[i];
    squaresY += ys[i] * ys[i];
    products += xs[i] * ys[i];
  }
  return xs.length === 0 ? null : cosine(products, squaresX, squaresY);
}

/** Clamped, as rounding can carry the ratio just past 1. */
function cosine(products: number, squaresX: number, squaresY: number): number {
  return Math.max(-1, Math.min(1, products / (Math.sqrt(squaresX) * Math.sqrt(squaresY))));
}
