/** Moving a loop earlier, with what it depends on: the one code motion that fusion, merging and streaming share. */

import type { Builder } from '../hir/builder.js';
import { not, strictEquals } from '../hir/builtins/operators.js';
import { Footprint, mayReplay, OUTPUT, readsOf } from '../hir/effects.js';
import { type Block, type For, type Statement, type Value, variable } from '../hir/nodes.js';
import type { UseDefIndex } from '../hir/use-def.js';
import { exitsOf, freeValues, repeats, rewriteStatements, statementsIn, valuesDefinedIn } from '../hir/walk.js';

export interface Lift {
  /** The statements that have to move with the loop and stay before it, in order. */
  readonly prologue: Block;
  /** The loop may then run where it wouldn't have. */
  readonly speculative: boolean;
}

const hasLoop = (block: readonly Statement[]): boolean => statementsIn(block).some(repeats);

/** The statements that may run between a position in `block` and the loop, and the branches around the loop. */
function pathTo(
  useDef: UseDefIndex,
  loop: For,
  block: Block,
  position: number,
): { passed: Block; around: Statement[] } {
  const around = useDef.ancestorsOf(loop, block).toReversed();
  const passed = [...around, loop].flatMap((step, depth) => {
    const siblings = useDef.blockOf(step);
    return siblings.slice(depth === 0 ? position : 0, siblings.indexOf(step));
  });
  return { passed, around };
}

/** Whether nothing can see what the moved statements write, unless the loop would have run anyway. */
function isInvisible(useDef: UseDefIndex, loop: For, moved: Block, footprint: Footprint): boolean {
  if (footprint.writes.has(OUTPUT)) return false;
  let anchor: Statement = loop;
  for (const outer of useDef.ancestorsOf(loop)) {
    if (outer.kind !== 'block' || exitsOf(outer.body.slice(0, outer.body.indexOf(anchor))).size > 0) break;
    anchor = outer;
  }
  const own = new Set(statementsIn([...moved, anchor]));
  return useDef.statements.every(
    (statement) =>
      own.has(statement) ||
      !readsOf(statement).some((location) => footprint.writes.has(location)) ||
      useDef.dominates(anchor, statement),
  );
}

/**
 * Plans to run the loop's body at `position` in `block`. Its bounds and the `ignored` statements in it are the
 * caller's to replace. `mayLeave` says that the new place may itself be left early.
 */
export function planLift(
  useDef: UseDefIndex,
  loop: For,
  [block, position]: [Block, number],
  { ignored = [], mayLeave = false }: { ignored?: readonly Statement[]; mayLeave?: boolean } = {},
): Lift | undefined {
  const { passed, around } = pathTo(useDef, loop, block, position);
  if (around.some(repeats)) return undefined;
  const footprint = new Footprint(loop.body, ignored);
  const needed: Set<Value | Statement> = freeValues(loop.body);
  const prologue: Block = [];
  for (const statement of passed.toReversed()) {
    if (!needed.has(statement) && !footprint.conflicts(new Footprint([statement]))) continue;
    if (hasLoop([statement]) || exitsOf([statement]).size > 0) return undefined;
    prologue.unshift(statement);
    footprint.include([statement]);
    for (const value of freeValues([statement])) needed.add(value);
  }

  const speculative = mayLeave || around.some((outer) => outer.kind === 'if') || exitsOf(passed).size > 0;
  // A guard that was passed may be what keeps an inner loop short.
  if ((speculative || mayReplay(passed)) && hasLoop(loop.body)) return undefined;
  if (speculative && (mayReplay(prologue) || !isInvisible(useDef, loop, [...prologue, loop], footprint)))
    return undefined;
  return { prologue, speculative };
}

/** Whether `moved` may run before or in step with `fixed`, instead of after it. */
export function isIndependent(moved: Block, fixed: Block, ignored: readonly Statement[] = []): boolean {
  const defined = valuesDefinedIn(fixed);
  const mayNotEnd = statementsIn(moved).some((statement) => statement.kind === 'loop' || statement.kind === 'for');
  return (
    !new Footprint(moved, ignored).conflicts(new Footprint(fixed)) &&
    ![...freeValues(moved)].some((value) => defined.has(value)) &&
    !(mayNotEnd && (mayReplay(fixed) || exitsOf(fixed).size > 0))
  );
}

/**
 * Takes the loop and its prologue out of the program, and gives the prologue and a body that never breaks out: it
 * notes which way it would have, skips the remaining iterations, and the break is made where the loop was.
 */
export function detach(useDef: UseDefIndex, loop: For, { prologue }: Lift, b: Builder): { before: Block; body: Block } {
  for (const statement of prologue) useDef.replace(statement, []);
  const exits = [...exitsOf(loop.body)];
  if (exits.length === 0) {
    useDef.replace(loop, []);
    return { before: prologue, body: loop.body };
  }
  const before = [...prologue];
  const exit = variable('exit');
  b.nested(() => b.assign(exit, 0), before);
  const body = b.nested(() =>
    b.if(b.op(not, b.read(exit)), () =>
      b.labelled('step', (step) => {
        rewriteStatements(loop.body, (jump) => {
          if (jump.kind !== 'break' || !exits.includes(jump.label)) return undefined;
          return b.nested(() => {
            b.assign(exit, exits.indexOf(jump.label) + 1);
            b.break(step);
          });
        });
        b.block.push(...loop.body);
      }),
    ),
  );
  const after = b.nested(() => {
    for (const [position, label] of exits.entries())
      b.if(b.op(strictEquals, b.read(exit), position + 1), () => b.break(label));
  });
  useDef.replace(loop, after);
  return { before, body };
}
