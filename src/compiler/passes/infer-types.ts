/** Gives every value its type: by flow through the variables, and by allocation site through the heap. */
import { itemsOf } from '../builtins/collections.js';
import { isInteger } from '../ir/integers.js';
import type { Block, Label, Program, Region, Statement, Value, Variable } from '../ir/nodes.js';
import { contentsOf, join, joinAll, NEVER, NUMBER, reachableSites, type Site, type Type } from '../ir/types.js';
import { argsOf, bindersOf, blocksOf, statementsIn } from '../ir/walk.js';
import { ScopedMap } from './simplify/scoped-map.js';

/** The variables that a path assigns, with their types at its end. */
type Changes = Map<Variable, Type>;

/** The positions of a block's first and last statements, or of a variable's first and last mentions. */
type Span = readonly [first: number, last: number];

const encloses = (outer: Span, inner: Span): boolean => outer[0] <= inner[0] && inner[1] <= outer[1];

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
  const blocks = new Map<Block, Span>();
  const variables = new Map<Variable, Span>();
  let position = 0;
  function survey(block: Block): void {
    const first = position;
    for (const statement of block) {
      if (statement.kind === 'instruction' || statement.kind === 'read') values.push(statement);
      if (statement.kind === 'instruction' && statement.region) statement.region.returns = NEVER;
      if ('variable' in statement)
        variables.set(statement.variable, [variables.get(statement.variable)?.[0] ?? position, position]);
      values.push(...bindersOf(statement));
      position++;
      blocksOf(statement).forEach(survey);
    }
    blocks.set(block, [first, position - 1]);
  }
  survey(program);
  for (const value of values) {
    value.type = NEVER;
    value.site = undefined;
  }
  for (const variable of variables.keys()) variable.type = NEVER;

  // One environment that is rolled back, since a copy for each branch would cost as much as there are variables.
  const environment = new ScopedMap<Variable, Type>();
  const heads = new Map<Statement, Changes>();
  const exits = new Map<Label, { readonly start: number; readonly paths: Changes[] }>();
  let returned = NEVER;

  const heldBy = (variable: Variable): Type => environment.get(variable) ?? NEVER;

  /** The path through the block, or none if control can't reach its end. It leaves the environment as it was. */
  function follow(block: Block): Changes[] {
    const start = environment.mark();
    const paths = block.every(step) ? [environment.changesSince(start)] : [];
    environment.rollBack(start);
    for (const variable of paths[0]?.keys() ?? [])
      if (encloses(blocks.get(block) as Span, variables.get(variable) as Span)) paths[0].delete(variable);
    return paths;
  }

  /** Goes on from where the paths meet. Tells whether there is any. */
  function meet(paths: readonly Changes[]): boolean {
    const joined = new Map<Variable, { type: Type; count: number }>();
    for (const path of paths) {
      for (const [variable, type] of path) {
        const others = joined.get(variable) ?? { type: NEVER, count: 0 };
        joined.set(variable, { type: join(others.type, type), count: others.count + 1 });
      }
    }
    for (const [variable, { type, count }] of joined)
      environment.set(variable, count < paths.length ? join(heldBy(variable), type) : type);
    return paths.length > 0;
  }

  /** The environment at the start of a loop's body is that of every earlier round too. */
  function iterate(loop: Statement, body: Block): true {
    const head: Changes = heads.get(loop) ?? new Map();
    heads.set(loop, head);
    const widen = (variable: Variable, type: Type): void => {
      const wider = join(heldBy(variable), type);
      if (wider !== heldBy(variable)) environment.set(variable, wider);
    };
    for (const [variable, type] of head) widen(variable, type);
    for (const [variable, type] of follow(body)[0] ?? []) {
      head.set(variable, join(head.get(variable) ?? NEVER, type));
      widen(variable, type);
    }
    return true;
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
      case 'if':
        return meet([...follow(statement.consequent), ...follow(statement.alternate)]);
      case 'block': {
        const paths: Changes[] = [];
        exits.set(statement.label, { start: environment.mark(), paths });
        return meet([...follow(statement.body), ...paths]);
      }
      case 'break': {
        const exit = exits.get(statement.label);
        exit?.paths.push(environment.changesSince(exit.start));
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
    for (const head of heads.values()) for (const type of head.values()) total += typeWeight(type);
    return total;
  };
  for (let before = -1, after = weight(); after !== before; before = after, after = weight()) {
    follow(program);
    if (heads.size === 0 && !values.some((value) => value.site)) break;
  }
  for (const value of values) {
    if (value.kind === 'instruction' && value.op.recursive && value.region)
      value.region.touched = touchedBy(value.region);
  }
  return values.length;
}
