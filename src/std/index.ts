export { collectList, count, countDistinct, countRows, first, isUnique, last } from './collections.js';
export { exactMax, exactMin, exactSum } from './exact.js';
export { ema, max, mean, min, stddev, stddevPop, sum, variance, variancePop, zscore } from './moments.js';
export { iqr, median, quantile, rank, winsorize } from './order.js';
export { correlation, cosineSimilarity, weightedMean } from './pairs.js';
export {
  cumulativeSum,
  interpolate,
  isMonotonicDecreasing,
  isMonotonicIncreasing,
  lag,
  lead,
  rowNumber,
} from './sequences.js';
