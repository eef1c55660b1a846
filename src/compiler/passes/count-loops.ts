/** Finds the loops that step a counter by one up to a fixed end, however they were written, and makes them `for`s. */
import { mathFloor } from '../builtins/math.js';
import { add, not, subtract } from '../builtins/operators.js';
import { Builder } from '../ir/builder.js';
import { isSpeculable } from '../ir/effects.js';
import { isInteger } from '../ir/integers.js';
import {
  applying,
  type Block,
  isConstant,
  type Loop,
  type Program,
  type Read,
  type Value,
  type Variable,
} from '../ir/nodes.js';
import { Outline } from '../ir/outline.js';
import { is, Kind } from '../ir/types.js';
import { rewriteStatements, sourceOf, statementsIn, valuesDefinedIn } from '../ir/walk.js';

const MIRRORED: Record<string, string> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

/** 1 or -1, if the loop's one assignment to the counter steps it by that at the end of every iteration. */
function stepOf(loop: Loop, counter: Read): number | undefined {
  const [assignment, ...others] = statementsIn(loop.body).filter(
    (statement) => statement.kind === 'assign' && statement.variable === counter.variable,
  );
  if (assignment?.kind !== 'assign' || others.length > 0 || !loop.body.includes(assignment)) return undefined;
  const sum = applying(assignment.args[0], add) ?? applying(assignment.args[0], subtract);
  const step = sum?.args[0] === counter ? [1, -1].find((amount) => isConstant(sum.args[1], amount)) : undefined;
  return step && (sum?.op === add ? step : -step);
}

function startsWhole(outline: Outline, loop: Loop, counter: Variable): boolean {
  const outside = (outline.mentions.get(counter) ?? []).filter((mention) => !outline.holderIn(loop.body, mention));
  const last = outside.findLast((mention) => mention.kind === 'assign' && outline.precedes(mention, loop));
  if (last?.kind !== 'assign' || !outline.dominates(last, loop)) return false;
  const isDirect = outline.ancestorsOf(loop, outline.blockOf(last)).every((outer) => outer.kind === 'block');
  return isDirect && isInteger(last.args[0]);
}

function count(loop: Loop, outline: Outline, builder: Builder): Block | undefined {
  const guard = loop.body.find((statement) => !isSpeculable(statement));
  if (guard?.kind !== 'if' || guard.alternate.length > 0) return undefined;
  const [exit] = guard.consequent;
  const test = applying(guard.args[0], not)?.args[0];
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
  if (relation !== '<' && !startsWhole(outline, loop, counter.variable)) return undefined;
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
  const outline = new Outline(program);
  const builder = new Builder(sourceOf(program));
  return rewriteStatements(program, (statement) =>
    statement.kind === 'loop' ? count(statement, outline, builder) : undefined,
  );
}
