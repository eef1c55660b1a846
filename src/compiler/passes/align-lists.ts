import { Builder } from '../hir/builder.js';
import { itemCount } from '../hir/builtins/columns.js';
import { cloneProgram } from '../hir/clone.js';
import { constant, type Program, rowsOf, type Value } from '../hir/nodes.js';
import { instructionsIn, replaceUses } from '../hir/walk.js';

/** A copy of the program for a group or frame with rows: its lists all have the same length, and none is null. */
export function alignLists(general: Program): Program {
  const program = cloneProgram(general);
  const rows = rowsOf(program);
  const builder = new Builder(rows.source);
  const known = new Map<Value, Value>();
  let count: Value | undefined;
  for (const instruction of instructionsIn(rows.body)) {
    const { name, column } = instruction.op;
    if (!column?.isList) continue;
    if (name === 'isNull') known.set(instruction, constant(false));
    if (name !== 'itemCount') continue;
    count ??= builder.op(itemCount(column), rows.row, 1);
    known.set(instruction, count);
  }
  rows.body.unshift(...builder.block);
  replaceUses(program, known);
  return program;
}
