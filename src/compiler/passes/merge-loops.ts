/** Sibling loops over the same range become one, so that the data is read once. */

import { Builder } from '../hir/builder.js';
import { add, greaterOrEqual } from '../hir/builtins/operators.js';
import { constantInteger, isInteger, linear } from '../hir/integers.js';
import {
  type Block,
  constant,
  type For,
  matchOp,
  type Program,
  rowsOf,
  type Statement,
  sameValue,
  type Value,
} from '../hir/nodes.js';
import { UseDefIndex } from '../hir/use-def.js';
import { exitsOf, replaceUses, sourceOf } from '../hir/walk.js';
import { detach, isIndependent, planLift } from './lift.js';

/** How many of the loops after one are tried as its partner. */
const MAX_CANDIDATES = 16;

function merge(first: For, second: For, useDef: UseDefIndex, b: Builder): boolean {
  const starts = [first, second].map(({ args }) => constantInteger(args[0]));
  if (!sameValue(first.args[1], second.args[1]) || !useDef.dominates(first, second)) return false;
  if (starts.includes(undefined) && first.args[0] !== second.args[0]) return false;
  // A loop that stops early would have to run on to the other's end.
  if (exitsOf([first, second]).size > 0) return false;
  const block = useDef.blockOf(first);
  const lift = planLift(useDef, second, [block, block.indexOf(first) + 1]);
  if (!lift || !isIndependent([...lift.prologue, ...second.body], [first])) return false;

  const { before } = detach(useDef, second, lift, b);
  replaceUses(second.body, new Map([[second.index, first.index]]));
  const start = starts[0] === starts[1] ? first.args[0] : constant(Math.min(...(starts as number[])));
  const bodies = [first, second].map((loop): [Value, Block] => [loop.args[0], loop.body.splice(0)]);
  b.nested(() => {
    for (const [own, body] of bodies) {
      b.if(sameValue(own, start) ? constant(true) : b.op(greaterOrEqual, first.index, own), () =>
        b.block.push(...body),
      );
    }
  }, first.body);
  first.args[0] = start;
  useDef.replace(first, [...before, first]);
  return true;
}

export function mergeLoops(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  const b = new Builder(sourceOf(program));
  const loops = useDef.statements.filter((statement) => statement.kind === 'for');
  let merged: For | undefined;
  for (const [position, first] of loops.entries()) {
    // A merge leaves the use-def index right for what follows it, so each round can halve the number of loops.
    if (merged && !useDef.endsBefore(merged, first)) continue;
    const candidates = loops.slice(position + 1, position + 1 + MAX_CANDIDATES);
    merged = candidates.find((second) => merge(first, second, useDef, b)) ?? merged;
  }
  return merged !== undefined;
}

/**
 * Brings each loop over the group to one form: at the top level, never left early, and ending at the group's end. All
 * that are independent can then merge, even from different branches, which is what a streaming aggregate needs.
 */
export function alignLoops(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  const b = new Builder(sourceOf(program));
  const { body: block } = rowsOf(program);
  // The use-def index stays right for the other statements of the block.
  const changed = new Set<Statement>();
  for (const loop of useDef.statements) {
    if (loop.kind !== 'for') continue;
    const start = constantInteger(loop.args[0]);
    if (start === undefined || !isInteger(loop.args[1])) continue;
    const { base: size, offset } = linear(loop.args[1]);
    const holder = useDef.holderIn(block, loop);
    if (!holder || changed.has(holder) || !matchOp(size, 'itemCount') || offset > 0) continue;
    if (holder === loop && offset === 0 && exitsOf([loop]).size === 0) continue;
    const lift = planLift(useDef, loop, [block, block.indexOf(holder)]);
    if (!lift) continue;

    const position = block.indexOf(holder);
    const { before, body } = detach(useDef, loop, lift, b);
    const aligned = b.nested(
      () =>
        b.for(start - offset, size, (index) => {
          replaceUses(body, new Map([[loop.index, b.op(add, index, offset)]]));
          b.block.push(...body);
        }),
      before,
    );
    block.splice(position, 0, ...aligned);
    changed.add(holder);
  }
  return changed.size > 0;
}
