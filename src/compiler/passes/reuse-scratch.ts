/** Arrays of numbers that have to be stored, and stay within the function, move into scratch space. */

import { Builder } from '../hir/builder.js';
import { arrayOf, element, length, push, sortNumbers } from '../hir/builtins/arrays.js';
import { get, globalToken, set } from '../hir/builtins/objects.js';
import {
  clearScratch,
  kitObject,
  prepareSelection,
  pushItems,
  rank,
  SCRATCH_FORMS,
  takeZeros,
} from '../hir/builtins/scratch.js';
import { Edits } from '../hir/edits.js';
import {
  type For,
  type Instruction,
  isConstant,
  matchOp,
  operatesOn,
  type Program,
  rowsOf,
  type Statement,
} from '../hir/nodes.js';
import type { Column, Op } from '../hir/op.js';
import { elementsOf, is, Kind } from '../hir/types.js';
import { UseDefIndex } from '../hir/use-def.js';
import { repeats, sourceOf } from '../hir/walk.js';

/** Past this many order statistics, sorting is quicker than selecting each. */
const MAX_SELECTIONS = 8;

function staysWithin(array: Instruction, useDef: UseDefIndex): boolean {
  return useDef.usersOf(array).every((user) => {
    if (!operatesOn(user, array) || !SCRATCH_FORMS.has(user.op.name)) return false;
    if (user.op === get || user.op === set) return is(user.args[1].type, Kind.Number);
    if (user.op.name === '.reverse') return useDef.usersOf(user).length === 0;
    if (user.op.name === '.fill') return useDef.usersOf(user).length === 0 && user.args.length === 2;
    return user.op !== push || user.args.length === 2;
  });
}

/** Scratch has no holes, so a `set` that would leave one replays. That must not be how the array gets filled. */
function isFilledInOrder(users: readonly Instruction[]): boolean {
  return (
    users.some((user) => user.op === push) || users.every((user) => user.op !== set || user.args[1].kind === 'binder')
  );
}

/** The sort, if all that follows it is a few reads of single elements. */
function sortBeforeSelection(array: Instruction, useDef: UseDefIndex): Instruction | undefined {
  const users = useDef.usersOf(array) as Instruction[];
  const sort = users.findLast((user) => user.op === sortNumbers);
  if (!sort) return undefined;
  const block = useDef.blockOf(array);
  const isOnce = (user: Statement): boolean => !useDef.ancestorsOf(user, block).some(repeats);
  const later = users.filter((user) => useDef.precedes(sort, user) && user.op !== length);
  const isSelection = later.every((user) => user.op === element && isOnce(user) && useDef.dominates(sort, user));
  return isOnce(sort) && isSelection && later.length <= MAX_SELECTIONS ? sort : undefined;
}

/** The loop that `append` is in, and its column, if all that the loop does is push each of a list's numbers. */
function copyingLoop(append: Instruction, useDef: UseDefIndex): [For, Column] | undefined {
  const [loop] = useDef.ancestorsOf(append);
  const item = matchOp(append.args[1], 'load');
  const column = item?.op.column;
  if (loop.kind !== 'for' || column?.layout !== 'number' || item?.args[1] !== loop.index) return undefined;
  const isWhole = isConstant(loop.args[0], 0) && matchOp(loop.args[1], 'itemCount')?.op.column?.root === column.root;
  return isWhole && loop.body.length === 2 ? [loop, column] : undefined;
}

export function reuseScratch(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  const edits = new Edits(program);
  const b = edits.builder;
  const setup = new Builder(sourceOf(program));
  const rows = rowsOf(program);
  for (const array of useDef.statements) {
    if (array.kind !== 'instruction' || !useDef.holderIn(rows.body, array) || useDef.inRecursion(array)) continue;
    const users = useDef.usersOf(array) as Instruction[];
    const typedArray = /^new (\w+\d+\w*Array)$/.exec(array.op.name)?.[1];
    if (typedArray && array.args.length === 1 && is(array.args[0].type, Kind.Number) && staysWithin(array, useDef)) {
      const pool = setup.op(kitObject('TypedPool'), setup.op(globalToken(typedArray)));
      edits.replace(array, () => b.op(takeZeros, pool, array.args[0]));
    }
    if (array.op !== arrayOf || !array.site?.written || !is(elementsOf(array.type), Kind.Number)) continue;
    if (!staysWithin(array, useDef) || !isFilledInOrder(users)) continue;

    const scratch = setup.op(kitObject('Scratch'));
    edits.replace(array, () => {
      b.op(clearScratch, scratch);
      for (const item of array.args) b.op(SCRATCH_FORMS.get(push.name) as Op, scratch, item);
      return scratch;
    });
    const sort = sortBeforeSelection(array, useDef);
    for (const user of users) {
      const [loop, column] = (user.op === push && copyingLoop(user, useDef)) || [];
      if (loop && column) edits.replace(loop, () => void b.op(pushItems(column), scratch, loop.args[1]));
      const isSelected = sort && user.op === element && useDef.precedes(sort, user);
      user.op = user === sort ? prepareSelection : isSelected ? rank : (SCRATCH_FORMS.get(user.op.name) as Op);
    }
  }
  program.unshift(...setup.block);
  return edits.apply();
}
