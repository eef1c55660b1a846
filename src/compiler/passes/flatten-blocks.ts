/** Turns early returns and other jumps to the end of a block into `if`/`else`, and drops blocks that nothing leaves. */
import type { Block, Label, Program } from '../hir/nodes.js';
import { rewriteStatements, statementsIn } from '../hir/walk.js';

/** A longer chain of early returns stays a chain, so that nothing has to recurse through it. */
const MAX_DEPTH = 48;

/** `ends` are the labels whose blocks end where `block` does. */
function dropFinalBreaks(block: Block, ends: readonly Label[], depth: number): boolean {
  const endsInBreak = (statements: Block): boolean => {
    const last = statements.at(-1);
    if (last?.kind === 'if' && last.alternate.length > 0)
      return endsInBreak(last.consequent) && endsInBreak(last.alternate);
    return last?.kind === 'break' && ends.includes(last.label);
  };
  let changed = false;
  if (block.at(-1)?.kind === 'break' && endsInBreak(block)) changed = block.pop() !== undefined;
  const guards = block.filter((statement) => statement.kind === 'if' && endsInBreak(statement.consequent));
  const [guard] = guards;
  if (guard?.kind === 'if' && guard !== block.at(-1) && depth + guards.length <= MAX_DEPTH) {
    guard.alternate.push(...block.splice(block.indexOf(guard) + 1));
    changed = true;
  }
  const last = block.at(-1);
  if (last?.kind === 'block') return dropFinalBreaks(last.body, [...ends, last.label], depth) || changed;
  if (last?.kind !== 'if') return changed;
  return (
    [last.consequent, last.alternate].map((branch) => dropFinalBreaks(branch, ends, depth + 1)).includes(true) ||
    changed
  );
}

export function flattenBlocks(program: Program): boolean {
  const blocks = statementsIn(program).filter((statement) => statement.kind === 'block');
  if (blocks.length === 0) return false;
  let changed = false;
  for (const { body, label } of blocks) changed = dropFinalBreaks(body, [label], 0) || changed;
  const targets = new Set(statementsIn(program).map((statement) => statement.kind === 'break' && statement.label));
  const spliced = rewriteStatements(program, (statement) =>
    statement.kind === 'block' && !targets.has(statement.label) ? statement.body : undefined,
  );
  return changed || spliced;
}
