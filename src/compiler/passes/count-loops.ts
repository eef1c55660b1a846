/** Finds the loops that step a counter by one up to a fixed end, however they were written, and makes them `for`s. */

import { Builder } from '../hir/builder.js';
import { mathFloor } from '../hir/builtins/math.js';
import { add, not, subtract } from '../hir/builtins/operators.js';
import { isSpeculable } from '../hir/effects.js';
import { isInteger } from '../hir/integers.js';
import {
  type Block,
  isConstant,
  type Loop,
  matchOp,
  type Program,
  type Read,
  type Value,
  type Variable,
} from '../hir/nodes.js';
import { is, Kind } from '../hir/types.js';
import { UseDefIndex } from '../hir/use-def.js';
import { rewriteStatements, sourceOf, statementsIn, valuesDefinedIn } from '../hir/walk.js';

const MIRRORED: Record<string, string> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

/** 1 or -1, if the loop's one assignment to the counter steps it by that at the end of every iteration. */
function stepOf(loop: Loop, counter: Read): number | undefined {
  const [assignment, ...others] = statementsIn(loop.body).filter(
    (statement) => statement.kind === 'assign' && statement.variable === counter.variable,
  );
  if (assignment?.kind !== 'assign' || others.length > 0 || !loop.body.includes(assignment)) return undefined;
  const sum = matchOp(assignment.args[0], add) ?? matchOp(assignment.args[0], subtract);
  const step = sum?.args[0] === counter ? [1, -1].find((amount) => isConstant(sum.args[1], amount)) : undefined;
  return step && (sum?.op === add ? step : -step);
}

function startsWhole(useDef: UseDefIndex, loop: Loop, counter: Variable): boolean {
  const outside = (useDef.mentions.get(counter) ?? []).filter((mention) => !useDef.holderIn(loop.body, mention));
  const last = outside.findLast((mention) => mention.kind === 'assign' && useDef.precedes(mention, loop));
  if (last?.kind !== 'assign' || !useDef.dominates(last, loop)) return false;
  const isDirect = useDef.ancestorsOf(loop, useDef.blockOf(last)).every((outer) => outer.kind === 'block');
  return isDirect && isInteger(last.args[0]);
}

function count(loop: Loop, useDef: UseDefIndex, builder: Builder): Block | undefined {
  const guard = loop.body.find((statement) => !isSpeculable(statement));
  if (guard?.kind !== 'if' || guard.alternate.length > 0) return undefined;
  const [exit] = guard.consequent;
  const test = matchOp(guard.args[0], not)?.args[0];
  if (exit?.kind !== 'break' || test?.kind !== 'instruction' || !Object.hasOwn(MIRRORED, test.op.name))
    return undefined;

  const inside = valuesDefinedIn(loop.body);
  const mirrored = !inside.has(test.args[0]);
  const [counter, limit] = mirrored ? test.args.toReversed() : test.args;
  const relation = mirrored ? MIRRORED[test.op.name] : test.op.name;
  if (counter.kind !== 'read' || !inside.has(counter) || inside.has(limit)) return undefined;
  if (!test.args.every((arg) => is(arg.type, Kind.Number))) return undefined;
  const step = stepOf(loop, counter);
  if (step !== (relation[0] === '<' ? 1 : -1)) return undefined;
  if (relation !== '<' && !startsWhole(useDef, loop, counter.variable)) return undefined;
  if (step === -1 && !isInteger(limit)) return undefined;

  const iteration = (value: Value): void => {
    if (value.kind !== 'constant') value.name = counter.variable.name;
    builder.assign(counter.variable, value);
    builder.block.push(...loop.body.filter((statement) => statement !== guard));
  };
  return builder.nested(() => {
    const start = builder.read(counter.variable);
    if (step === 1) {
      builder.for(start, relation === '<' ? limit : builder.op(add, builder.op(mathFloor, limit), 1), iteration);
    } else {
      const trips = builder.op(add, builder.op(subtract, start, limit), relation === '>' ? 0 : 1);
      builder.for(0, trips, (taken) => iteration(builder.op(subtract, start, taken)));
    }
    builder.add(exit);
  });
}

export function countLoops(program: Program): boolean {
  if (!statementsIn(program).some(({ kind }) => kind === 'loop')) return false;
  const useDef = new UseDefIndex(program);
  const builder = new Builder(sourceOf(program));
  return rewriteStatements(program, (statement) =>
    statement.kind === 'loop' ? count(statement, useDef, builder) : undefined,
  );
}
