/** Moves what is the same in every iteration out of its loop. Out of the loop over rows, it runs once per run. */
import { allocatesUnique, isSpeculable, readsOf, writesIn, writesOf } from '../hir/effects.js';
import type { Block, Program, Statement } from '../hir/nodes.js';
import { argsOf, blocksOf, repeats, rewriteStatements, valuesDefinedIn } from '../hir/walk.js';

/** Building a formatter or a table is worth doing once even if it may throw: the run is then row-wise. */
const isConstruction = (statement: Statement): boolean =>
  statement.kind === 'instruction' && statement.op.name.startsWith('new ') && writesOf(statement).length === 0;

function hoistFrom(loop: Statement): Block | undefined {
  const inside: Set<object> = valuesDefinedIn([loop]);
  const writes = writesIn([loop]);
  const hoisted: Block = [];

  const isInvariant = (statement: Statement): boolean =>
    argsOf(statement).every((arg) => !inside.has(arg)) &&
    (isSpeculable(statement) || (loop.kind === 'rows' && isConstruction(statement))) &&
    !(statement.kind === 'instruction' && allocatesUnique(statement)) &&
    readsOf(statement).every((location) => !writes.has(location));

  function visit(block: Block): void {
    for (const statement of block.splice(0)) {
      if (isInvariant(statement)) {
        hoisted.push(statement);
        inside.delete(statement);
      } else {
        block.push(statement);
        blocksOf(statement).forEach(visit);
      }
    }
  }

  blocksOf(loop).forEach(visit);
  return hoisted.length > 0 ? [...hoisted, loop] : undefined;
}

export const hoist = (program: Program): boolean =>
  rewriteStatements(program, (statement) => (repeats(statement) ? hoistFrom(statement) : undefined));
