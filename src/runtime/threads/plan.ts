/** Streaming aggregates and scans take their rows in order, on one thread. Heavy ones gain more from being split by group. */
import type { Plan, Stage } from '../plan/planner.js';
import type { Site } from '../plan/site.js';
import { whyNotPortable } from './portable.js';

/** An aggregate gives up streaming only if its input is `inMemory` anyway. A window always holds its rows. */
export function planForThreads(plan: Plan, inMemory: boolean): Plan {
  const stages = plan.stages.map((stage): Stage => {
    if (stage.kind === 'window' && stage.order.partitions.keys.length > 0)
      return { ...stage, site: gathered(stage.site) };
    const isSplit = stage.kind === 'aggregate' && inMemory && stage.keys.length > 0;
    return isSplit ? { ...stage, sites: stage.sites.map(gathered) } : stage;
  });
  return { ...plan, stages };
}

function gathered(site: Site): Site {
  const isInOrder = site.strategy === 'fold' || site.strategy === 'scans';
  const onGroups: Site = { ...site, strategy: 'loop' };
  return isInOrder && site.engine?.kernels.heavy && whyNotPortable(onGroups) === undefined ? onGroups : site;
}
