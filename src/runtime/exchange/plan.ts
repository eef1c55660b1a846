/** Streaming aggregates and scans take their rows in order, on one thread. Heavy ones gain more from being split by group. */

import type { PlannedCall } from '../plan/planned-call.js';
import type { Plan, PlanNode } from '../plan/planner.js';
import { whyNotPortable } from './portable.js';

/** An aggregate gives up streaming only if its input is `inMemory` anyway. A window always holds its rows. */
export function planForThreads(plan: Plan, inMemory: boolean): Plan {
  const nodes = plan.nodes.map((node): PlanNode => {
    if (node.kind === 'window' && node.order.partitions.keys.length > 0) return { ...node, site: gathered(node.site) };
    const isSplit = node.kind === 'aggregate' && inMemory && node.keys.length > 0;
    return isSplit ? { ...node, sites: node.sites.map(gathered) } : node;
  });
  return { ...plan, nodes };
}

function gathered(site: PlannedCall): PlannedCall {
  const isInOrder = site.strategy === 'fold' || site.strategy === 'scans';
  const onGroups: PlannedCall = { ...site, strategy: 'loop' };
  return isInOrder && site.bound?.kernels.heavy && whyNotPortable(onGroups) === undefined ? onGroups : site;
}
