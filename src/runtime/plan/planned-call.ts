/** One use of a function in a query, with everything about it decided. */
import type { Data, DataType } from 'apache-arrow';
import type { Layout } from '../../abi/format.js';
import type { ValueType } from '../../abi/types.js';
import type { UdfStats } from '../api/options.js';
import type { Udf } from '../api/udf.js';
import { BLOCK_ROWS, type ColumnRef, type Columns, LONG_BLOCK_ROWS } from '../arrow/batch.js';
import { structOf } from '../arrow/data.js';
import type { DecimalLedger } from '../arrow/ledger.js';
import type { BoundKernels } from './bound-kernels.js';
import type { Carrier } from './carrier.js';
import type { Reading } from './losses.js';
import type { Strategy } from './strategy.js';

/** Windows are aggregates over frames. */
export type Use = 'scalar' | 'aggregate' | 'transform' | 'table';

export type Input =
  | { readonly kind: 'literal'; readonly value: unknown }
  | { readonly kind: 'column'; readonly refs: readonly [ColumnRef] }
  /** Columns as the fields of one object. */
  | { readonly kind: 'row'; readonly refs: readonly ColumnRef[] };

export interface BoundArgument {
  readonly name: string;
  readonly type: ValueType;
  readonly input: Input;
  /** Present if the parameter gets many rows as an array: the type of one of them. */
  readonly itemType?: ValueType;
  /** Present if it gets stored values for speed and exactness alone: how to read what the function expects. */
  readonly natural?: ValueType;
}

export interface Binding {
  readonly udf: Udf;
  /** What its kernels capture, as read for this run. */
  readonly captures: readonly unknown[];
  readonly use: Use;
  readonly args: readonly BoundArgument[];
  /** Optional parameters that the call leaves out, which kernels still take. */
  readonly omitted: readonly BoundArgument[];
  /** A literal is null where its parameter allows none, so the function is never called. */
  readonly alwaysNull: boolean;
  /** What one call returns: for a transform or a table UDF, usually a list of the output's cells. */
  readonly resultType: DataType;
  readonly output: ColumnRef;
  /** One for each column that an argument reads. */
  readonly readings: readonly Reading[];
  /** Present if the results may hold decimals that the function gets as numbers. */
  readonly ledger?: DecimalLedger;
  /** Present if a table UDF's rows leave out the columns that it only carries. */
  readonly carrier?: Carrier;
}

export interface PlannedCall extends Binding {
  /** Absent when the call is row-wise. */
  readonly bound: BoundKernels | undefined;
  /** Why it is row-wise. */
  readonly reason: string | undefined;
  readonly strategy: Strategy;
  /** Runs once per value whenever its one column arrives as a dictionary. */
  readonly perValue: boolean;
  readonly stats: UdfStats;
}

export function isPure(site: Binding): boolean {
  return site.udf.compiled?.pure ?? false;
}

export function isInNativeLanes({ strategy, bound }: PlannedCall): boolean {
  return strategy === 'simd' && bound?.callNative !== undefined;
}

export function columnsOf({ input }: BoundArgument): readonly ColumnRef[] {
  return input.kind === 'literal' ? [] : input.refs;
}

export function columnsRead(site: Binding): ColumnRef[] {
  return site.args.flatMap(columnsOf);
}

/** Long blocks of this many columns stay in the cache. More get shorter ones. */
const LONG_COLUMNS = 10;

function leavesOf(layout: Layout): readonly Layout[] {
  return layout.kind === 'list' ? leavesOf(layout.item) : layout.kind === 'record' ? layout.fields : [layout];
}

/** How many rows these sites, which share their blocks, take at a time. */
export function blockRowsFor(sites: readonly PlannedCall[]): number {
  const leaves = sites.flatMap(({ bound }) =>
    bound ? [...bound.kernels.args, bound.kernels.result].flatMap(leavesOf) : [null],
  );
  const isNumeric = leaves.every((leaf) => leaf !== null && leaf.kind !== 'value');
  const shares = 2 ** Math.ceil(Math.log2(Math.max(1, leaves.length / LONG_COLUMNS)));
  // Native lanes are quicker still, and with no later step nothing has to stay in the cache.
  const rows = sites.length === 1 && isInNativeLanes(sites[0]) ? 4 * LONG_BLOCK_ROWS : LONG_BLOCK_ROWS;
  return isNumeric ? Math.max(BLOCK_ROWS, rows / shares) : BLOCK_ROWS;
}

/** The chunk that feeds an argument, or null for a literal. */
export function chunkOf({ input }: BoundArgument, columns: Columns): Data | null {
  if (input.kind === 'literal') return null;
  const chunks = input.refs.map((ref) => columns.column(ref));
  return input.kind === 'column'
    ? chunks[0]
    : structOf(
        input.refs.map((ref) => ref.name),
        chunks,
        columns.length,
      );
}

export function timed<T>(site: PlannedCall, work: () => T): T {
  const start = performance.now();
  try {
    return work();
  } finally {
    site.stats.ms += performance.now() - start;
  }
}
