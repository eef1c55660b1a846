/** Gives every value its type: by flow through the variables, and by allocation site through the heap. */
import { itemsOf } from '../builtins/collections.js';
import { isInteger } from '../ir/integers.js';
import type { Block, Label, Program, Region, Statement, Value, Variable } from '../ir/nodes.js';
import { contentsOf, join, joinAll, NEVER, NUMBER, reachableSites, type Site, type Type } from '../ir/types.js';
import { argsOf, bindersOf, statementsIn } from '../ir/walk.js';

/** Null where control can't reach. */
type Environment = Map<Variable, Type> | null;

function merge(into: Environment, from: Environment): Environment {
  if (!into || !from) return into ?? (from && new Map(from));
  for (const [variable, type] of from) into.set(variable, join(into.get(variable) ?? NEVER, type));
  return into;
}

const typeWeight = (type: Type): number => type.kinds + type.sites.length + (type.labels?.length ?? 1e6);

function siteWeight(site: Site | undefined): number {
  if (!site) return 0;
  const facts = [site.written, site.sparse, site.compared, site.stateRead, site.stateful, !site.shape];
  return contentsOf(site).reduce(
    (sum, type) => sum + typeWeight(type),
    facts.filter(Boolean).length + siteWeight(site.inner.site),
  );
}

function touchedBy({ body }: Region): Site[] {
  const operands = joinAll(statementsIn(body).flatMap((statement) => argsOf(statement).map((arg) => arg.type)));
  return [...reachableSites(operands)].filter((site) => site.written);
}

/** Gives how much work that was. */
export function inferTypes(program: Program): number {
  const values: Value[] = [];
  const variables = new Set<Variable>();
  for (const statement of statementsIn(program)) {
    if (statement.kind === 'instruction' || statement.kind === 'read') values.push(statement);
    if (statement.kind === 'instruction' && statement.region) statement.region.returns = NEVER;
    if ('variable' in statement) variables.add(statement.variable);
    values.push(...bindersOf(statement));
  }
  for (const value of values) {
    value.type = NEVER;
    value.site = undefined;
  }
  for (const variable of variables) variable.type = NEVER;

  const heads = new Map<Statement, Environment>();
  const exits = new Map<Label, Environment>();
  let returned = NEVER;

  /** The environment at the start of a loop's body is that of every earlier round too. */
  function iterate(loop: Statement, body: Block, entry: Environment): Environment {
    const head = merge(heads.get(loop) ?? null, entry);
    heads.set(loop, merge(head, run(body, merge(null, head))));
    return merge(null, head);
  }

  function step(statement: Statement, environment: Map<Variable, Type>): Environment {
    switch (statement.kind) {
      case 'instruction': {
        const { op, region } = statement;
        const types = statement.args.map((arg) => arg.type);
        statement.type = join(statement.type, op.type(types, statement));
        if (!region) return environment;
        for (const [position, type] of op.parameters?.(types, statement).entries() ?? []) {
          region.parameters[position].type = join(region.parameters[position].type, type);
        }
        const after = iterate(statement, region.body, environment);
        if (region.body.at(-1)?.kind === 'return') region.returns = join(region.returns, returned);
        return after;
      }
      case 'read':
        statement.type = join(statement.type, environment.get(statement.variable) ?? NEVER);
        statement.variable.type = join(statement.variable.type, statement.type);
        return environment;
      case 'assign':
        return environment.set(statement.variable, statement.args[0].type);
      case 'if':
        return merge(run(statement.consequent, new Map(environment)), run(statement.alternate, environment));
      case 'block': {
        exits.delete(statement.label);
        return merge(run(statement.body, environment), exits.get(statement.label) ?? null);
      }
      case 'break':
        exits.set(statement.label, merge(exits.get(statement.label) ?? null, environment));
        return null;
      case 'for':
        Object.assign(statement.index, { type: NUMBER, integer: isInteger(statement.args[0]) });
        return iterate(statement, statement.body, environment);
      case 'each':
        statement.item.type = join(statement.item.type, itemsOf(statement.args[0].type, statement.item));
        return iterate(statement, statement.body, environment);
      case 'rows':
        statement.row.type = NUMBER;
        return run(statement.body, environment);
      case 'loop':
        iterate(statement, statement.body, environment);
        return null;
      case 'return':
        returned = statement.args[0].type;
        return environment;
      case 'replay':
        return null;
      case 'unsupported':
        return environment;
    }
  }

  function run(block: Block, entry: Environment): Environment {
    let environment = entry;
    for (const statement of block) environment &&= step(statement, environment);
    return environment;
  }

  // Everything only grows, so a round that leaves the total as it was changed nothing.
  const weight = (): number => {
    let total = 0;
    for (const value of values) total += typeWeight(value.type) + siteWeight(value.site);
    for (const head of heads.values()) for (const type of head?.values() ?? []) total += typeWeight(type);
    return total;
  };
  for (let before = -1, after = weight(); after !== before; before = after, after = weight()) {
    run(program, new Map());
    if (heads.size === 0 && !values.some((value) => value.site)) break;
  }
  for (const value of values) {
    if (value.kind === 'instruction' && value.op.recursive && value.region)
      value.region.touched = touchedBy(value.region);
  }
  return values.length;
}
