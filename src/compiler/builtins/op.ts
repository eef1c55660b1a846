import { type Code, joined, js, raw, receiver, tight } from '../emit/code.js';
import type { SimdForm } from '../emit/simd/forms.js';
import type { Instruction, Region, Value } from '../ir/nodes.js';
import { DATA, join, Kind, NEVER, restrict, Site, type Type } from '../ir/types.js';
import type { Reason } from '../reasons.js';
import type { Column } from './columns.js';

export type TypeRule = (args: readonly Type[], at: Instruction) => Type;

/** What a JavaScript form may ask of the emitter. */
export interface JsContext {
  /** A global, even where the user's file shadows its name. */
  global(name: string): Code;
  /** A typed array of an argument or of the result. */
  buffer(column: Column, part: 'values' | 'nulls' | 'starts' | 'ends'): Code;
  /** The position among all items of an item of the current row's list, and that list's length. */
  item(column: Column, index: Code): Code;
  count(column: Column): Code;
  /** Makes room for one more item of the result, and gives its index. */
  append(): Code;
  /** The instruction's region, as a function. */
  callback(instruction: Instruction): Code;
  /** What a recursive region calls itself by. */
  nameOf(region: Region): Code;
}

/** One row of the table of operations: all that any phase knows about it. */
export interface Op {
  readonly name: string;
  /** Tells operations of one name apart. */
  readonly detail?: string;
  /** Also records, in the sites, what the operation stores or observes. */
  readonly type: TypeRule;
  readonly js: (args: Code[], context: JsContext, at: Instruction) => Code;
  /** Its JavaScript spells an operand more than once. */
  readonly repeatsOperands?: boolean;
  readonly simd?: SimdForm;
  /** Computes it at build time. Only where every engine gives the same result. */
  readonly fold?: (...args: never[]) => unknown;
  /** By default, it may throw if an operand is an object or a bigint. */
  readonly throws?: boolean | ((args: readonly Type[], at: Instruction) => boolean);
  readonly writes?: (args: readonly Type[]) => readonly Site[];
  /** In place of what its operands tell: all that it may read and write. */
  readonly touches?: (at: Instruction) => readonly Site[];
  /** How far into objects it looks: not at all, or at its first operand's own slots. By default, all the way. */
  readonly looks?: 'never' | 'shallow';
  /** About as cheap as a branch, so it may be computed twice or for nothing. */
  readonly cheap?: boolean;
  /** All its operands are converted to numbers. */
  readonly numeric?: boolean;
  /** An operand is an index that must be in range. */
  readonly unchecked?: boolean;
  /** Its result is an object that it didn't make. */
  readonly existing?: boolean;
  /** It writes the kernel's result. */
  readonly output?: boolean;
  /** Its region calls itself. */
  readonly recursive?: boolean;
  /** The types that its region is called with. */
  readonly parameters?: (args: readonly Type[], at: Instruction) => readonly Type[];
  /** For a method, the kinds of receiver that it is known on; for a check, the kinds that pass. */
  readonly on?: number;
  readonly column?: Column;
  /** No kernel can hold it, and this is why. */
  readonly reason?: Reason;
  /** For an object literal, its keys; for a label's code, the labels. */
  readonly keys?: readonly string[];
}

/** The same for two operations just if they do the same. */
export const identityOf = ({ name, detail, keys }: Op): string => `${name} ${detail} ${keys && JSON.stringify(keys)}`;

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

export function siteOf(at: Maker, kinds: number): Site {
  at.site ??= new Site(kinds);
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

export const writesFirst = ([first]: readonly Type[]): readonly Site[] => first.sites;

export const infix =
  (operator: string): Op['js'] =>
  ([left, right]) =>
    js`${left} ${raw(operator)} ${right}`;

export function globalPath(path: string, context: JsContext): Code {
  const [root, ...members] = path.split('.');
  return joined([context.global(root), ...members.map(raw)], '.');
}

export const callsGlobal =
  (path: string): Op['js'] =>
  (args, context) =>
    tight`${globalPath(path, context)}(${joined(args)})`;

const callsMethod =
  (name: string): Op['js'] =>
  ([self, ...args], context, at) =>
    tight`${receiver(self)}.${raw(name)}(${joined(at.region ? [...args, context.callback(at)] : args)})`;

export const callsKit =
  (name: string): Op['js'] =>
  (args) =>
    tight`kit.${raw(name)}(${joined(args)})`;

/** A call of the global function `path`. */
export function globalFunction(path: string, type: TypeRule, rest: Partial<Op> = {}): Op {
  return { name: path, type, js: callsGlobal(path), ...rest };
}

/** `new path(...)`. */
export function construction(path: string, type: TypeRule, rest: Partial<Op> = {}): Op {
  const emit: Op['js'] = (args, context) => tight`new ${globalPath(path, context)}(${joined(args)})`;
  return { name: `new ${path}`, type, js: emit, throws: true, ...rest };
}

/** A call of the method `name` on its first operand. On a receiver that lacks it, it throws as the original does. */
export function method(name: string, on: number, type: TypeRule, rest: Partial<Op> = {}): Op {
  return { name: `.${name}`, on, type, js: callsMethod(name), throws: true, ...rest };
}
