/** What the rows of the table of operations are made from. */
import type { Value } from '../nodes.js';
import type { Op, TypeRule } from '../op.js';
import type { BuiltinOpcode, KitOpcode } from '../opcodes.js';
import { AllocationSite, DATA, join, Kind, NEVER, restrict, type Type } from '../types.js';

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

export const writesFirst = ([first]: readonly Type[]): readonly AllocationSite[] => first.sites;

/** A call of the global function `path`. */
export function globalFunction(path: string, type: TypeRule, rest: Partial<Op> = {}): Op {
  return { name: path as BuiltinOpcode, type, callee: { kind: 'global', name: path }, ...rest };
}

/** `new path(...)`. */
export function construction(path: string, type: TypeRule, rest: Partial<Op> = {}): Op {
  return { name: `new ${path}`, type, callee: { kind: 'new', name: path }, throws: true, ...rest };
}

/** A call of the method `name` on its first operand. On a receiver that lacks it, it throws as the original does. */
export function method(name: string, on: number, type: TypeRule, rest: Partial<Op> = {}): Op {
  return { name: `.${name}`, on, type, callee: { kind: 'method', name }, throws: true, ...rest };
}

export const inKit = (name: KitOpcode): Pick<Op, 'name' | 'callee'> => ({ name, callee: { kind: 'kit', name } });
