/** What a run saves as JSON. */
import { readFileSync } from 'node:fs';

export type Part = 'kernels' | 'jobs' | 'packages';

export interface Sample {
  readonly ms: number;
  readonly peakMb?: number;
}

export interface Measurement {
  readonly part: Part;
  /** Means are taken over the workloads of a group. */
  readonly group: string;
  readonly name: string;
  readonly rows: number;
  readonly threads: number;
  /** What udfc made of a function from a package. */
  readonly mode?: 'vectorized' | 'kept call' | 'row-wise';
  /** By contender. One that can't do the workload, failed or gave another result has none. */
  readonly samples: Readonly<Record<string, readonly Sample[]>>;
}

export interface Results {
  readonly machine: string;
  readonly measurements: Measurement[];
  readonly failures: string[];
  /** How many of the functions that the tuned packages export are vectorized. */
  tunedExports?: { readonly vectorized: number; readonly total: number };
}

export const readResults = (path: string): Results => JSON.parse(readFileSync(path, 'utf8'));

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((total, value) => total + Math.log(value), 0) / values.length);

/** The median of a contender's samples, or NaN if it has none. */
export const figureOf = ({ samples }: Measurement, contender: string, field: keyof Sample = 'ms'): number =>
  median(samples[contender]?.map((sample) => sample[field] ?? NaN) ?? []);

/** How many times as fast as the peer udfc is. */
export const speedup = (measurement: Measurement, peer: string): number =>
  figureOf(measurement, peer) / figureOf(measurement, 'udfc');
