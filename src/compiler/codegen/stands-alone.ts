import { type Program, rowsOf } from '../hir/nodes.js';
import { statementsIn } from '../hir/walk.js';
import type { Block, Module, Value } from '../lir/nodes.js';

/** Whether a program's native code in lanes can do without JavaScript: it neither replays nor calls the engine. */
export function standsAlone(program: Program, { exports, routines }: Module): boolean {
  const replays = statementsIn(rowsOf(program).body).some(({ kind }) => kind === 'replay');
  return !replays && ![...exports, ...routines].some(({ body }) => callsEngine(body));
}

function callsEngine(block: Block): boolean {
  return block.some((statement) => {
    if ('body' in statement) return callsEngine(statement.body);
    if (statement.kind === 'if' && [statement.consequent, statement.alternate].some(callsEngine)) return true;
    if ('operation' in statement) return holdsCall(statement.operation);
    return holdsCall('value' in statement ? statement.value : 'test' in statement ? statement.test : undefined);
  });
}

/** Native code has a remainder of its own. */
function holdsCall(value: Value | undefined): boolean {
  if (value?.kind !== 'operation') return false;
  return (value.opcode === 'callEach' && value.immediate !== 'remainder') || value.args.some(holdsCall);
}
