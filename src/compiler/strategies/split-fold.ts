/** Splits a function that goes over its group once into what it does at the first row, at each row, and at the end. */
import { Builder } from '../hir/builder.js';
import { cloneProgram } from '../hir/clone.js';
import { allocatesUnique, Footprint, isSpeculable, readsOf } from '../hir/effects.js';
import { isInteger } from '../hir/integers.js';
import {
  type Binder,
  type Block,
  binder,
  matchOp,
  type Program,
  rowsOf,
  type Statement,
  type Value,
  type Variable,
  variable,
} from '../hir/nodes.js';
import { UseDefIndex } from '../hir/use-def.js';
import {
  argsOf,
  exitsOf,
  freeValues,
  instructionsIn,
  isScan,
  repeats,
  replaceUses,
  sourceOf,
  statementsIn,
  valuesDefinedIn,
  variablesIn,
} from '../hir/walk.js';
import { planLift } from '../passes/lift.js';

/** What surrounds the pieces of a strategy. They share no other values: all else passes through variables. */
export interface Pieces {
  readonly setup: Block;
  readonly row: Binder;
  /** Depends on the literal arguments alone. */
  readonly prelude: Block;
  readonly builder: Builder;
}

export interface Fold extends Pieces {
  readonly init: Block;
  /** Runs for each index from `start` to the end of the group. */
  readonly update: Block;
  readonly index: Binder;
  readonly start: number;
  readonly finish: Block;
}

export const isItemLoad = (statement: Statement): boolean =>
  statement.kind === 'instruction' && statement.op.column?.inItems === true && !statement.op.output;

const usesCount = (block: Block): boolean =>
  statementsIn(block)
    .flatMap(argsOf)
    .some((arg) => matchOp(arg, 'itemCount'));

/** The variables that carry something from one piece or row to the next. */
export function stateOf({ init, update, finish }: Fold): Variable[] {
  const [initialized, updated, finished] = [init, update, finish].map(variablesIn);
  return [...new Set([...initialized, ...updated])].filter(
    (held) => finished.has(held) || (initialized.has(held) && updated.has(held)),
  );
}

function takeUniform(block: Block, varying: Set<object>): Block {
  const uniform: Block = [];
  for (const statement of block.splice(0)) {
    const isUniform =
      statement.kind === 'instruction' &&
      isSpeculable(statement) &&
      !isItemLoad(statement) &&
      !allocatesUnique(statement) &&
      readsOf(statement).length === 0 &&
      statement.args.every((arg) => !varying.has(arg));
    if (!isUniform) varying.add(statement);
    (isUniform ? uniform : block).push(statement);
  }
  return uniform;
}

/** Makes the later pieces get the values of `source` that they use from variables. */
export function passThroughVariables(source: Block, later: readonly Block[], builder: Builder): void {
  const defined = valuesDefinedIn(source);
  for (const value of freeValues(later.flat())) {
    if (!defined.has(value)) continue;
    const saved = variable(value.name ?? 'kept');
    builder.nested(() => builder.assign(saved, value), source);
    for (const piece of later.filter((block) => freeValues(block).has(value))) {
      const [read] = builder.nested(() => builder.read(saved));
      replaceUses(piece, new Map([[value, read as Value]]));
      piece.unshift(read);
    }
  }
}

/** Works on a copy, so each strategy can have its own. */
export function splitFold(aligned: Program): Fold | undefined {
  const program = cloneProgram(aligned);
  const { row, body } = rowsOf(program);
  const useDef = new UseDefIndex(program);
  const builder = new Builder(sourceOf(program));
  // A function with no loop, that takes the length or an element or two, is a fold with nothing to update.
  const loop = body.find(isScan);
  const lift = loop && planLift(useDef, loop, [body, 0]);
  if (loop && (!lift || exitsOf([loop]).size > 0 || loop.args[0].kind !== 'constant' || !isInteger(loop.args[0])))
    return undefined;

  const init = lift?.prologue ?? [];
  const update = loop?.body ?? [];
  const isOnlyBound = (statement: Statement): boolean =>
    statement === loop?.args[1] && useDef.usersOf(loop.args[1]).length === 1;
  const finish = body.filter((statement) => statement !== loop && !init.includes(statement) && !isOnlyBound(statement));
  const start = loop?.args[0].kind === 'constant' ? (loop.args[0].literal as number) : 0;
  if (start < 0 || usesCount([...init, ...update]) || statementsIn(finish).some(isScan)) return undefined;
  if (instructionsIn([...init, ...update]).some(({ op }) => op.output || op.name === 'itemCount')) return undefined;

  const prelude = takeUniform(init, new Set());
  passThroughVariables(init, [update, finish], builder);
  return {
    setup: program.slice(0, -1),
    row,
    prelude,
    init,
    update,
    index: loop?.index ?? { ...binder('i', row.type), integer: true },
    start,
    finish,
    builder,
  };
}

/** Whether the state can be finished for one frame and then carried on to the next. */
export function canGrow({ init, update, finish }: Fold): boolean {
  if (statementsIn(finish).some(repeats)) return false;
  const kept = new Footprint([...init, ...update]).writes;
  const { writes } = new Footprint(finish);
  const stored = new Footprint(instructionsIn(finish).filter(({ op }) => op.output)).reads;
  return [...writes, ...stored].every(
    (location) => !kept.has(location) || (typeof location === 'object' && 'name' in location),
  );
}
