/** The growing frame: while frames start at the same item, each carries the state on from the one before. */

import type { Operand } from '../hir/builder.js';
import { argument, field, i32, loadCell, storeCell } from '../hir/builtins/machine.js';
import { kitMethod } from '../hir/builtins/scratch.js';
import type { Kernel } from '../hir/kernel.js';
import { FAILED, StateLayout, StateTable } from './group-states.js';
import { Instance } from './instance.js';
import { KernelBuilder, objectParameter } from './kernel-builder.js';
import { type Fold, stateOf } from './split-fold.js';

const newIntegers = kitMethod('int32', field('cursor').type);

/** `list` is the position of an argument that is a list. */
export function growingKernel(fold: Fold, list: number): Kernel {
  const { init, update, finish } = fold;
  const [loop, memory] = ['loop', 'memory'].map(objectParameter);
  const b = new KernelBuilder(fold.builder.source, [...fold.setup]);
  const layout = new StateLayout(b, fold.setup, stateOf(fold), 0, memory);
  // How many items the state has taken in, and where they start.
  const cursor = b.named('cursor', b.op(newIntegers, memory, 2));
  const moveCursor = (...parts: [taken: Operand, start: Operand]): void => {
    for (const [i, part] of parts.entries()) b.op(storeCell('i32'), cursor, i, part);
  };
  moveCursor(0, 0);

  const entry = b.rowsEntry((rows) => {
    const state = new StateTable(b, layout, 1).of(0);
    const instance = new Instance(b, fold);
    b.eachFrame(rows, b.op(argument(list), rows.args), (frame) => {
      const { start, size } = frame;
      const [taken, lastStart] = [0, 1].map((i) => b.op(loadCell('i32'), cursor, i));
      const seen = b.named(
        'seen',
        b.op(i32.select, b.op(i32.and, b.op(i32.eq, start, lastStart), b.op(i32.le, taken, size)), taken, 0),
      );
      const catchUp = (): void => {
        b.if(b.op(i32.le, seen, 0), () => {
          b.if(b.op(i32.lt, seen, 0), () => b.replay());
          instance.add(init, frame);
        });
        b.for(b.op(i32.max, seen, fold.start), size, (index) => {
          instance.bind(fold.index, index);
          instance.add(update, {
            position: (at, column) => (at === index ? b.op(i32.add, start, at) : frame.position(at, column)),
          });
        });
      };
      instance.bind(fold.row, frame.row);
      state.load(instance, [...init, ...update, ...finish]);
      b.guarded('grow', catchUp, () => {
        moveCursor(FAILED, start);
        b.replay();
      });
      state.store(instance, [...init, ...update]);
      moveCursor(size, start);
      instance.add(finish, frame);
    });
  });
  return { parameters: [loop, memory], setup: b.block, product: 'function', entries: [entry] };
}
