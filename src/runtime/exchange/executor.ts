/** Where a plan's work is done: on the calling thread, or split by row range and by group among workers. */
import { callSegments } from '../calls/segments.js';
import { OPERATORS, type Operators } from '../operators/index.js';
import { fuseProjections, type Plan, type PlanNode, sitesOf } from '../plan/planner.js';
import { planForThreads } from './plan.js';
import { Pool } from './pool.js';
import { whyNotPortable } from './portable.js';
import { projectOnThreads, usesThreads } from './project.js';
import { callSegmentsOnThreads } from './segments.js';

export interface Executor {
  /** How many rows a batch should have. */
  readonly batchRows: number;
  readonly operators: Operators;
  readonly callSegments: typeof callSegments;
  /** The plan with the strategies that suit it. `inMemory` tells whether the input is all there already. */
  adapt(plan: Plan, inMemory: boolean): Plan;
  fuse(nodes: readonly PlanNode[]): PlanNode[];
  close(): void;
}

const ON_ONE_THREAD: Executor = {
  // Large enough that a batch's own cost is lost in it, small enough that the allocator recycles its buffers.
  batchRows: 1 << 18,
  operators: OPERATORS,
  callSegments,
  adapt: (plan) => plan,
  fuse: (nodes) => fuseProjections(nodes, () => true),
  close() {},
};

/** It starts no thread until an operator asks. */
export function executorFor(threads: number): Executor {
  if (threads === 1) return ON_ONE_THREAD;
  const pool = new Pool(threads);
  return {
    // A batch is a job, and smaller ones even out the load.
    batchRows: 1 << 16,
    operators: { ...OPERATORS, project: ({ steps }, input, context) => projectOnThreads(pool, steps, input, context) },
    callSegments: (...call) => callSegmentsOnThreads(pool, ...call),
    adapt(plan, inMemory) {
      const adapted = planForThreads(plan, inMemory);
      for (const node of adapted.nodes) noteThreads(node);
      return adapted;
    },
    fuse: (nodes) => fuseProjections(nodes, (node) => !usesThreads(node)),
    close: () => pool.close(),
  };
}

function noteThreads(node: PlanNode): void {
  for (const site of sitesOf(node)) {
    const threadsReason = node.kind === 'mapBatches' ? 'mapBatches takes one batch at a time' : whyNotPortable(site);
    Object.assign(site.stats, { threads: 1 }, threadsReason && { threadsReason });
  }
}
