import type { Block, Func, Label, Local, Statement, Value } from './nodes.js';

export interface Uses {
  sets: number;
  reads: number;
  /** The statement that first sets it, if every other mention follows that within the same block. */
  declaration: Statement | undefined;
  /** The block of that statement. */
  readonly scope: Block;
}

function operandOf(statement: Statement): Value | undefined {
  if ('value' in statement) return statement.value;
  return 'operation' in statement ? statement.operation : 'test' in statement ? statement.test : undefined;
}

/** How each local is used, and how many branches go to each label. */
export function findUses({ parameters, body }: Func): { locals: Map<Local, Uses>; branches: Map<Label, number> } {
  const locals = new Map<Local, Uses>();
  const branches = new Map<Label, number>();
  const open = new Set<Block>();

  function mention(local: Local, scope: Block, declaration?: Statement): Uses {
    const uses = locals.get(local) ?? { sets: 0, reads: 0, declaration, scope };
    if (!open.has(uses.scope)) uses.declaration = undefined;
    locals.set(local, uses);
    return uses;
  }

  function read(value: Value | undefined, block: Block): void {
    if (value?.kind === 'local') mention(value, block).reads++;
    else if (value?.kind === 'operation') for (const arg of value.args) read(arg, block);
  }

  function visit(block: Block): void {
    open.add(block);
    for (const statement of block) {
      read(operandOf(statement), block);
      if (statement.kind === 'set') mention(statement.local, block, statement).sets++;
      else if (statement.kind === 'branch') branches.set(statement.label, (branches.get(statement.label) ?? 0) + 1);
      else if (statement.kind === 'if') for (const side of [statement.consequent, statement.alternate]) visit(side);
      else if ('body' in statement) visit(statement.body);
    }
    open.delete(block);
  }

  for (const parameter of parameters) mention(parameter, body);
  visit(body);
  return { locals, branches };
}
