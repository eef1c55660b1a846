import { type Schema, Type } from 'apache-arrow';
import { loadNative } from '../../kernels/memory/native.js';
import { showValue } from '../api/errors.js';
import type { ColumnRef } from '../arrow/batch.js';
import { describeType } from '../arrow/kinds.js';
import { flatten, type Step } from './operations.js';
import { hasInferred } from './output.js';
import { columnsRead, type Input, type PlannedCall } from './planned-call.js';
import { type PlanNode, planAhead, sitesOf, type WindowNode } from './planner.js';
import { Scope } from './scope.js';
import { isIncremental, onIntegers, type Strategy } from './strategy.js';
import type { SharedOrder } from './window.js';

const STRATEGIES: Record<Strategy, string> = {
  dictionary: 'once per dictionary value',
  simd: 'vectorized',
  fold: 'streaming fold, with no gathering',
  scans: 'scans in input order, with no gathering',
  growing: 'growing: each frame carries on from the last',
  sliding: 'sliding: rows enter and leave one state',
  integerSliding: 'in linear time if they are long and sum integers',
  lanes: 'lanes: several frames rescanned at once in SIMD',
  loop: 'vectorized',
  row: 'row-wise',
};

export function explain(steps: readonly Step[], schema: Schema | undefined): string {
  const nodes = planAhead(flatten(steps), Scope.of(schema), []).flatMap((plan) => plan.nodes);
  const sorted = new Set<SharedOrder>();
  const lines = nodes.flatMap((node): string[] => {
    switch (node.kind) {
      case 'project':
        return [
          'scan',
          ...node.steps.map((step) =>
            step.kind === 'call' ? describeSite(step.site, node) : `  filter ${step.condition.name}`,
          ),
        ];
      case 'hold':
      case 'unpack':
        return [];
      default:
        return [describeNode(node, sorted), ...sitesOf(node).map((site) => describeSite(site, node))];
    }
  });
  return lines.join('\n') || 'pass through';
}

function describeNode(node: PlanNode, sorted: Set<SharedOrder>): string {
  if (node.kind === 'window') return describeWindow(node, sorted);
  if (node.kind !== 'aggregate') return 'map batches';
  return node.keys.length === 0 ? 'whole table' : `group by ${names(node.keys)}`;
}

function describeWindow({ site, order, frame }: WindowNode, sorted: Set<SharedOrder>): string {
  const { partitions, sortKeys } = order;
  const parts = [site.use === 'transform' ? 'transform' : 'window'];
  if (partitions.keys.length > 0) parts.push(`partition by ${names(partitions.keys)}`);
  if (sortKeys.length > 0)
    parts.push(`order by ${sortKeys.map((key) => key.ref.name + (key.descending ? ' desc' : '')).join(', ')}`);
  if (frame) parts.push(`${frame.unit} ${frame.start} to ${frame.end}`);
  if (sortKeys.length > 0 && sorted.has(order)) parts.push('(shares an earlier sort)');
  sorted.add(order);
  return parts.join(' ');
}

function describeSite(site: PlannedCall, node: PlanNode): string {
  const type = hasInferred(site.output.type)
    ? 'inferred from the results'
    : describeType(site.output.encoded?.type ?? site.output.type);
  const call = `${site.udf.name}(${site.args.map(({ input }) => describeInput(input)).join(', ')})`;
  const target = site.use === 'table' ? '' : `${site.output.name} = `;
  return `  ${target}${call}: ${type}; backend ${site.stats.backend}; ${describeStrategy(site, node)}`;
}

function describeStrategy(site: PlannedCall, node: PlanNode): string {
  const parts = [STRATEGIES[site.strategy] + (site.reason ? ` (${site.reason})` : '')];
  const framed = node.kind === 'window' && node.frame !== undefined;
  const plain = site.strategy === 'loop' || site.strategy === 'row';
  if (site.perValue && columnsRead(site)[0].type.typeId === Type.Dictionary) parts.push(STRATEGIES.dictionary);
  if (plain && framed) parts.push('each frame rescanned');
  else if (plain && (node.kind === 'window' || node.kind === 'aggregate')) parts.push('each group gathered');
  if (framed && !isIncremental(site) && onIntegers(site, [])) parts.push(`or ${STRATEGIES.integerSliding}`);
  if (site.carrier) parts.push('other columns gathered by row');
  if (node.kind === 'window' && !framed && site.use === 'aggregate') parts.push('computed once and broadcast');
  const code = plain ? undefined : site.udf.compiled?.native;
  const loaded = code && loadNative(code);
  if (loaded) parts.push(typeof loaded === 'string' ? `without its native code (${loaded})` : 'with native code');
  return parts.join(', ');
}

function describeInput(input: Input): string {
  if (input.kind === 'literal') return showValue(input.value);
  return input.kind === 'row' ? `{${names(input.refs)}}` : names(input.refs);
}

function names(refs: readonly ColumnRef[]): string {
  return refs.map((ref) => ref.name).join(', ');
}
