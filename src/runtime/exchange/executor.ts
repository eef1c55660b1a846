/** Connects a plan's operators, within the exchanges that the run's threads and memory limit call for. */
import type { NativeCode } from '../../abi/format.js';
import type { ColumnRef } from '../arrow/batch.js';
import { mayReplay } from '../calls/fold.js';
import { SortedPartitions } from '../groups/sorted-partitions.js';
import type { OperatorContext } from '../operators/operator.js';
import { isPure } from '../plan/planned-call.js';
import {
  type AggregateNode,
  fuseProjections,
  type Plan,
  type PlanNode,
  type ProjectNode,
  sitesIn,
  sitesOf,
} from '../plan/planner.js';
import type { Run } from '../run/run.js';
import type { Stream } from '../run/stream.js';
import { runHolding } from './holding.js';
import { Pool } from './pool.js';
import { projectOnThreads, wantsWorkers } from './project.js';
import { gatherHeavyCalls, TOO_LITTLE_WORK, whyNotByRange } from './rules.js';
import { callSegmentsOnThreads } from './segments.js';
import { groupNodes, isKeyed, isStreaming, runNodes, stageOf } from './stage.js';
import { runStreaming } from './streaming.js';

/**
 * Alone, large enough that a batch's own cost is lost in it, and small enough that the allocator recycles its buffers.
 * On threads a batch is a part, and smaller ones even out the load.
 */
const BATCH_ROWS = { alone: 1 << 18, onThreads: 1 << 16 };

export class Executor {
  /** How many rows a batch of the source should have. */
  readonly batchRows: number;
  private readonly pool: Pool;
  private readonly context: Omit<OperatorContext, 'needed'>;
  /** Whether workers are started for any call that can go to them. */
  private readonly isEager: boolean;
  private readonly exchanges: boolean;
  /** Whether streaming aggregates may hold their rows, for the sake of the threads. */
  private readonly gathers: boolean;

  /** `plans` are all those of the query, and `inMemory` tells whether its source is all there. It starts no thread. */
  constructor(
    private readonly run: Run,
    plans: readonly Plan[],
    inMemory: boolean,
    native: NativeCode | undefined,
  ) {
    const pool = new Pool(run.threads, run.onDemand, native);
    const nodes = plans.flatMap((plan) => plan.nodes);
    const stages = groupNodes(nodes).filter((group) => group.some(isKeyed));
    // A table UDF must see the batches that it would in memory, on one thread.
    const keepsBatches = nodes.some(({ kind }) => kind === 'mapBatches');
    this.pool = pool;
    this.isEager = run.threads > 1 && !run.onDemand;
    this.exchanges = run.threads > 1 || run.memoryLimit < Infinity;
    this.gathers = this.isEager && inMemory && run.memoryLimit === Infinity;
    this.batchRows = keepsBatches ? Infinity : BATCH_ROWS[this.isEager ? 'onThreads' : 'alone'];
    this.context = {
      run,
      callSegments: (...call) => callSegmentsOnThreads(pool, ...call),
      partitions: new SortedPartitions(run.memory),
      limit: run.memoryLimit / Math.max(1, stages.length),
      inMemory,
      keepsBatches,
    };
  }

  /** The plan with the strategies that suit the threads. */
  adapt(plan: Plan): Plan {
    const { run } = this;
    const adapted = this.isEager ? gatherHeavyCalls(plan, this.gathers) : plan;
    if (run.threads > 1) for (const node of adapted.nodes) noteThreads(node, run.onDemand);
    return adapted;
  }

  connect(plan: Plan, input: Stream): Stream {
    const { pool } = this;
    const groups = groupNodes(fuseProjections(plan.nodes, (project, next) => this.canFuse(project, next)));
    const needed = neededAfter(groups, plan.scope.refs());
    return groups.reduce((stream, nodes, i) => {
      // What earlier steps have computed is not the source's own memory.
      const inMemory = this.context.inMemory && (i === 0 || this.run.memoryLimit === Infinity);
      const context = { ...this.context, inMemory, needed: needed[i] };
      if (!this.exchanges) return runNodes(nodes, stream, context);
      if (nodes[0].kind === 'project') return projectOnThreads(pool, nodes[0].steps, stream, context);
      const stage = stageOf(nodes, needed[i]);
      if (stage === undefined) return runNodes(nodes, stream, context);
      // An aggregate need not stream if its rows are in memory anyway.
      const streams = stage.kind === 'streaming' && (!this.gathers || (nodes[0] as AggregateNode).steps.length > 0);
      return (streams ? runStreaming : runHolding)(stage, stream, context, pool);
    }, input);
  }

  close(): void {
    const { memory, file } = this.run;
    memory.close();
    const stopping = this.pool.close();
    if (stopping) void stopping.then(() => file.close());
    else file.close();
  }

  private canFuse({ steps }: ProjectNode, aggregate: AggregateNode): boolean {
    // A group to replay is found by scanning again, which only pure steps allow.
    if (aggregate.sites.some(mayReplay) && !sitesIn(steps).every(isPure)) return false;
    return !this.exchanges || (isStreaming(aggregate) && !wantsWorkers(this.pool, steps));
  }
}

function noteThreads(node: PlanNode, onDemand: boolean): void {
  const hasEffects = onDemand && node.kind === 'project' && !sitesOf(node).every(isPure);
  const otherwise = hasEffects ? 'a step beside it may have side effects' : onDemand ? TOO_LITTLE_WORK : undefined;
  for (const site of sitesOf(node)) {
    const threadsReason =
      node.kind === 'mapBatches' ? 'mapBatches takes one batch at a time' : (whyNotByRange(site) ?? otherwise);
    Object.assign(site.stats, { threads: 1 }, threadsReason && { threadsReason });
  }
}

/** For each group of nodes, the columns that a later one or the result reads. */
function neededAfter(groups: readonly PlanNode[][], result: readonly ColumnRef[]): ReadonlySet<ColumnRef>[] {
  const needed: ReadonlySet<ColumnRef>[] = [];
  let later = new Set(result);
  for (const nodes of groups.toReversed()) {
    needed.unshift(later);
    later = new Set([...later, ...nodes.flatMap((node) => node.reads)]);
  }
  return needed;
}
