/** Removes arrays whose length or elements can be had without them. This is what turns an argument into its column. */
import { mathMax } from '../hir/builtins/math.js';
import { add, subtract } from '../hir/builtins/operators.js';
import { cloneBlock } from '../hir/clone.js';
import { Edits } from '../hir/edits.js';
import { allocatesUnique, mayThrow, readsOf, writesOf } from '../hir/effects.js';
import { isInteger } from '../hir/integers.js';
import {
  type For,
  type Instruction,
  isConstant,
  type Program,
  type Statement,
  type Value,
  variable,
} from '../hir/nodes.js';
import { UseDefIndex } from '../hir/use-def.js';
import { sliceOf } from '../hir/walk.js';
import { type LocalArray, localArrays } from './local-arrays.js';

/** Computing an element again has to cost no more than storing and loading it would. */
const MAX_OPERATIONS = 6;
const FREE = ['object', 'array', 'new Date', 'load', 'isNull', 'select'];

function isRecomputable(statement: Statement): statement is Instruction {
  if (statement.kind !== 'instruction' || !(statement.op.cheap || FREE.includes(statement.op.name))) return false;
  if (mayThrow(statement) || allocatesUnique(statement)) return false;
  return readsOf(statement).length + writesOf(statement).length === 0;
}

/** The part of the loop's body that computes the element, if that is cheap and depends on the index alone. */
function recipeOf(loop: For, value: Value): Instruction[] | undefined {
  const recipe = sliceOf(loop.body, [value]);
  if (!recipe.every(isRecomputable)) return undefined;
  return recipe.filter(({ op }) => !FREE.includes(op.name)).length <= MAX_OPERATIONS ? recipe : undefined;
}

function forwardMapping({ pushes, lengths, reads }: LocalArray, loop: For, edits: Edits): void {
  const b = edits.builder;
  const [start, end] = loop.args;
  const value = pushes[0].args[1];
  const recipe = recipeOf(loop, value);
  // Otherwise fusion needs the length, to know a loop over the whole array.
  if (!recipe && !isConstant(start, 0)) return;
  for (const user of lengths) edits.replace(user, () => b.op(mathMax, b.op(subtract, end, start), 0));
  const computesWithIndex =
    value === loop.index || recipe?.some(({ op, args }) => !op.column && args.includes(loop.index));
  for (const user of recipe ? reads : []) {
    edits.replace(user, () => {
      const [, index] = user.args;
      // An index may be -0, which a load doesn't mind. Adding the start makes it 0 for all else.
      const isSame = isConstant(start, 0) && (isInteger(index) || !computesWithIndex);
      const values = new Map<Value, Value>([[loop.index, isSame ? index : b.op(add, index, start)]]);
      b.block.push(...cloneBlock(recipe as Instruction[], values));
      return values.get(value) ?? value;
    });
  }
}

/** An array that is only measured is a counter. */
function count({ array, pushes, lengths }: LocalArray, edits: Edits): void {
  const b = edits.builder;
  const counter = variable('count');
  edits.replace(array, () => b.assign(counter, 0));
  for (const user of pushes) edits.replace(user, () => b.assign(counter, b.op(add, b.read(counter), 1)));
  for (const user of lengths) edits.replace(user, () => b.read(counter));
}

export function forwardArrays(program: Program): boolean {
  const edits = new Edits(program);
  for (const local of localArrays(new UseDefIndex(program)))
    if (local.mapping) forwardMapping(local, local.mapping, edits);
  return edits.apply();
}

export function countArrays(program: Program): boolean {
  const edits = new Edits(program);
  for (const local of localArrays(new UseDefIndex(program))) if (local.reads.length === 0) count(local, edits);
  return edits.apply();
}
