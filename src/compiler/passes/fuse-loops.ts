/** Fusion: a loop that reads an array from end to end runs at each place that pushes to it instead. */

import { Builder } from '../hir/builder.js';
import { add, greaterOrEqual } from '../hir/builtins/operators.js';
import { canClone, cloneBlock } from '../hir/clone.js';
import { constantInteger } from '../hir/integers.js';
import {
  type For,
  isConstant,
  matchOp,
  type Program,
  type Statement,
  sameValue,
  type Value,
  variable,
} from '../hir/nodes.js';
import { UseDefIndex } from '../hir/use-def.js';
import { exitsOf, replaceUses, sourceOf, statementsIn } from '../hir/walk.js';
import { detach, isIndependent, planLift } from './lift.js';
import { type LocalArray, localArrays } from './local-arrays.js';

const MAX_COPIED = 300;

/** Whether the loop's index runs over the finished array, but for a fixed number of elements at its start. */
function covers(loop: For, { lengths, mapping, producer }: LocalArray, useDef: UseDefIndex): boolean {
  const [start, end] = loop.args;
  if ((constantInteger(start) ?? -1) < 0) return false;
  const last = producer[producer.length - 1];
  if (lengths.some((size) => size === end && useDef.dominates(last, size))) return true;
  if (!mapping || !isConstant(mapping.args[0], 0)) return false;
  const clamped = matchOp(end, 'Math.max');
  return sameValue(clamped && isConstant(clamped.args[1], 0) ? clamped.args[0] : end, mapping.args[1]);
}

function fuse(local: LocalArray, consumer: For, useDef: UseDefIndex, b: Builder): boolean {
  const { array, pushes, producer, mapping } = local;
  const block = useDef.blockOf(array);
  const last = producer[producer.length - 1];
  const reads = local.reads.filter((read) => read.args[1] === consumer.index);
  if (!covers(consumer, local, useDef) || !useDef.dominates(last, consumer)) return false;
  const isCopied = pushes.length > 1;
  if (isCopied && (!canClone(consumer.body) || pushes.length * statementsIn(consumer.body).length > MAX_COPIED))
    return false;
  const mayLeave = exitsOf(producer).size > 0;
  const lift = planLift(useDef, consumer, [block, block.indexOf(last) + 1], { ignored: reads, mayLeave });
  if (!lift || !isIndependent([...lift.prologue, ...consumer.body], producer, reads)) return false;

  for (const read of reads) useDef.replace(read, []);
  const { before, body } = detach(useDef, consumer, lift, b);
  const position = variable('i');
  block.splice(block.indexOf(producer[0]), 0, ...b.nested(() => b.assign(position, 0), before));
  for (const push of pushes) {
    const fused = b.nested(() => {
      b.add(push);
      const index = mapping && isConstant(mapping.args[0], 0) ? mapping.index : b.read(position);
      b.assign(position, b.op(add, index, 1));
      const values = new Map<Value, Value>([
        [consumer.index, index],
        ...reads.map((read) => [read, push.args[1]] as const),
      ]);
      if (!isCopied) replaceUses(body, values);
      const skips = !isConstant(consumer.args[0], 0);
      const run = (): unknown => b.block.push(...(isCopied ? cloneBlock(body, values) : body));
      if (skips) b.if(b.op(greaterOrEqual, index, consumer.args[0]), run);
      else run();
    });
    useDef.replace(push, fused);
  }
  return true;
}

export function fuseLoops(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  const b = new Builder(sourceOf(program));
  const loops = useDef.statements.filter((statement) => statement.kind === 'for');
  const loopsByIndex = new Map<Value, For>(loops.map((loop) => [loop.index, loop]));
  const consumersOf = ({ reads, lengths }: LocalArray): For[] => {
    const reading = reads.flatMap((read) => loopsByIndex.get(read.args[1]) ?? []);
    const bounded = lengths.flatMap((size) => useDef.usersOf(size)).filter((user) => user.kind === 'for');
    return useDef.inOrder(new Set([...reading, ...bounded]));
  };
  // A fusion leaves the use-def index right only for what precedes its array.
  let stale: Statement | undefined;
  // The end of a chain first, so that each link is a single loop when its turn comes.
  for (const local of localArrays(useDef).reverse()) {
    const consumers = consumersOf(local);
    const waits = consumers.some((loop) => stale && !useDef.endsBefore(loop, stale));
    if (waits || consumers.some((loop) => fuse(local, loop, useDef, b))) stale = local.array;
  }
  return stale !== undefined;
}
