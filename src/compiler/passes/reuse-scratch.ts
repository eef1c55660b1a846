/** Arrays of numbers that have to be stored, and stay within the function, move into scratch space. */
import { arrayOf, element, length, push, sortNumbers } from '../builtins/arrays.js';
import { get, globalToken, set } from '../builtins/objects.js';
import {
  clearScratch,
  kitObject,
  prepareSelection,
  pushItems,
  rank,
  SCRATCH_FORMS,
  takeZeros,
} from '../builtins/scratch.js';
import { Builder } from '../ir/builder.js';
import { Edits } from '../ir/edits.js';
import { applying, type For, type Instruction, isConstant, type Program, rowsOf, type Statement } from '../ir/nodes.js';
import type { Column, Op } from '../ir/op.js';
import { Outline } from '../ir/outline.js';
import { elementsOf, is, Kind } from '../ir/types.js';
import { repeats, sourceOf } from '../ir/walk.js';

/** Past this many order statistics, sorting is quicker than selecting each. */
const MAX_SELECTIONS = 8;

function staysWithin(array: Instruction, outline: Outline): boolean {
  return outline.usersOf(array).every((user) => {
    if (user.kind !== 'instruction' || !SCRATCH_FORMS.has(user.op.name) || user.args.lastIndexOf(array) !== 0)
      return false;
    if (user.op === get || user.op === set) return is(user.args[1].type, Kind.Number);
    if (user.op.name === '.reverse') return outline.usersOf(user).length === 0;
    if (user.op.name === '.fill') return outline.usersOf(user).length === 0 && user.args.length === 2;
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
function sortBeforeSelection(array: Instruction, outline: Outline): Instruction | undefined {
  const users = outline.usersOf(array) as Instruction[];
  const sort = users.findLast((user) => user.op === sortNumbers);
  if (!sort) return undefined;
  const block = outline.blockOf(array);
  const isOnce = (user: Statement): boolean => !outline.ancestorsOf(user, block).some(repeats);
  const later = users.filter((user) => outline.precedes(sort, user) && user.op !== length);
  const isSelection = later.every((user) => user.op === element && isOnce(user) && outline.dominates(sort, user));
  return isOnce(sort) && isSelection && later.length <= MAX_SELECTIONS ? sort : undefined;
}

/** The loop that `append` is in, and its column, if all that the loop does is push each of a list's numbers. */
function copyingLoop(append: Instruction, outline: Outline): [For, Column] | undefined {
  const [loop] = outline.ancestorsOf(append);
  const item = applying(append.args[1], 'load');
  const column = item?.op.column;
  if (loop.kind !== 'for' || column?.layout !== 'number' || item?.args[1] !== loop.index) return undefined;
  const isWhole = isConstant(loop.args[0], 0) && applying(loop.args[1], 'itemCount')?.op.column?.root === column.root;
  return isWhole && loop.body.length === 2 ? [loop, column] : undefined;
}

export function reuseScratch(program: Program): boolean {
  const outline = new Outline(program);
  const edits = new Edits(program);
  const b = edits.builder;
  const setup = new Builder(sourceOf(program));
  const rows = rowsOf(program);
  for (const array of outline.statements) {
    if (array.kind !== 'instruction' || !outline.holderIn(rows.body, array) || outline.inRecursion(array)) continue;
    const users = outline.usersOf(array) as Instruction[];
    const typedArray = /^new (\w+\d+\w*Array)$/.exec(array.op.name)?.[1];
    if (typedArray && array.args.length === 1 && is(array.args[0].type, Kind.Number) && staysWithin(array, outline)) {
      const pool = setup.op(kitObject('TypedPool'), setup.op(globalToken(typedArray)));
      edits.replace(array, () => b.op(takeZeros, pool, array.args[0]));
    }
    if (array.op !== arrayOf || !array.site?.written || !is(elementsOf(array.type), Kind.Number)) continue;
    if (!staysWithin(array, outline) || !isFilledInOrder(users)) continue;

    const scratch = setup.op(kitObject('Scratch'));
    edits.replace(array, () => {
      b.op(clearScratch, scratch);
      for (const item of array.args) b.op(SCRATCH_FORMS.get(push.name) as Op, scratch, item);
      return scratch;
    });
    const sort = sortBeforeSelection(array, outline);
    for (const user of users) {
      const [loop, column] = (user.op === push && copyingLoop(user, outline)) || [];
      if (loop && column) edits.replace(loop, () => void b.op(pushItems(column), scratch, loop.args[1]));
      const isSelected = sort && user.op === element && outline.precedes(sort, user);
      user.op = user === sort ? prepareSelection : isSelected ? rank : (SCRATCH_FORMS.get(user.op.name) as Op);
    }
  }
  program.unshift(...setup.block);
  return edits.apply();
}
