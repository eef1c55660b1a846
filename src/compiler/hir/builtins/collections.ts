/** Sets, maps and iteration. */

import type { Op, TypeRule } from '../op.js';
import type { OpEffects, Result } from '../op-effects.js';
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
  type Builtin,
  type BuiltinOp,
  construction,
  inKit,
  innerOf,
  type Maker,
  mark,
  method,
  siteOf,
  untyped,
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

function iterator(name: string, result: Result, items: (self: Type, inner: Maker) => Type): BuiltinOp {
  const type: TypeRule = ([self], at) => {
    const made = allocate(at, Kind.Iterator, items(self, innerOf(at, Kind.Iterator)));
    // An iterator reads its collection as it goes, so it holds on to it.
    siteOf(at, Kind.Iterator).keys = join(siteOf(at, Kind.Iterator).keys, self);
    return made;
  };
  return method(name, LIST | KEYED, { uses: ['copied'], returns: [result] }, type);
}

function keyed(name: string, on: number, effects: OpEffects, type: TypeRule, traits: Partial<Op> = {}): BuiltinOp {
  return method(name, on, effects, type, { throws: ([self]) => !is(self, on & KEYED), ...traits });
}

export const entries = iterator('entries', 'entryIterator', pairType);

/** What an array pattern reads from: a list itself, or else the first so many items of an iterable. */
export const unpack: Op = {
  ...inKit('unpack'),
  type: ([source], at) => {
    const copy = may(source, ~LIST) ? allocate(at, Kind.Array, itemsOf(source, innerOf(at, Kind.Array))) : NEVER;
    return join(restrict(source, LIST), copy);
  },
  effects: { uses: ['copied'] },
  throws: ([source]) => !is(source, LIST | KEYED | Kind.String),
};

const MAKES_SET: OpEffects = { uses: ['iterated'], returns: ['set'] };
const MAKES_MAP: OpEffects = { uses: ['pairs'], returns: ['map'] };

export const newSet = construction(
  'Set',
  MAKES_SET,
  ([source = NEVER], at) => {
    const items = itemsOf(source, innerOf(at, Kind.Set));
    mark(items, 'compared');
    return allocate(at, Kind.Set, items);
  },
  { throws: (args) => !args.every((arg) => is(arg, LIST | KEYED | Kind.String)) },
);

const newMap = construction(
  'Map',
  MAKES_MAP,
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

const LOOKS_UP: OpEffects = { uses: ['searched', 'key'] };

export const COLLECTIONS: readonly Builtin[] = [
  ...[newSet, newMap, entries],
  iterator('keys', 'iterator', keysOf),
  iterator('values', 'iterator', itemsOfList),
  keyed('has', KEYED, LOOKS_UP, always(BOOLEAN)),
  keyed('get', Kind.Map, { ...LOOKS_UP, returns: ['item'] }, ([self]) => join(elementsOf(self), UNDEFINED)),
  keyed('delete', KEYED, { ...LOOKS_UP, changes: true }, always(BOOLEAN)),
  keyed('clear', KEYED, { uses: ['read'], changes: true }, always(UNDEFINED)),
  keyed('add', Kind.Set, { uses: ['searched', 'newKey'], returns: ['subject'] }, ([self]) => restrict(self, Kind.Set)),
  keyed(
    'set',
    Kind.Map | Kind.TypedArray,
    { uses: ['searched', 'newKey', 'stored'], returns: ['subject'] },
    ([self]) => join(restrict(self, Kind.Map), may(self, Kind.TypedArray) ? UNDEFINED : NEVER),
    // A typed array's `set` reads its operand's elements.
    { looks: undefined },
  ),
  ...untyped('WeakSet', MAKES_SET),
  ...untyped('WeakMap', MAKES_MAP),
  ...untyped('Map.groupBy', { special: 'groupBy', returns: ['map'] }),
  ...untyped('.union .intersection .difference .symmetricDifference', {
    uses: ['copied'],
    rest: 'flattened',
    returns: ['copy'],
  }),
  ...untyped('.isSubsetOf .isSupersetOf .isDisjointFrom', { uses: ['searched', 'delegate'] }),
  ...untyped('.@@iterator', { special: 'startsIterator', returns: ['gathered'] }),
  ...untyped('.next .return', { changes: true, special: 'resumesIterator', returns: ['object'] }),
  ...untyped('.take .drop', { uses: ['copied', 'index'], returns: ['copy'] }),
  ...untyped('.toArray', { uses: ['copied'], returns: ['values'] }),
];
