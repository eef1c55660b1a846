/** The plain loop over rows. It serves every use of a function: a list cell, a group and a frame are all a range. */
import { memo } from '../../common/memo.js';
import { argument, boundsOf, i32, loadCell } from '../hir/builtins/machine.js';
import { canCloneProgram, cloneProgram } from '../hir/clone.js';
import type { Kernel } from '../hir/kernel.js';
import { type Block, type Program, rowsOf, type Value } from '../hir/nodes.js';
import type { Column } from '../hir/op.js';
import { KernelBuilder, objectParameter } from './kernel-builder.js';

/** A program that can't be copied is used up. `extras` are further parameters, which its operations name. */
export function scalarKernel(original: Program, extras: readonly string[] = []): Kernel {
  const program = canCloneProgram(original) ? cloneProgram(original) : original;
  const { row, body, source } = rowsOf(program);
  const b = new KernelBuilder(source);
  const entry = b.rowsEntry(({ args, from, to }) => {
    const perCall = b.block;
    b.eachRow(row, from, to, false, () => {
      const perRow = b.block;
      const bounds = new Map<string, Value>();
      const within = (block: Block, name: string, build: () => void): Value =>
        b.named(name, b.nested(build, block).at(-1) as Value);
      const bound = ({ name, root }: Column, side: 'Start' | 'End'): Value =>
        memo(bounds, `${root} ${side}`, () => {
          const ofList = boundsOf(side === 'Start' ? 'starts' : 'ends');
          const array = within(perCall, `${name}${side}s`, () => b.op(ofList, b.op(argument(root as number), args)));
          return within(perRow, name + side, () => b.op(loadCell('i32'), array, row));
        });
      b.addResolved(body, {
        position: (index, column) => b.op(i32.add, bound(column, 'Start'), index),
        count: (column) => b.op(i32.sub, bound(column, 'End'), bound(column, 'Start')),
      });
    });
  });
  return {
    parameters: extras.map(objectParameter),
    setup: program.slice(0, -1),
    product: 'function',
    entries: [entry],
  };
}
