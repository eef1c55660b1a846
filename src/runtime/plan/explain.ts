import { type Schema, Type } from 'apache-arrow';
import { describeType } from '../arrow/kinds.js';
import type { Slot } from '../batch.js';
import { showValue } from '../errors.js';
import type { SharedOrder } from '../groups/order.js';
import { flatten, type Step } from './operations.js';
import { hasInferred } from './output.js';
import { planAhead, type Stage, sitesOf, type WindowStage } from './planner.js';
import { Scope } from './scope.js';
import { type Input, type Site, slotsRead } from './site.js';
import { isIncremental, onIntegers, type Strategy } from './strategy.js';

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
  const stages = planAhead(flatten(steps), Scope.of(schema), []).flatMap((plan) => plan.stages);
  const sorted = new Set<SharedOrder>();
  const lines = stages.flatMap((stage): string[] => {
    switch (stage.kind) {
      case 'scan':
        return [
          'scan',
          ...stage.steps.map((step) =>
            step.kind === 'call' ? describeSite(step.site, stage) : `  filter ${step.condition.name}`,
          ),
        ];
      case 'hold':
      case 'unpack':
        return [];
      default:
        return [describeStage(stage, sorted), ...sitesOf(stage).map((site) => describeSite(site, stage))];
    }
  });
  return lines.join('\n') || 'pass through';
}

function describeStage(stage: Stage, sorted: Set<SharedOrder>): string {
  if (stage.kind === 'window') return describeWindow(stage, sorted);
  if (stage.kind !== 'aggregate') return 'map batches';
  return stage.keys.length === 0 ? 'whole table' : `group by ${names(stage.keys)}`;
}

function describeWindow({ site, order, frame }: WindowStage, sorted: Set<SharedOrder>): string {
  const { partitions, sortKeys } = order;
  const parts = [site.use === 'transform' ? 'transform' : 'window'];
  if (partitions.keys.length > 0) parts.push(`partition by ${names(partitions.keys)}`);
  if (sortKeys.length > 0)
    parts.push(`order by ${sortKeys.map((key) => key.slot.name + (key.descending ? ' desc' : '')).join(', ')}`);
  if (frame) parts.push(`${frame.unit} ${frame.start} to ${frame.end}`);
  if (sortKeys.length > 0 && sorted.has(order)) parts.push('(shares an earlier sort)');
  sorted.add(order);
  return parts.join(' ');
}

function describeSite(site: Site, stage: Stage): string {
  const type = hasInferred(site.output.type)
    ? 'inferred from the results'
    : describeType(site.output.encoded?.type ?? site.output.type);
  const call = `${site.udf.name}(${site.args.map(({ input }) => describeInput(input)).join(', ')})`;
  const target = site.use === 'table' ? '' : `${site.output.name} = `;
  return `  ${target}${call}: ${type}; backend ${site.stats.backend}; ${describeStrategy(site, stage)}`;
}

function describeStrategy(site: Site, stage: Stage): string {
  const parts = [STRATEGIES[site.strategy] + (site.reason ? ` (${site.reason})` : '')];
  const framed = stage.kind === 'window' && stage.frame !== undefined;
  const plain = site.strategy === 'loop' || site.strategy === 'row';
  if (site.perValue && slotsRead(site)[0].type.typeId === Type.Dictionary) parts.push(STRATEGIES.dictionary);
  if (plain && framed) parts.push('each frame rescanned');
  else if (plain && (stage.kind === 'window' || stage.kind === 'aggregate')) parts.push('each group gathered');
  if (framed && !isIncremental(site) && onIntegers(site, [])) parts.push(`or ${STRATEGIES.integerSliding}`);
  if (site.carrier) parts.push('other columns gathered by row');
  if (stage.kind === 'window' && !framed && site.use === 'aggregate') parts.push('computed once and broadcast');
  return parts.join(', ');
}

function describeInput(input: Input): string {
  if (input.kind === 'literal') return showValue(input.value);
  return input.kind === 'row' ? `{${names(input.slots)}}` : names(input.slots);
}

function names(slots: readonly Slot[]): string {
  return slots.map((slot) => slot.name).join(', ');
}
