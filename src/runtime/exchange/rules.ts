/** When work is worth sharing with other threads. docs/threads-and-memory.md states the same rules. */

import { Type } from 'apache-arrow';
import { boundsOf } from '../../kernels/copy.js';
import { GRID } from '../../kernels/keys/pair-table.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import type { Batch } from '../arrow/batch.js';
import { lengthOf } from '../arrow/batches.js';
import { pairsOf } from '../arrow/key-encoders.js';
import { familyOf } from '../arrow/kinds.js';
import { nullsOf } from '../arrow/nulls.js';
import { groupRows, sortRows } from '../groups/order.js';
import type { PlannedCall } from '../plan/planned-call.js';
import type { Plan, PlanNode } from '../plan/planner.js';
import type { Pool } from './pool.js';
import { whyNotPortable } from './portable.js';
import type { Stage } from './stage.js';

export const TOO_LITTLE_WORK = 'too little work to repay starting a worker';

/** A worker takes about this long to load and warm up, and copying a row to it and back about this long. */
const WORKER_MS = 250;
const COPY_NS = 30;
/** The rows that repay partitioning, on workers that are there and on workers that have to start. */
const PARTITIONED_ROWS = { started: 1 << 17, onDemand: 1 << 23 };
const SAMPLE = { slices: 16, rows: 256 };
/** A sample with this share of distinct keys is of some 100,000 groups or more, whose table is too large for the cache. */
const MANY_GROUPS = 0.98;
const MANY_THREADS = 4;

/** Whether calls that have taken this long so far should start workers on demand. */
export function repaysWorkers(ms: number, rows: number): boolean {
  return ms >= WORKER_MS && ms * 1e6 >= COPY_NS * rows;
}

export function repaysPartitions(rows: number, pool: Pool): boolean {
  return pool.size > 1 && rows >= PARTITIONED_ROWS[pool.onDemand ? 'onDemand' : 'started'];
}

/** Whether a stage that fits in memory is split by hash of key. If not, its calls may still be split by range. */
export function suitsPartitions(stage: Stage, batches: readonly Batch[], pool: Pool): boolean {
  const { keys, kind, nodes, sites, isPortable } = stage;
  if (keys.length === 0 || !isPortable || !repaysPartitions(lengthOf(batches), pool)) return false;
  const sample = sampleOf(batches);
  const grouped = groupRows(keys, sample, heap);
  const { ids, grouper } = grouped;
  const sizes = new Int32Array(grouper.count);
  for (const id of ids) sizes[id]++;
  // One thread would be left to finish a group that is large beside its share.
  if (2 * pool.size * Math.max(...sizes) > ids.length) return false;
  // Partitioning costs as much as light work does.
  if (grouper.count > MANY_GROUPS * ids.length && (kind !== 'streaming' || !isDense(keys, sample[0]))) return true;
  if (pool.size >= MANY_THREADS) return sites.some((site) => !readsInOrder(site));
  return nodes.some(
    (node) => node.kind === 'window' && !sortRows(grouped, node.order.sortKeys, sample, heap).wasInOrder,
  );
}

/** Whether the groups are likely to be found by indexing, which is quicker than hashing. */
function isDense([key, ...others]: Stage['keys'], sample: Batch): boolean {
  const data = sample.column(key);
  if (others.length > 0) return false;
  if (data.type.typeId === Type.Dictionary) return true;
  if (!['integer', 'float', 'instant'].includes(familyOf(data.type))) return false;
  return scratch.scope(() => {
    const { low, stride } = pairsOf(data);
    const [least, greatest] = boundsOf(low, data.length, stride, nullsOf(data, scratch) ?? scratch.bytes(data.length));
    return greatest - least < GRID.most;
  });
}

/** Slices from all over the batches, in order. */
function sampleOf(batches: readonly Batch[]): Batch[] {
  return Array.from({ length: SAMPLE.slices }, (_, i) => {
    const place = (i * batches.length) / SAMPLE.slices;
    const batch = batches[Math.floor(place)];
    const from = Math.floor((place % 1) * batch.length);
    return batch.slice(from, Math.min(SAMPLE.rows, batch.length - from));
  });
}

function readsInOrder({ strategy }: PlannedCall): boolean {
  return strategy === 'fold' || strategy === 'scans';
}

/** Why a site's rows or groups can't be split by range, if they can't. */
export function whyNotByRange(site: PlannedCall): string | undefined {
  if (site.strategy === 'fold') return 'a streaming aggregate reads its rows in order';
  if (site.strategy === 'scans') return 'a transform in scans reads its rows in order';
  return whyNotPortable(site);
}

/**
 * Heavy streaming aggregates and scans gain more from being split by group than from taking their rows in order. An
 * aggregate gives up streaming only if its input is `inMemory` anyway. A window always holds its rows.
 */
export function gatherHeavyCalls(plan: Plan, inMemory: boolean): Plan {
  const nodes = plan.nodes.map((node): PlanNode => {
    if (node.kind === 'window' && node.order.partitions.keys.length > 0) return { ...node, site: gathered(node.site) };
    const isSplit = node.kind === 'aggregate' && inMemory && node.keys.length > 0;
    return isSplit ? { ...node, sites: node.sites.map(gathered) } : node;
  });
  return { ...plan, nodes };
}

function gathered(site: PlannedCall): PlannedCall {
  const isSplit = readsInOrder(site) && site.bound?.kernels.heavy && whyNotPortable(site) === undefined;
  return isSplit ? { ...site, strategy: 'loop' } : site;
}
