import { fileURLToPath } from 'node:url';
import { Table } from 'apache-arrow';
import { type Call, type Query, query, type UdfError, type UdfStats } from '../../src/runtime/index.js';
import type { Strategy } from '../../src/runtime/plan/strategy.js';
import { DISABLED } from '../../src/runtime/run/run.js';
import { buildFixtures } from '../support/fixtures.js';
import { column } from '../support/tables.js';
import type * as plain from './udfs.js';

export const UDFS = fileURLToPath(new URL('./udfs.ts', import.meta.url));

export const compileUdfs = async () => (await buildFixtures([UDFS])).modules[0] as typeof plain;

/** Options that rule out more and more strategies, down to calling the function on slices. */
export const LEVELS: [string, object][] = Object.entries<Strategy[]>({
  best: [],
  lanes: ['growing', 'sliding'],
  sliding: ['growing'],
  loop: ['dictionary', 'simd', 'fold', 'scans', 'growing', 'sliding', 'lanes'],
  row: ['dictionary', 'simd', 'fold', 'scans', 'growing', 'sliding', 'lanes', 'loop'],
}).map(([name, disabled]) => [name, { [DISABLED]: disabled }]);

export const BACKENDS = LEVELS.filter(([name]) => ['best', 'loop', 'row'].includes(name));

export const cells = (input: Table, value: Call, options = {}) =>
  column(query(input).withColumn('out', value).collect(options), 'out');

/** Collects, keeping the errors and the statistics. */
export function observe(steps: Query, options = {}) {
  const errors: UdfError[] = [];
  const stats: UdfStats[] = [];
  const result = steps.collect({
    ...options,
    onError: (error) => errors.push(error),
    onStats: (all) => stats.push(...all),
  });
  return { result, errors, stats };
}

/** The same rows, in slices that start at these rows. */
export function chunked(input: Table, cuts: number[]) {
  const edges = [...new Set([0, ...cuts.filter((cut) => cut < input.numRows), input.numRows])].sort((a, b) => a - b);
  return new Table(
    input.schema,
    edges.slice(1).flatMap((end, i) => input.slice(edges[i], end).batches),
  );
}

export const range = (length: number) => Array.from({ length }, (_, i) => i);
