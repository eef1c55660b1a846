/** Finds the arrays that are filled by `push` and then only read. They are what fusion can remove. */
import { arrayOf, element, length, push } from '../hir/builtins/arrays.js';
import { isInteger } from '../hir/integers.js';
import { type Block, type For, type Instruction, operatesOn } from '../hir/nodes.js';
import type { UseDefIndex } from '../hir/use-def.js';
import { exitsOf } from '../hir/walk.js';

export interface LocalArray {
  readonly array: Instruction;
  readonly pushes: readonly Instruction[];
  readonly lengths: readonly Instruction[];
  readonly reads: readonly Instruction[];
  /** The statements beside the array, from the first that pushes to the last. */
  readonly producer: Block;
  /** The loop that fills it, if that pushes exactly one element per index and nothing looks before it's done. */
  readonly mapping: For | undefined;
}

function describe(array: Instruction, useDef: UseDefIndex): LocalArray | undefined {
  const block = useDef.blockOf(array);
  const users = useDef.usersOf(array) as Instruction[];
  const [pushes, lengths, reads] = [push, length, element].map((op) =>
    users.filter((user) => operatesOn(user, array) && user.op === op),
  );
  if (pushes.length === 0 || pushes.length + lengths.length + reads.length < users.length) return undefined;
  if (pushes.some((user) => user.args.length !== 2 || useDef.usersOf(user).length > 0)) return undefined;
  if (users.some((user) => useDef.inRecursion(user, block))) return undefined;

  const positionOf = (user: Instruction): number => block.indexOf(useDef.holderIn(block, user) as Instruction);
  const end = positionOf(pushes.at(-1) as Instruction) + 1;
  const producer = block.slice(positionOf(pushes[0]), end);
  const [loop] = producer;
  const isMapping =
    pushes.length === 1 &&
    loop.kind === 'for' &&
    loop.body.includes(pushes[0]) &&
    loop.args.every((bound) => isInteger(bound)) &&
    exitsOf([loop]).size === 0 &&
    [...lengths, ...reads].every((user) => positionOf(user) >= end);
  return { array, pushes, lengths, reads, producer, mapping: isMapping ? loop : undefined };
}

export const localArrays = (useDef: UseDefIndex): LocalArray[] =>
  useDef.statements.flatMap((array) =>
    array.kind === 'instruction' && array.op === arrayOf && array.args.length === 0
      ? (describe(array, useDef) ?? [])
      : [],
  );
