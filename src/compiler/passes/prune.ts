/** Removes dead code: whatever no result, throw or jump depends on, including stores that nothing reads. */

import { memo } from '../../common/memo.js';
import { type Location, mayThrow, readsOf, writesOf } from '../hir/effects.js';
import type { Block, Label, Program, Statement, Value, Variable } from '../hir/nodes.js';
import { AllocationSite } from '../hir/types.js';
import { argsOf, blocksOf, rewriteStatements } from '../hir/walk.js';

type Live = Set<Variable>;

export function prune(program: Program): boolean {
  const needed = new Set<Statement | Value>();
  const read = new Set<Location>();
  const atHead = new Map<Statement, Live>();
  const atExit = new Map<Label, Live>();
  let progress = 0;

  const matters = (location: Location): boolean =>
    !(location instanceof AllocationSite) || location.captured || read.has(location);

  function isNeeded(statement: Statement, live: Live): boolean {
    if (needed.has(statement)) return true;
    if (statement.kind === 'assign') return live.has(statement.variable);
    if (statement.kind === 'read') return false;
    if (statement.kind === 'instruction' || statement.kind === 'each') {
      if (mayThrow(statement) || writesOf(statement).some(matters)) return true;
      if (statement.kind === 'instruction') return statement.region !== undefined;
    }
    const isWrapper = ['if', 'block', 'for', 'each'].includes(statement.kind);
    return !isWrapper || blocksOf(statement).some((block) => block.some((inner) => needed.has(inner)));
  }

  function liveIntoNested(statement: Statement, live: Live): Live {
    if (statement.kind === 'break') return new Set(atExit.get(statement.label));
    if (statement.kind === 'replay') return new Set();
    if (statement.kind === 'if')
      return new Set([...scan(statement.consequent, new Set(live)), ...scan(statement.alternate, live)]);
    if (statement.kind === 'block') {
      atExit.set(statement.label, new Set(live));
      return scan(statement.body, live);
    }
    const [body] = blocksOf(statement);
    if (!body) return live;
    if (statement.kind === 'rows') return scan(body, live);
    const head = memo(atHead, statement, (): Live => new Set());
    const before = head.size;
    if (statement.kind !== 'loop') for (const variable of live) head.add(variable);
    for (const variable of scan(body, new Set(head))) head.add(variable);
    progress += head.size - before;
    return new Set(head);
  }

  /** From the variables that are live after the block, those that are live before it. */
  function scan(block: Block, after: Live): Live {
    let live = after;
    for (const statement of block.toReversed()) {
      live = liveIntoNested(statement, live);
      if (isNeeded(statement, live)) {
        needed.add(statement);
        for (const arg of argsOf(statement)) needed.add(arg);
        for (const location of readsOf(statement)) read.add(location);
        if (statement.kind === 'read') live.add(statement.variable);
      }
      if (statement.kind === 'assign') live.delete(statement.variable);
    }
    return live;
  }

  for (let before = -1; before !== progress + needed.size + read.size; ) {
    before = progress + needed.size + read.size;
    scan(program, new Set());
  }
  return rewriteStatements(program, (statement) => (needed.has(statement) ? undefined : []));
}
