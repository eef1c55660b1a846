/** What the rows of the table of operations are made from. */
import type { Value } from '../nodes.js';
import type { Op, TypeRule } from '../op.js';
import { changesSubject, depthOf, type OpEffects, useAt } from '../op-effects.js';
import type { BuiltinOpcode, KitOpcode } from '../opcodes.js';
import { AllocationSite, DATA, elementsOf, join, Kind, NEVER, restrict, type Type, UNDEFINED } from '../types.js';

/** The loops and regions that a callback is inlined in. */
export type Inlining =
  | ('map' | 'filter' | 'flatMap' | 'forEach' | 'reduce')
  | ('some' | 'every' | 'find' | 'findIndex')
  | ('sort' | 'toSorted' | 'replace');

/** All that is known of one built-in. With a `type` it is an operation, which a kernel may hold. */
export interface Builtin extends Partial<Omit<Op, 'name'>> {
  /** As a `BuiltinOpcode` is spelled. */
  readonly name: string;
  readonly effects: OpEffects;
  readonly inline?: Inlining;
  /** Its callback gets the last item first. */
  readonly backwards?: boolean;
  /** With a `this` of the program's own, it makes an instance of that. */
  readonly constructsThis?: boolean;
}

export type BuiltinOp = Op & Builtin;

/** A function that converts its arguments, and returns a primitive. */
export const CONVERTS: OpEffects = { rest: 'converted' };
/** The same for a method. */
export const COMPUTES: OpEffects = { uses: ['read'], rest: 'converted' };
/** A method that makes text of its receiver, and takes options. */
export const PRINTS: OpEffects = { uses: ['converted'], rest: 'serialized' };
export const INSPECTS: OpEffects = { uses: ['inspected'] };

export const words = (text: string): string[] => text.split(/\s+/);

export const always =
  (type: Type): TypeRule =>
  () =>
    type;

export const firstOperand: TypeRule = ([first]) => first;

/** Anything that makes objects. */
export type Maker = Pick<Value, 'site'>;

/** For an instruction that makes objects inside of its result: what makes those. */
export function innerOf(at: Maker, kinds: number): Maker {
  return siteOf(at, kinds).inner;
}

export function siteOf(at: Maker, kinds: number): AllocationSite {
  at.site ??= new AllocationSite(kinds);
  return at.site;
}

export function allocate(at: Maker, kind: number, elements: Type = NEVER): Type {
  const site = siteOf(at, kind);
  site.hold(elements);
  // Reading an iterator uses it up.
  if (kind === Kind.Iterator) site.written = true;
  return site.type;
}

/** A value of these kinds that may hold any data, to any depth. One site stands for all of it. */
export function anyData(at: Maker, kinds: number = DATA): Type {
  const site = siteOf(at, DATA);
  const data = { kinds: DATA, sites: [site], labels: null };
  site.hold(data);
  site.keys = join(site.keys, data);
  return restrict(data, kinds);
}

export function mark(type: Type, fact: 'written' | 'sparse' | 'compared'): void {
  for (const site of type.sites) site[fact] = true;
}

export function store(container: Type, values: readonly Type[]): void {
  mark(container, 'written');
  for (const site of container.sites) for (const value of values) site.hold(value);
}

export const writesFirst = ([first]: readonly Type[]): readonly AllocationSite[] => first?.sites ?? [];

/** Records in the sites what the operands' uses change, store and compare. */
function recordUses(effects: OpEffects, on: number, args: readonly Type[]): void {
  const [subject = NEVER] = args;
  if (changesSubject(effects)) mark(subject, 'written');
  for (let position = 1; position < Math.max(args.length, effects.uses?.length ?? 0); position++) {
    const use = useAt(effects, position);
    const operand = args[position] ?? UNDEFINED;
    if (use === 'stored') store(subject, [operand]);
    if (use === 'key' || use === 'newKey') mark(operand, 'compared');
    if (use === 'sought' && operand.sites.length > 0) mark(join(operand, elementsOf(subject)), 'compared');
    if (use === 'newKey' && on & Kind.Set) store(subject, [operand]);
    if (use === 'newKey')
      for (const site of restrict(subject, on & Kind.Map).sites) site.keys = join(site.keys, operand);
  }
}

/** Adds what follows from its effects: `looks` and `writes` unless it has its own, and the facts of its operands. */
function withEffects<Row extends Op>(effects: OpEffects, row: Row): Row & { effects: OpEffects } {
  const type: TypeRule = (args, at) => {
    recordUses(effects, row.on ?? 0, args);
    return row.type(args, at);
  };
  return { looks: depthOf(effects), writes: changesSubject(effects) ? writesFirst : undefined, ...row, effects, type };
}

type Traits = Partial<BuiltinOp>;

/** A call of the global function `path`. */
export function globalFunction(path: string, effects: OpEffects, type: TypeRule, traits: Traits = {}): BuiltinOp {
  return withEffects(effects, { name: path as BuiltinOpcode, type, callee: { kind: 'global', name: path }, ...traits });
}

/** `new path(...)`. */
export function construction(path: string, effects: OpEffects, type: TypeRule, traits: Traits = {}): BuiltinOp {
  const callee = { kind: 'new', name: path } as const;
  return withEffects(effects, { name: `new ${path}`, type, callee, throws: true, ...traits });
}

/** A call of the method `name` on its first operand. On a receiver that lacks it, it throws as the original does. */
export function method(name: string, on: number, effects: OpEffects, type: TypeRule, traits: Traits = {}): BuiltinOp {
  const callee = { kind: 'method', name } as const;
  return withEffects(effects, { name: `.${name}`, on, type, callee, throws: true, ...traits });
}

/** Rows with no type rule, for built-ins that are lowered to other operations or that no kernel runs. */
export const untyped = (names: string, effects: OpEffects, traits: Partial<Builtin> = {}): Builtin[] =>
  words(names).map((name) => ({ name, effects, ...traits }));

export const inKit = (name: KitOpcode): Pick<Op, 'name' | 'callee'> => ({ name, callee: { kind: 'kit', name } });
