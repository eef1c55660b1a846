/** The streaming aggregate: rows go by once, in input order, and each updates the state of its group. */
import { i32 } from '../hir/builtins/machine.js';
import { add, greaterOrEqual, isNullish, less, strictEquals } from '../hir/builtins/operators.js';
import type { Entry, Kernel } from '../hir/kernel.js';
import type { Value } from '../hir/nodes.js';
import { FAILED, type Pass, piecesOf, StateLayout, StateTable, takeRow, takeRows } from './group-states.js';
import { Instance } from './instance.js';
import { integerParameter, KernelBuilder, objectParameter } from './kernel-builder.js';
import { stateOf } from './split-fold.js';
import type { StreamingFold } from './stream.js';

export function foldKernel(stream: StreamingFold): Kernel {
  const [loop, memory] = ['loop', 'memory'].map(objectParameter);
  const b = new KernelBuilder(stream.builder.source, [...stream.setup]);
  const variables = stateOf({ ...stream, update: [...stream.update, ...stream.remember] });
  const layout = new StateLayout(b, stream.setup, variables, 1, memory);
  const entries = [updateEntry(b, stream, layout), finishEntry(b, stream, layout)];
  return { parameters: [loop, memory], setup: b.block, product: 'object', entries };
}

function updateEntry(b: KernelBuilder, stream: StreamingFold, layout: StateLayout): Entry {
  const [args, groups] = ['args', 'groups'].map(objectParameter);
  const [count, groupCount] = ['count', 'groupCount'].map(integerParameter);
  const pass: Pass = { ...stream, last: stream.remember };
  return b.entry('update', [args, groups, count, groupCount], false, () => {
    const states = new StateTable(b, layout, groupCount);
    b.if(
      b.op(isNullish, groups),
      () => takeOneGroup(states, new Instance(b, stream), pass, count),
      () => takeRows(states, new Instance(b, stream), pass, { groups, count, counter: 0, marksFailures: true }),
    );
  });
}

/** The state stays in registers. */
function takeOneGroup(states: StateTable, instance: Instance, pass: Pass, count: Value): void {
  const { b } = states;
  const state = states.of(0);
  const before = b.named('before', state.count());
  const takeAll = (): void => {
    state.load(instance, piecesOf(pass));
    b.for(0, count, (item) => takeRow(b, instance, pass, state, item, b.named('seen', b.op(add, before, item))));
    state.store(instance, piecesOf(pass));
    state.setCount(b.op(add, before, count));
  };
  b.if(b.op(greaterOrEqual, before, 0), () => b.guarded('all', takeAll, () => state.setCount(FAILED)));
}

function finishEntry(b: KernelBuilder, stream: StreamingFold, layout: StateLayout): Entry {
  const [args, out, status] = ['args', 'out', 'status'].map(objectParameter);
  const [first, to] = ['first', 'to'].map(integerParameter);
  return b.entry('finish', [args, out, status, first, to], true, () => {
    const states = new StateTable(b, layout, b.op(i32.add, first, to));
    const instance = new Instance(b, stream);
    b.eachRow(integerParameter('row'), 0, to, false, ({ row, handOver }) => {
      const state = states.of(b.op(i32.add, first, row));
      const count = b.named('count', state.count());
      b.if(b.op(strictEquals, count, 0), handOver);
      b.if(b.op(less, count, 0), () => b.replay());
      instance.bind(stream.row, row);
      state.load(instance, stream.finish);
      instance.add(stream.finish, { count: () => count });
    });
  });
}
