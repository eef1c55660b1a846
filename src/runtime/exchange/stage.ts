/** The nodes of a plan that work on the same groups, and so can run on any partition of them. */
import type { ColumnRef } from '../arrow/batch.js';
import { OPERATORS } from '../operators/index.js';
import type { Operator, OperatorContext } from '../operators/operator.js';
import { hasInferred } from '../plan/output.js';
import { columnsRead, isPure, type PlannedCall } from '../plan/planned-call.js';
import { type AggregateNode, type PlanNode, sitesOf, type WindowNode } from '../plan/planner.js';
import type { Stream } from '../run/stream.js';
import { whyNotPortable } from './portable.js';

export interface Stage {
  /** Windows that share their partitions; or an aggregate, with the nodes that carry columns past a table UDF. */
  readonly nodes: readonly PlanNode[];
  readonly kind: 'windows' | 'streaming' | 'gathering' | 'table';
  readonly keys: readonly ColumnRef[];
  readonly sites: readonly PlannedCall[];
  /** The columns that it reads, and those that it makes. Those of an aggregate's fused steps are not among them. */
  readonly inputs: readonly ColumnRef[];
  readonly outputs: readonly ColumnRef[];
  readonly isPortable: boolean;
}

/** Whether the order of its calls could be seen. An inferred type depends on it too. */
export function needsOrder(site: PlannedCall): boolean {
  return !isPure(site) || hasInferred(site.resultType);
}

export function isKeyed(node: PlanNode): node is WindowNode | AggregateNode {
  return node.kind === 'window' || node.kind === 'aggregate';
}

export function isStreaming({ sites }: AggregateNode): boolean {
  return sites.every((site) => site.strategy === 'fold');
}

/** Cuts a plan's nodes into those of each stage. Any other node is alone. */
export function groupNodes(nodes: readonly PlanNode[]): PlanNode[][] {
  const groups: PlanNode[][] = [];
  for (const [i, node] of nodes.entries()) {
    if (i > 0 && continues(nodes[i - 1], node)) groups[groups.length - 1].push(node);
    else groups.push([node]);
  }
  return groups;
}

function continues(last: PlanNode, node: PlanNode): boolean {
  if (last.kind === 'window' && node.kind === 'window')
    return last.order.partitions === node.order.partitions && ![last.site, node.site].some(needsOrder);
  if (last.kind === 'hold') return node.kind === 'aggregate';
  return last.kind === 'aggregate' && node.kind === 'unpack' && node.carrier !== undefined;
}

/** Undefined if the nodes have no groups. `needed` are the columns that are read after them. */
export function stageOf(nodes: readonly PlanNode[], needed: ReadonlySet<ColumnRef>): Stage | undefined {
  const keyed = nodes.find(isKeyed);
  if (keyed === undefined) return undefined;
  const sites = nodes.flatMap(sitesOf);
  const results = sites.map((site) => site.output);
  const made = new Set([...results, sites[0]?.carrier?.reference]);
  const stage = (kind: Stage['kind'], keys: Stage['keys'], reads: ColumnRef[], outputs: Stage['outputs']): Stage => {
    const inputs = [...new Set(reads)].filter((ref) => !made.has(ref));
    return { nodes, kind, keys, sites, inputs, outputs, isPortable: sites.every((site) => !whyNotPortable(site)) };
  };
  if (keyed.kind === 'window') {
    const outputs = results.filter((ref) => needed.has(ref));
    return stage(
      'windows',
      keyed.order.partitions.keys,
      nodes.flatMap((node) => node.reads),
      outputs,
    );
  }
  const reads = [...keyed.keys, ...sites.flatMap(columnsRead), ...(sites[0]?.carrier?.refs ?? [])];
  const last = nodes[nodes.length - 1];
  if (sites[0]?.use === 'table')
    return stage('table', keyed.keys, reads, last.kind === 'unpack' ? last.outputs : results);
  return stage(isStreaming(keyed) ? 'streaming' : 'gathering', keyed.keys, reads, [...keyed.keyOutputs, ...results]);
}

export function runNodes(nodes: readonly PlanNode[], input: Stream, context: OperatorContext): Stream {
  return nodes.reduce((stream, node) => (OPERATORS[node.kind] as Operator<PlanNode>)(node, stream, context), input);
}

/**
 * About how much memory the stage takes for `rows`, whose inputs are `bytes`. Those are held and then arranged, and a
 * table UDF returns as much again. Each row also has a group and a position; in a window, sort keys and a result for
 * each call; and in a streaming aggregate, at worst, a key and a state of its own.
 */
export function costOf({ kind, sites }: Stage, rows: number, bytes: number): number {
  const perRow = { windows: 16 + 24 * sites.length, streaming: 96 + 32 * sites.length, gathering: 16, table: 16 };
  return (kind === 'table' ? 3 : 2) * bytes + perRow[kind] * rows;
}
