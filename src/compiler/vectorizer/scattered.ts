/** Tells when calls of `Math` functions are spread over so many exclusive branches that the JavaScript loop is quicker. */
import type { Block, Label, Statement } from '../hir/nodes.js';
import { blocksOf, statementsIn } from '../hir/walk.js';
import { EXACT_FORMS } from './math/exact/index.js';

/** About how many calls in lanes take the time of one in the loop, per row. */
const SPEEDUP = 2;

const isCall = (statement: Statement): boolean => statement.kind === 'instruction' && statement.op.name in EXACT_FORMS;

/** The most calls on any path to the end of the block, with a loop's body counted once. */
function mostCalls(block: Block, before: number, atBreaks: Map<Label, number>): number {
  let calls = before;
  for (const statement of block) {
    if (statement.kind === 'break') {
      atBreaks.set(statement.label, Math.max(calls, atBreaks.get(statement.label) ?? 0));
      return 0;
    }
    const ends = blocksOf(statement).map((inner) => mostCalls(inner, calls, atBreaks));
    if (statement.kind === 'block') ends.push(atBreaks.get(statement.label) ?? 0);
    calls = Math.max(calls, ...ends) + Number(isCall(statement));
  }
  return calls;
}

/** A row in the loop pays for the calls on its own path. In lanes it also pays for those on its neighbours' paths. */
export function hasScatteredCalls(body: Block): boolean {
  const calls = statementsIn(body).filter(isCall).length;
  return calls > SPEEDUP && calls > SPEEDUP * mostCalls(body, 0, new Map());
}
