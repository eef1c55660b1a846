/**
 * Removes the arrays of matches. Each part that the function reads, such as `[1]` or `.groups.year`, is taken right
 * after the match, and goes through variables and selects of its own. The match itself is then just true or null.
 */

import { Builder } from '../../hir/builder.js';
import { element, length } from '../../hir/builtins/arrays.js';
import { unpack } from '../../hir/builtins/collections.js';
import { group, matchIndex, optionalGroup } from '../../hir/builtins/matchers.js';
import { get, keyOf } from '../../hir/builtins/objects.js';
import { isNullish, not, select, strictEquals, truthy } from '../../hir/builtins/operators.js';
import {
  type Block,
  constant,
  type Instruction,
  type Program,
  type Statement,
  unset,
  type Value,
  type Variable,
  variable,
} from '../../hir/nodes.js';
import type { Pattern } from '../../hir/regex/pattern.js';
import { is, Kind, may, NULLISH } from '../../hir/types.js';
import { UseDefIndex } from '../../hir/use-def.js';
import { argsOf, replaceUses, rewriteStatements, sourceOf, statementsIn } from '../../hir/walk.js';

export interface Match {
  readonly pattern: Pattern;
  /** The groups that its matcher has to mark. */
  readonly recorded: Set<number>;
}

/** One key, or `groups` and a name. */
type Path = readonly string[];

class NeedsArray extends Error {}

const isIndex = (key: string): boolean => /^(0|[1-9]\d*)$/.test(key);

/** The property of its first operand that the statement reads. */
function keyRead(statement: Statement): string | undefined {
  if (statement.kind !== 'instruction') return undefined;
  if (statement.op === length) return 'length';
  return statement.op === get || statement.op === element ? keyOf(statement.args[1]) : undefined;
}

/** A match is an array, which destructuring takes as it is. */
const isUnpacking = (statement: Statement): boolean =>
  statement.kind === 'instruction' && statement.op === unpack && is(statement.args[0].type, Kind.Array | NULLISH);

/** Whether the statement does the same with `true` as with an object. */
function isIndifferent(statement: Statement): boolean {
  if (statement.kind !== 'instruction') return statement.kind === 'if' || statement.kind === 'assign';
  if (statement.op === strictEquals) return statement.args.some((arg) => is(arg.type, NULLISH));
  return [isNullish, not, truthy, select].includes(statement.op);
}

/** The values and variables that may hold a match, or the `groups` of one. */
function findHolders(statements: readonly Statement[], matches: Iterable<Value>): Set<Value | Variable> {
  const holders = new Set<Value | Variable>(matches);
  for (let before = -1; before !== holders.size; ) {
    before = holders.size;
    for (const statement of statements) {
      const held = argsOf(statement).map((arg) => holders.has(arg));
      if (statement.kind === 'assign' && held[0]) holders.add(statement.variable);
      if (statement.kind === 'read' && holders.has(statement.variable)) holders.add(statement);
      if (statement.kind !== 'instruction') continue;
      const passesOn = isUnpacking(statement) || keyRead(statement) === 'groups';
      if (statement.op === select ? held[1] || held[2] : held[0] && passesOn) holders.add(statement);
    }
  }
  return holders;
}

/** A part of what stands in for a failed match, as in `match ?? []`. */
function partOfLiteral({ op, args, site }: Instruction, [key, ...deeper]: Path): Value {
  if (site?.written || deeper.length > 0) throw new NeedsArray();
  if (op.name === 'array' && key === 'length') return constant(args.length);
  if (op.name === 'array' && !(key in [])) return (isIndex(key) && args[Number(key)]) || constant(undefined);
  if (op.name === 'object' && !(key in {})) return args[op.keys?.indexOf(key) ?? -1] ?? constant(undefined);
  throw new NeedsArray();
}

/** Reads a group right after the match. */
export function groupOf({ pattern, recorded }: Match, index: number, after: Builder): Value {
  recorded.add(index);
  return after.op(pattern.groups[index].optional ? optionalGroup : group, index);
}

function partOfMatch(match: Match, [key, name]: Path, after: Builder): Value {
  const { groups } = match.pattern;
  const captured = (index: number): Value => {
    if (!groups[index]) return constant(undefined);
    if (groups[index].inLookahead) throw new NeedsArray();
    return groupOf(match, index, after);
  };
  if (name !== undefined) return captured(groups.findIndex((each) => each.name === name));
  if (isIndex(key)) return captured(Number(key));
  if (key === 'groups') return constant(groups.some((each) => each.name !== null) || undefined);
  if (key === 'length') return constant(groups.length);
  if (key !== 'index') throw new NeedsArray();
  match.recorded.add(0);
  return after.op(matchIndex);
}

class Parts {
  /** What is to follow each statement. */
  readonly added = new Map<Statement, Block>();
  private readonly values = new Map<Value, Map<string, Value>>();
  private readonly variables = new Map<Variable, Map<string, Variable>>();

  constructor(
    private readonly program: Program,
    private readonly useDef: UseDefIndex,
    private readonly matches: ReadonlyMap<Value, Match>,
  ) {}

  after(statement: Statement): Builder {
    return new Builder(
      sourceOf(this.program),
      entry(this.added, statement, () => []),
    );
  }

  /** It is there wherever `holder` is, and is arbitrary if that is null or undefined. */
  of(holder: Value, path: Path): Value {
    const known = entry(this.values, holder, () => new Map());
    return entry(known, JSON.stringify(path), () => this.derive(holder, path));
  }

  private derive(holder: Value, path: Path): Value {
    if (is(holder.type, NULLISH)) return unset();
    if (holder.kind === 'read') return this.after(holder).read(this.variableFor(holder.variable, path));
    if (holder.kind !== 'instruction') throw new NeedsArray();
    const match = this.matches.get(holder);
    if (match) return partOfMatch(match, path, this.after(holder));
    const [first, ...arms] = holder.args;
    if (holder.op === select) return this.after(holder).op(select, first, ...arms.map((arm) => this.of(arm, path)));
    if (isUnpacking(holder)) return this.of(first, path);
    if (keyRead(holder) === 'groups' && path.length === 1) return this.of(first, ['groups', ...path]);
    return partOfLiteral(holder, path);
  }

  private variableFor(holder: Variable, path: Path): Variable {
    const known = entry(this.variables, holder, () => new Map<string, Variable>());
    const key = JSON.stringify(path);
    if (known.has(key)) return known.get(key) as Variable;
    const part = variable(`${holder.name}_${path.at(-1)}`);
    // Known first, as a loop may assign it to itself.
    known.set(key, part);
    for (const mention of this.useDef.mentions.get(holder) ?? []) {
      if (mention.kind === 'assign') this.after(mention).assign(part, this.of(mention.args[0], path));
    }
    return part;
  }
}

function entry<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as V;
}

function split(program: Program, matches: ReadonlyMap<Value, Match>): void {
  // So that `match && match[1]` is a string or null, and never a match.
  for (const statement of statementsIn(program)) {
    if (statement.kind !== 'if' || !matches.has(statement.args[0])) continue;
    replaceUses(statement.alternate, new Map([[statement.args[0], constant(null)]]));
  }
  const useDef = new UseDefIndex(program);
  const holders = findHolders(useDef.statements, matches.keys());
  const parts = new Parts(program, useDef, matches);
  const reads = new Map<Statement | Value, Value>();
  for (const statement of useDef.statements) {
    if (!argsOf(statement).some((arg) => holders.has(arg)) || isIndifferent(statement)) continue;
    const [holder] = argsOf(statement);
    const key = keyRead(statement);
    if (key === undefined && !isUnpacking(statement)) throw new NeedsArray();
    reads.set(statement, key === undefined ? holder : parts.of(holder, [key]));
    const guard = parts.after(statement);
    if (may(holder.type, NULLISH)) guard.if(guard.op(isNullish, holder), () => guard.replay());
  }
  rewriteStatements(program, (statement) => {
    const added = parts.added.get(statement);
    return added && (reads.has(statement) ? added : [statement, ...added]);
  });
  replaceUses(program, reads as Map<Value, Value>);
}

/** False if a match is put to any other use than being tested, passed on or read under a constant key. */
export function splitMatches(program: Program, matches: ReadonlyMap<Value, Match>): boolean {
  try {
    split(program, matches);
    return true;
  } catch (error) {
    if (error instanceof NeedsArray) return false;
    throw error;
  }
}
