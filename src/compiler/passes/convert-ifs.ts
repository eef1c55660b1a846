/** If-conversion: an `if` whose branches only compute a little and assign becomes selects. */

import { Builder } from '../hir/builder.js';
import { select } from '../hir/builtins/operators.js';
import { isSpeculable } from '../hir/effects.js';
import {
  type Block,
  type If,
  type Instruction,
  type Program,
  sameValue,
  type Value,
  type Variable,
} from '../hir/nodes.js';
import { rewriteStatements, sourceOf } from '../hir/walk.js';

const MAX_OPERATIONS = 32;

interface Branch {
  readonly computed: Block;
  readonly assigned: Map<Variable, Value>;
  readonly stores: Instruction[];
}

function summarize(block: Block): Branch | undefined {
  const branch: Branch = { computed: [], assigned: new Map(), stores: [] };
  for (const statement of block) {
    if (statement.kind === 'assign') branch.assigned.set(statement.variable, statement.args[0]);
    else if (statement.kind === 'read' && !branch.assigned.has(statement.variable)) branch.computed.push(statement);
    else if (statement.kind !== 'instruction') return undefined;
    else if (statement.op.name === 'store' || statement.op.name === 'storeIsNull') branch.stores.push(statement);
    else if (statement.op.cheap && isSpeculable(statement)) branch.computed.push(statement);
    else return undefined;
  }
  return branch;
}

const sameTarget = (left: Instruction, right: Instruction): boolean =>
  left.op.name === right.op.name && left.op.column === right.op.column && sameValue(left.args[0], right.args[0]);

function convert({ args: [test], consequent, alternate }: If, builder: Builder): Block | undefined {
  const [yes, no] = [summarize(consequent), summarize(alternate)];
  if (!yes || !no || yes.computed.length + no.computed.length > MAX_OPERATIONS) return undefined;
  if (yes.stores.length !== no.stores.length || !yes.stores.every((store, at) => sameTarget(store, no.stores[at]))) {
    return undefined;
  }
  return builder.nested(() => {
    const chosen = [...new Set([...yes.assigned.keys(), ...no.assigned.keys()])].map((variable) => {
      const arms = [yes, no].map(({ assigned }) => assigned.get(variable) ?? builder.read(variable));
      return [variable, builder.op(select, test, ...arms)] as const;
    });
    for (const [variable, value] of chosen) builder.assign(variable, value);
    for (const [position, { op, args }] of yes.stores.entries()) {
      builder.op(op, args[0], builder.op(select, test, args[1], no.stores[position].args[1]));
    }
  }, [...yes.computed, ...no.computed]);
}

export function convertIfs(program: Program): boolean {
  const builder = new Builder(sourceOf(program));
  return rewriteStatements(program, (statement) => (statement.kind === 'if' ? convert(statement, builder) : undefined));
}
