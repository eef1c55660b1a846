/** A transform as passes over the rows in input order. Each counts a group's rows; the first's count ends as its length. */
import type { Kernel } from '../hir/kernel.js';
import { variablesIn } from '../hir/walk.js';
import { StateLayout, StateTable, takeRows } from './group-states.js';
import { Instance } from './instance.js';
import { integerParameter, KernelBuilder, objectParameter } from './kernel-builder.js';
import type { Scans } from './split-scans.js';

export function scansKernel(plan: Scans): Kernel {
  const memory = objectParameter('memory');
  const b = new KernelBuilder(plan.builder.source, [...plan.setup]);
  const pieces = plan.scans.flatMap(({ init, update }) => [init, update]);
  const mentions = pieces.map(variablesIn);
  const variables = [...variablesIn(pieces.flat())].filter(
    (each) => mentions.filter((own) => own.has(each)).length > 1,
  );
  const layout = new StateLayout(b, plan.setup, variables, plan.scans.length, memory);
  const entries = plan.scans.map((scan, counter) => {
    const [args, groups, out] = ['args', 'groups', 'out'].map(objectParameter);
    const [count, groupCount] = ['count', 'groupCount'].map(integerParameter);
    return b.entry('scan', [args, groups, count, groupCount, out], false, () => {
      const rows = { groups, count, counter, marksFailures: false, slot: plan.slot };
      takeRows(new StateTable(b, layout, groupCount), new Instance(b, plan), { ...scan, last: [] }, rows);
    });
  });
  return { parameters: [memory], setup: b.block, product: 'list', entries };
}
