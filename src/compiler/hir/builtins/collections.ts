/** Sets, maps and iteration. */

import type { Op, TypeRule } from '../op.js';
import {
  BOOLEAN,
  contentsOf,
  elementsOf,
  is,
  join,
  joinAll,
  Kind,
  LIST,
  may,
  NEVER,
  NUMBER,
  restrict,
  STRING,
  type Type,
  UNDEFINED,
} from '../types.js';
import { itemsOfList } from './arrays.js';
import {
  allocate,
  always,
  construction,
  inKit,
  innerOf,
  type Maker,
  mark,
  method,
  siteOf,
  store,
  writesFirst,
} from './rules.js';

const KEYED = Kind.Set | Kind.Map;

function keysOf(type: Type): Type {
  const own = joinAll(type.sites.map((site) => site.keys));
  return joinAll([own, elementsOf(restrict(type, Kind.Set)), may(type, LIST) ? NUMBER : NEVER]);
}

const pairType = (type: Type, at: Maker): Type => allocate(at, Kind.Array, join(keysOf(type), itemsOfList(type)));

/** What `for...of` gives. `at` makes the pairs of a map. */
export function itemsOf(type: Type, at: Maker): Type {
  return joinAll([
    itemsOfList(restrict(type, LIST | Kind.Set | Kind.Iterator)),
    may(type, Kind.String) ? STRING : NEVER,
    may(type, Kind.Map) ? pairType(restrict(type, Kind.Map), at) : NEVER,
  ]);
}

function iterator(name: string, items: (self: Type, inner: Maker) => Type): Op {
  const type: TypeRule = ([self], at) => {
    const result = allocate(at, Kind.Iterator, items(self, innerOf(at, Kind.Iterator)));
    // An iterator reads its collection as it goes, so it holds on to it.
    siteOf(at, Kind.Iterator).keys = join(siteOf(at, Kind.Iterator).keys, self);
    return result;
  };
  return method(name, LIST | KEYED, type);
}

function keyed(name: string, on: number, type: TypeRule, writes: boolean): Op {
  const observing: TypeRule = (args, at) => {
    if (args.length > 1) mark(args[1], 'compared');
    if (writes) mark(args[0], 'written');
    return type(args, at);
  };
  const throws = ([self]: readonly Type[]): boolean => !is(self, on & KEYED);
  // A typed array's `set` reads its operand's elements.
  const looks = on & Kind.TypedArray ? undefined : 'shallow';
  return method(name, on, observing, { throws, looks, writes: writes ? writesFirst : undefined });
}

export const entries = iterator('entries', pairType);

export const COLLECTION_METHODS: readonly Op[] = [
  entries,
  iterator('keys', keysOf),
  iterator('values', itemsOfList),
  keyed('has', KEYED, always(BOOLEAN), false),
  keyed('get', Kind.Map, ([self]) => join(elementsOf(self), UNDEFINED), false),
  keyed('delete', KEYED, always(BOOLEAN), true),
  keyed('clear', KEYED, always(UNDEFINED), true),
  keyed(
    'add',
    Kind.Set,
    ([self, item = UNDEFINED]) => {
      store(self, [item]);
      return restrict(self, Kind.Set);
    },
    true,
  ),
  keyed(
    'set',
    Kind.Map | Kind.TypedArray,
    ([self, key = UNDEFINED, value = UNDEFINED]) => {
      store(self, [value]);
      for (const site of restrict(self, Kind.Map).sites) site.keys = join(site.keys, key);
      return join(restrict(self, Kind.Map), may(self, Kind.TypedArray) ? UNDEFINED : NEVER);
    },
    true,
  ),
];

/** What an array pattern reads from: a list itself, or else the first so many items of an iterable. */
export const unpack: Op = {
  ...inKit('unpack'),
  type: ([source], at) => {
    const copy = may(source, ~LIST) ? allocate(at, Kind.Array, itemsOf(source, innerOf(at, Kind.Array))) : NEVER;
    return join(restrict(source, LIST), copy);
  },
  throws: ([source]) => !is(source, LIST | KEYED | Kind.String),
};

export const newSet = construction(
  'Set',
  ([source = NEVER], at) => {
    const items = itemsOf(source, innerOf(at, Kind.Set));
    mark(items, 'compared');
    return allocate(at, Kind.Set, items);
  },
  { throws: (args) => !args.every((arg) => is(arg, LIST | KEYED | Kind.String)) },
);

const newMap = construction(
  'Map',
  ([source = NEVER], at) => {
    const pairs = itemsOf(source, innerOf(at, Kind.Map));
    const short = source.kinds === 0 ? NEVER : UNDEFINED;
    const held = joinAll([short, elementsOf(pairs), ...pairs.sites.flatMap(contentsOf)]);
    mark(held, 'compared');
    const site = siteOf(at, Kind.Map);
    site.keys = join(site.keys, held);
    return allocate(at, Kind.Map, held);
  },
  { throws: (args) => !args.every((arg) => is(arg, Kind.Array) && is(itemsOfList(arg), Kind.Array)) },
);

export const COLLECTION_FUNCTIONS: readonly Op[] = [newSet, newMap];
