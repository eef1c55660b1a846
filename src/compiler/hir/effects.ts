/** What a statement touches, which decides whether it can be removed, repeated or moved. */
import type { Instruction, Statement, Value, Variable } from './nodes.js';
import { type Use, useAt } from './op-effects.js';
import { type AllocationSite, is, Kind, LIST, may, NUMERIC, PRIMITIVE, reachableSites, type Type } from './types.js';
import { statementsIn } from './walk.js';

export const OUTPUT = 'output';

export type Location = Variable | AllocationSite | typeof OUTPUT;

const NONE: never[] = [];

const isObject = (value: Value): boolean => value.type.sites.length > 0;

/** Of the statement itself, not those nested in it. Objects that nothing writes are left out. */
export function readsOf(statement: Statement): readonly Location[] {
  if (statement.kind === 'read') return [statement.variable];
  if (statement.kind === 'each') return changing(statement.args[0].type, true);
  if (statement.kind !== 'instruction' || statement.op.looks === 'never') return NONE;
  if (statement.op.touches) return statement.op.touches(statement);
  if (!statement.args.some(isObject)) return NONE;
  const deep = statement.op.looks !== 'shallow';
  return statement.args.flatMap((arg) => changing(arg.type, deep));
}

function changing(type: Type, deep: boolean): readonly AllocationSite[] {
  if (type.sites.length === 0) return NONE;
  return [...(deep ? reachableSites(type) : type.sites)].filter((site) => site.written);
}

export function writesOf(statement: Statement): readonly Location[] {
  if (statement.kind === 'assign') return [statement.variable];
  if (statement.kind === 'each') return iteratorsIn(statement.args[0].type);
  if (statement.kind !== 'instruction') return NONE;
  const { op, args } = statement;
  if (op.output) return [OUTPUT];
  if (op.touches) return op.touches(statement);
  if (!args.some(isObject)) return NONE;
  const consumed = op.looks ? NONE : args.flatMap((arg) => iteratorsIn(arg.type));
  return op.writes ? [...op.writes(args.map((arg) => arg.type)), ...consumed] : consumed;
}

const iteratorsIn = (type: Type): readonly AllocationSite[] =>
  type.kinds & Kind.Iterator ? type.sites.filter((site) => site.kinds === Kind.Iterator) : NONE;

/** What an instruction may do with one operand, given the type of its subject. `converted` is the most. */
export function useOf({ op: { effects, looks, on }, args }: Instruction, position: number): Use {
  if (!effects) return looks === 'never' || (looks === 'shallow' && position === 0) ? 'read' : 'converted';
  const use = useAt(effects, position);
  const unless = (converts: boolean): Use => (converts ? 'converted' : use);
  switch (use) {
    case 'read':
      // Its other effects may reach further: `sort` with no comparator converts the items.
      return unless(!looks);
    case 'ignored':
      return unless(effects.special !== undefined);
    case 'sought':
    case 'flattened':
      return unless(may(args[0].type, Kind.String));
    case 'stored':
      return unless(may(args[0].type, Kind.TypedArray));
    case 'moved':
      return unless(on !== undefined && may(args[0].type, Kind.TypedArray));
    default:
      return use;
  }
}

export function mayThrow(statement: Statement): boolean {
  if (statement.kind === 'each') return !is(statement.args[0].type, LIST | Kind.String | Kind.Set | Kind.Map);
  if (statement.kind !== 'instruction') return false;
  const { throws } = statement.op;
  const types = statement.args.map((arg) => arg.type);
  if (typeof throws === 'function') return throws(types, statement);
  return throws ?? !types.every((type) => is(type, PRIMITIVE & ~Kind.BigInt));
}

export const mayReplay = (block: readonly Statement[]): boolean =>
  statementsIn(block).some((statement) => statement.kind === 'replay' || mayThrow(statement));

/** Whether it makes an object that can be told from an equal one. */
export function allocatesUnique(instruction: Instruction): boolean {
  const { site, op } = instruction;
  return !op.existing && [site, site?.inner.site].some((made) => made?.written || made?.compared);
}

/** Out of range it gives anything, which only arithmetic is sure to survive. */
const needsGuard = (value: Value): boolean =>
  value.kind === 'instruction' && value.op.unchecked === true && !is(value.type, NUMERIC);

/** Whether running it where or when the program wouldn't have, or not running it, changes nothing. */
export function isSpeculable(statement: Statement): boolean {
  if (statement.kind === 'read') return true;
  if (statement.kind !== 'instruction' || statement.region) return false;
  if (needsGuard(statement) || (statement.op.looks !== 'never' && statement.args.some(needsGuard))) return false;
  return !mayThrow(statement) && writesOf(statement).length === 0;
}

/** What the statements write, at any depth. */
export function writesIn(block: readonly Statement[]): Set<Location> {
  const writes = new Set<Location>();
  for (const statement of statementsIn(block)) for (const location of writesOf(statement)) writes.add(location);
  return writes;
}

export class Footprint {
  readonly reads = new Set<Location>();
  readonly writes = new Set<Location>();

  constructor(block: readonly Statement[], ignored: readonly Statement[] = NONE) {
    this.include(block, ignored);
  }

  include(block: readonly Statement[], ignored: readonly Statement[] = NONE): void {
    for (const statement of statementsIn(block)) {
      if (ignored.includes(statement)) continue;
      for (const location of readsOf(statement)) this.reads.add(location);
      for (const location of writesOf(statement)) this.writes.add(location);
    }
  }

  /** Whether the order of the two matters. */
  conflicts(other: Footprint): boolean {
    return (
      [...this.writes].some((location) => other.reads.has(location) || other.writes.has(location)) ||
      [...this.reads].some((location) => other.writes.has(location))
    );
  }
}
