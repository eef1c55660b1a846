/** When work is worth sharing with other threads. docs/threads-and-memory.md states the same rules. */
import type { Batch } from '../arrow/batch.js';
import { lengthOf } from '../arrow/batches.js';
import { hashKeys } from '../arrow/key-hashes.js';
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
const SAMPLE = { batches: 16, rows: 256 };

/** Whether calls that have taken this long so far should start workers on demand. */
export function repaysWorkers(ms: number, rows: number): boolean {
  return ms >= WORKER_MS && ms * 1e6 >= COPY_NS * rows;
}

export function repaysPartitions(rows: number, pool: Pool): boolean {
  return pool.size > 1 && rows >= PARTITIONED_ROWS[pool.onDemand ? 'onDemand' : 'started'];
}

/** Whether a stage that fits in memory is split by hash of key. If not, its calls may still be split by range. */
export function suitsPartitions({ keys, isPortable }: Stage, batches: readonly Batch[], pool: Pool): boolean {
  if (keys.length === 0 || !isPortable || !repaysPartitions(lengthOf(batches), pool)) return false;
  const counts = new Map<number, number>();
  let sampled = 0;
  for (let i = 0; i < SAMPLE.batches; i++) {
    const place = ((i + 0.5) * batches.length) / SAMPLE.batches;
    const batch = batches[Math.floor(place)];
    const from = Math.floor((place % 1) * batch.length);
    const rows = batch.slice(from, Math.min(SAMPLE.rows, batch.length - from));
    const chunks = keys.map((key) => rows.column(key));
    for (const hash of hashKeys(chunks, new Int32Array(rows.length))) counts.set(hash, (counts.get(hash) ?? 0) + 1);
    sampled += rows.length;
  }
  // One thread would be left to finish a group that is large beside its share.
  return 2 * pool.size * Math.max(...counts.values()) <= sampled;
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
  const isInOrder = site.strategy === 'fold' || site.strategy === 'scans';
  const isSplit = isInOrder && site.bound?.kernels.heavy && whyNotPortable(site) === undefined;
  return isSplit ? { ...site, strategy: 'loop' } : site;
}
