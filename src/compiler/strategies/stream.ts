/** Makes a fold streaming: its state has constant size, and it reads no item but the one that has just arrived. */
import { strictEquals } from '../hir/builtins/operators.js';
import { Footprint } from '../hir/effects.js';
import { isInteger, linear } from '../hir/integers.js';
import { type Block, type Instruction, matchOp, unset, type Variable } from '../hir/nodes.js';
import { AllocationSite, Kind, may } from '../hir/types.js';
import { instructionsIn, repeats, replaceUses, rewriteStatements, statementsIn } from '../hir/walk.js';
import { type Fold, isItemLoad } from './split-fold.js';

/** How many items at either end of the group, or before the current one, may be remembered. */
const MAX_REMEMBERED = 8;

export interface StreamingFold extends Fold {
  /** Runs after `update`, and for the rows before `start` too: it remembers the items that are read later. */
  readonly remember: Block;
}

export function hasConstantSize({ init, update }: Pick<Fold, 'init' | 'update'>): boolean {
  const grows = instructionsIn(update).some(
    ({ op, type }) => (op.name === '+' || op.name === '*') && may(type, Kind.String),
  );
  return (
    !grows && ![...new Footprint([...init, ...update]).writes].some((location) => location instanceof AllocationSite)
  );
}

/** Whether a row takes a loop or a call, and not just a few of the processor's instructions. */
export const isHeavy = (update: Block): boolean =>
  statementsIn(update).some(
    (statement) =>
      repeats(statement) || (statement.kind === 'instruction' && !statement.op.cheap && !statement.op.column),
  );

/** Which item a load reads: one counted from the first, or one so many before the latest that was remembered. */
function positionOf(load: Instruction, fold: Fold): { fromFirst: number } | { back: number } | undefined {
  if (!isInteger(load.args[1])) return undefined;
  const { base, offset } = linear(load.args[1]);
  if (!base) return offset >= 0 && offset < MAX_REMEMBERED ? { fromFirst: offset } : undefined;
  const isRelative = base === fold.index || matchOp(base, 'itemCount');
  return isRelative && offset < 0 && offset >= -MAX_REMEMBERED ? { back: -offset - 1 } : undefined;
}

export function toStream(fold: Fold): StreamingFold | undefined {
  const { init, update, finish, index, row, builder: b } = fold;
  if (!hasConstantSize(fold)) return undefined;
  const isFirst = ({ args }: Instruction): boolean =>
    isInteger(args[1]) && !linear(args[1]).base && linear(args[1]).offset === 0;
  if (!instructionsIn(init).filter(isItemLoad).every(isFirst)) return undefined;

  const remember: Block = [];
  const declare = (load: Instruction): Variable => {
    const memory = { name: load.op.column?.name ?? 'item', type: load.type };
    b.nested(() => b.assign(memory, unset()), init);
    return memory;
  };
  const replacements = new Map<Instruction, Variable>();
  for (const load of instructionsIn([...update, ...finish]).filter(isItemLoad)) {
    if (load.args[1] === index) continue;
    const position = positionOf(load, fold);
    if (!position) return undefined;
    const chain = Array.from({ length: 'back' in position ? position.back + 1 : 1 }, () => declare(load));
    b.nested(() => {
      for (let age = chain.length - 1; age > 0; age--) b.assign(chain[age], b.read(chain[age - 1]));
      const keep = (): void => b.assign(chain[0], b.op(load.op, row, index));
      if ('back' in position) keep();
      else b.if(b.op(strictEquals, index, position.fromFirst), keep);
    }, remember);
    replacements.set(load, chain[chain.length - 1]);
  }
  for (const piece of [update, finish]) {
    const reads = new Map();
    rewriteStatements(piece, (statement) => {
      const memory = replacements.get(statement as Instruction);
      return memory && b.nested(() => reads.set(statement, b.read(memory)));
    });
    replaceUses(piece, reads);
  }
  return { ...fold, remember };
}
