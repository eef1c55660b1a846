/** Gives every value its type: by flow through the variables, and by allocation site through the heap. */
import { itemsOf } from '../hir/builtins/collections.js';
import { isInteger } from '../hir/integers.js';
import type { Block, Label, Program, Region, Statement, Value, Variable } from '../hir/nodes.js';
import {
  type AllocationSite,
  contentsOf,
  join,
  joinAll,
  NEVER,
  NUMBER,
  reachableSites,
  type Type,
} from '../hir/types.js';
import { argsOf, bindersOf, blocksOf, statementsIn } from '../hir/walk.js';

/** The types of a statement's outputs at some point. Null where control can't reach. */
type State = readonly Type[] | null;

const merge = (left: State, right: State): State =>
  left && right ? left.map((type, at) => join(type, right[at])) : (left ?? right);

const typeWeight = (type: Type): number => type.kinds + type.sites.length + (type.labels?.length ?? 1e6);

function siteWeight(site: AllocationSite | undefined): number {
  if (!site) return 0;
  const facts = [site.written, site.sparse, site.compared, site.stateRead, site.stateful, !site.shape];
  return contentsOf(site).reduce(
    (sum, type) => sum + typeWeight(type),
    facts.filter(Boolean).length + siteWeight(site.inner.site),
  );
}

function touchedBy({ body }: Region): AllocationSite[] {
  const operands = joinAll(statementsIn(body).flatMap((statement) => argsOf(statement).map((arg) => arg.type)));
  return [...reachableSites(operands)].filter((site) => site.written);
}

/** For each statement with blocks, the variables that it assigns and that are mentioned outside it too. */
function findOutputs(program: Program, statements: readonly Statement[]): Map<Statement, Variable[]> {
  const spans = new Map<Variable, { first: number; last: number }>();
  for (const [last, statement] of statements.entries()) {
    if ('variable' in statement)
      spans.set(statement.variable, { first: spans.get(statement.variable)?.first ?? last, last });
  }
  const outputs = new Map<Statement, Variable[]>();
  let position = 0;
  function visit(block: Block, assigned: Set<Variable>): void {
    for (const statement of block) {
      const start = position++;
      if (statement.kind === 'assign') assigned.add(statement.variable);
      if (blocksOf(statement).length === 0) continue;
      const inside = new Set<Variable>();
      for (const inner of blocksOf(statement)) visit(inner, inside);
      const seen = [...inside].filter((variable) => {
        const span = spans.get(variable);
        return span && (span.first < start || span.last >= position);
      });
      outputs.set(statement, seen);
      for (const variable of seen) assigned.add(variable);
    }
  }
  visit(program, new Set());
  return outputs;
}

/** Gives how much work that was. */
export function inferTypes(program: Program): number {
  const values: Value[] = [];
  const statements = statementsIn(program);
  for (const statement of statements) {
    if (statement.kind === 'instruction' || statement.kind === 'read') values.push(statement);
    if (statement.kind === 'instruction' && statement.region) statement.region.returns = NEVER;
    if ('variable' in statement) statement.variable.type = NEVER;
    values.push(...bindersOf(statement));
  }
  for (const value of values) {
    value.type = NEVER;
    value.site = undefined;
  }

  // A branch saves only its outputs, since a copy of the environment would cost as much as there are variables.
  const environment = new Map<Variable, Type>();
  const outputs = findOutputs(program, statements);
  const heads = new Map<Statement, State>();
  const exits = new Map<Label, { readonly of: Statement; state: State }>();
  let returned = NEVER;

  const heldBy = (variable: Variable): Type => environment.get(variable) ?? NEVER;
  const save = (of: Statement): State => outputs.get(of)?.map(heldBy) ?? null;

  function restore(of: Statement, state: State): boolean {
    if (state) for (const [at, variable] of outputs.get(of)?.entries() ?? []) environment.set(variable, state[at]);
    return state !== null;
  }

  function run(of: Statement, block: Block, entry: State): State {
    return restore(of, entry) && block.every(step) ? save(of) : null;
  }

  /** The state at the start of a loop's body is that of every earlier round too. */
  function iterate(loop: Statement, body: Block): boolean {
    const entry = merge(heads.get(loop) ?? null, save(loop));
    const head = merge(entry, run(loop, body, entry));
    heads.set(loop, head);
    return restore(loop, head);
  }

  /** Tells whether control can go on to the next statement. */
  function step(statement: Statement): boolean {
    switch (statement.kind) {
      case 'instruction': {
        const { op, region } = statement;
        const types = statement.args.map((arg) => arg.type);
        statement.type = join(statement.type, op.type(types, statement));
        if (!region) return true;
        for (const [position, type] of op.parameters?.(types, statement).entries() ?? []) {
          region.parameters[position].type = join(region.parameters[position].type, type);
        }
        iterate(statement, region.body);
        if (region.body.at(-1)?.kind === 'return') region.returns = join(region.returns, returned);
        return true;
      }
      case 'read':
        statement.type = join(statement.type, heldBy(statement.variable));
        statement.variable.type = join(statement.variable.type, statement.type);
        return true;
      case 'assign':
        environment.set(statement.variable, statement.args[0].type);
        return true;
      case 'if': {
        const entry = save(statement);
        const [yes, no] = blocksOf(statement).map((branch) => run(statement, branch, entry));
        return restore(statement, merge(yes, no));
      }
      case 'block': {
        const exit = { of: statement, state: null };
        exits.set(statement.label, exit);
        return restore(statement, merge(run(statement, statement.body, save(statement)), exit.state));
      }
      case 'break': {
        const exit = exits.get(statement.label);
        if (exit) exit.state = merge(exit.state, save(exit.of));
        return false;
      }
      case 'for':
        Object.assign(statement.index, { type: NUMBER, integer: isInteger(statement.args[0]) });
        return iterate(statement, statement.body);
      case 'each':
        statement.item.type = join(statement.item.type, itemsOf(statement.args[0].type, statement.item));
        return iterate(statement, statement.body);
      case 'rows':
        statement.row.type = NUMBER;
        return statement.body.every(step);
      case 'loop':
        iterate(statement, statement.body);
        return false;
      case 'return':
        returned = statement.args[0].type;
        return true;
      case 'replay':
        return false;
      case 'unsupported':
        return true;
    }
  }

  // Everything only grows, so a round that leaves the total as it was changed nothing.
  const weight = (): number => {
    let total = 0;
    for (const value of values) total += typeWeight(value.type) + siteWeight(value.site);
    for (const head of heads.values()) for (const type of head ?? []) total += typeWeight(type);
    return total;
  };
  for (let before = -1, after = weight(); after !== before; before = after, after = weight()) {
    environment.clear();
    program.every(step);
    if (heads.size === 0 && !values.some((value) => value.site)) break;
  }
  for (const value of values) {
    if (value.kind === 'instruction' && value.op.recursive && value.region)
      value.region.touched = touchedBy(value.region);
  }
  return values.length;
}
