/**
 * What a value may be at run time. These types are inferred from the IR and the columns, never taken from the
 * checker, so an assertion that lies can't make them wrong.
 */
import type { Literal } from '../base/code.js';

export const Kind = {
  Number: 1 << 0,
  Boolean: 1 << 1,
  String: 1 << 2,
  BigInt: 1 << 3,
  Null: 1 << 4,
  Undefined: 1 << 5,
  Array: 1 << 6,
  TypedArray: 1 << 7,
  Object: 1 << 8,
  Set: 1 << 9,
  Map: 1 << 10,
  Date: 1 << 11,
  RegExp: 1 << 12,
  Formatter: 1 << 13,
  Iterator: 1 << 14,
  /** Stands for a function whose calls were inlined. It can be stored and told apart, but does nothing. */
  Function: 1 << 15,
  /** Something inherited from a built-in prototype, as `table['constructor']` is. */
  Foreign: 1 << 16,
} as const;

export const NULLISH = Kind.Null | Kind.Undefined;
export const LIST = Kind.Array | Kind.TypedArray;
/** Converts to a number without going through text. */
export const NUMERIC = Kind.Number | Kind.Boolean | NULLISH;
export const PRIMITIVE = NUMERIC | Kind.String | Kind.BigInt;
/** Everything that a column or a captured variable may hold. */
export const DATA = PRIMITIVE | LIST | Kind.Object | Kind.Set | Kind.Map | Kind.Date | Kind.RegExp | Kind.Formatter;

export interface Type {
  readonly kinds: number;
  /** Where the objects that it may be were made. */
  readonly sites: readonly AllocationSite[];
  /** The strings that it may be; null for any. */
  readonly labels: readonly string[] | null;
}

/** All the objects that one instruction makes. Inference only ever adds to these facts. */
export class AllocationSite {
  /** Of an array, set or iterator, a map's values, and an object's fields under computed keys. */
  elements: Type = NEVER;
  keys: Type = NEVER;
  readonly fields = new Map<string, Type>();
  /** An object's keys in order, while nothing can add or delete one; an array's, if it isn't `written`. */
  shape: readonly string[] | undefined;
  /** It existed before the call. */
  captured = false;
  written = false;
  /** An array that may lack an element below its length, or get shorter. */
  sparse = false;
  /** Its identity is looked at, so one object can't stand in for an equal one. */
  compared = false;
  /** A regular expression whose `lastIndex` may matter, and whether anything depends on that. */
  stateful = false;
  stateRead = false;
  /** The site of the objects that are made along with these, such as the pairs of `entries()`. */
  readonly inner: { site?: AllocationSite } = {};

  constructor(readonly kinds: number) {}

  get type(): Type {
    return { kinds: this.kinds, sites: [this], labels: [] };
  }

  hold(type: Type): void {
    if (this.kinds !== Kind.TypedArray) this.elements = join(this.elements, type);
  }
}

const MAX_LABELS = 256;

export function typeOf(kinds: number): Type {
  return { kinds, sites: [], labels: kinds & Kind.String ? null : [] };
}

export const NEVER = typeOf(0);
export const NUMBER = typeOf(Kind.Number);
export const BOOLEAN = typeOf(Kind.Boolean);
export const STRING = typeOf(Kind.String);
export const BIGINT = typeOf(Kind.BigInt);
export const NULL = typeOf(Kind.Null);
export const UNDEFINED = typeOf(Kind.Undefined);

export function typeOfLiteral(literal: Literal): Type {
  if (typeof literal === 'string') return { kinds: Kind.String, sites: [], labels: [literal] };
  if (typeof literal === 'number') return NUMBER;
  if (typeof literal === 'boolean') return BOOLEAN;
  if (typeof literal === 'bigint') return BIGINT;
  return literal === null ? NULL : UNDEFINED;
}

function union<T>(left: readonly T[], right: readonly T[]): readonly T[] {
  if (left === right || right.length === 0) return left;
  const added = right.filter((item) => !left.includes(item));
  return added.length === 0 ? left : [...left, ...added];
}

/** Gives `left` itself when `right` adds nothing to it. */
export function join(left: Type, right: Type): Type {
  if (left === right || right.kinds === 0) return left;
  const kinds = left.kinds | right.kinds;
  const sites = union(left.sites, right.sites);
  let labels = left.labels && right.labels && union(left.labels, right.labels);
  if (labels && labels.length > MAX_LABELS) labels = null;
  return kinds === left.kinds && sites === left.sites && labels === left.labels ? left : { kinds, sites, labels };
}

export const joinAll = (types: Iterable<Type>): Type => [...types].reduce(join, NEVER);

/** Whether every value of the type is of one of these kinds. */
export const is = (type: Type, kinds: number): boolean => (type.kinds & ~kinds) === 0;

export const may = (type: Type, kinds: number): boolean => (type.kinds & kinds) !== 0;

export function restrict(type: Type, kinds: number): Type {
  const kept = type.kinds & kinds;
  if (kept === type.kinds) return type;
  return {
    kinds: kept,
    sites: type.sites.filter((site) => site.kinds & kept),
    labels: kept & Kind.String ? type.labels : [],
  };
}

export function elementsOf(type: Type): Type {
  const held = joinAll(type.sites.map((site) => site.elements));
  return may(type, Kind.TypedArray) ? join(held, NUMBER) : held;
}

export const contentsOf = (site: AllocationSite): Type[] => [site.elements, site.keys, ...site.fields.values()];

/** The sites of the type, of what those hold, and so on. */
export function reachableSites(type: Type): Iterable<AllocationSite> {
  if (type.sites.length === 0) return type.sites;
  const found = new Set(type.sites);
  for (const site of found) {
    for (const content of contentsOf(site)) for (const inner of content.sites) found.add(inner);
  }
  return found;
}

export const isDenseArray = (type: Type): boolean =>
  type.kinds === Kind.Array && type.sites.every((site) => !site.sparse);

export function kindNames(kinds: number): string[] {
  return Object.entries(Kind).flatMap(([name, bit]) => (kinds & bit ? [name.toLowerCase()] : []));
}
