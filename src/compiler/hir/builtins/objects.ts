/** Making objects and arrays, and getting at their slots. */

import type { Reason } from '../../base/reasons.js';
import type { Value } from '../nodes.js';
import type { Op } from '../op.js';
import type { OpEffects } from '../op-effects.js';
import {
  type AllocationSite,
  BOOLEAN,
  contentsOf,
  DATA,
  elementsOf,
  is,
  join,
  joinAll,
  Kind,
  LIST,
  may,
  NEVER,
  NULLISH,
  NUMBER,
  PRIMITIVE,
  reachableSites,
  restrict,
  STRING,
  type Type,
  typeOf,
  UNDEFINED,
} from '../types.js';
import {
  allocate,
  always,
  anyData,
  type Builtin,
  COMPUTES,
  CONVERTS,
  globalFunction,
  INSPECTS,
  innerOf,
  mark,
  method,
  siteOf,
  store,
  untyped,
  writesFirst,
} from './rules.js';
import { readsState } from './strings.js';

const INHERITED = typeOf(PRIMITIVE | Kind.Foreign);

/** The key as a property name, if it is known. */
export const keyOf = (key: Value): string | undefined => (key.kind === 'constant' ? String(key.literal) : undefined);

const isIndex = (key: Value): boolean => is(key.type, Kind.Number);

export const slotsOf = (site: AllocationSite): Type => joinAll([site.elements, ...site.fields.values()]);

function propertyType(self: Type, key: Value): Type {
  const name = keyOf(key);
  if (name === 'lastIndex' || (name === undefined && !isIndex(key))) readsState(self);
  let type = NEVER;
  for (const site of self.sites) {
    if (name === 'length' && site.kinds & LIST && is(self, LIST | PRIMITIVE)) continue;
    if (name === 'size' && is(self, Kind.Set | Kind.Map | NULLISH)) continue;
    type = join(type, name === undefined ? slotsOf(site) : join(site.elements, site.fields.get(name) ?? NEVER));
  }
  const has = (site: AllocationSite): boolean => name !== undefined && site.shape?.includes(name) === true;
  if (is(self, Kind.Object | NULLISH)) {
    if (self.sites.every(has)) return type;
    const inherits = name === undefined ? !isIndex(key) : name in Object.prototype;
    return join(type, inherits ? typeOf(Kind.Foreign | Kind.Undefined) : UNDEFINED);
  }
  if (name === 'length' && is(self, LIST | Kind.String | NULLISH)) return NUMBER;
  if (name === 'size' && is(self, Kind.Set | Kind.Map | NULLISH)) return NUMBER;
  if (!isIndex(key) || may(self, Kind.Foreign)) return join(type, INHERITED);
  const own = (may(self, Kind.String) ? Kind.String : 0) | (may(self, Kind.TypedArray) ? Kind.Number : 0);
  return join(type, typeOf(own | Kind.Undefined));
}

export const get: Op = {
  name: 'get',
  type: ([self], at) => propertyType(self, at.args[1]),
  effects: { uses: ['accessed', 'converted'] },
  fold: (self: string, key: number) => (typeof self === 'string' && typeof self[key] !== 'function' ? self[key] : {}),
  throws: ([self, key]) => may(self, NULLISH | Kind.Foreign) || !is(key, PRIMITIVE),
  looks: 'shallow',
};

export const set: Op = {
  name: 'set',
  type: ([self, , value], at) => {
    const name = keyOf(at.args[1]);
    mark(self, 'written');
    readsState(self);
    for (const site of self.sites) {
      if (name === undefined || !site.shape?.includes(name)) site.shape = undefined;
      if (site.kinds & Kind.Array) site.sparse = true;
      if (name === undefined || site.kinds !== Kind.Object) site.hold(value);
      else site.fields.set(name, join(site.fields.get(name) ?? NEVER, value));
    }
    return UNDEFINED;
  },
  effects: { uses: ['accessed', 'converted', 'stored'] },
  throws: ([self, key, value], at) => {
    if (is(self, LIST)) return !isIndex(at.args[1]) || (may(self, Kind.TypedArray) && !is(value, Kind.Number));
    return !is(self, Kind.Object) || !is(key, PRIMITIVE);
  },
  writes: writesFirst,
  looks: 'shallow',
};

export const remove: Op = {
  name: 'delete',
  type: ([self]) => {
    mark(self, 'written');
    mark(self, 'sparse');
    for (const site of self.sites) site.shape = undefined;
    return BOOLEAN;
  },
  effects: { uses: ['accessed', 'converted'], changes: true },
  throws: true,
  writes: writesFirst,
};

export const hasKey: Op = {
  name: 'in',
  type: always(BOOLEAN),
  effects: { uses: ['converted', 'accessed'] },
  throws: true,
};

export function objectOf(keys: readonly string[]): Op {
  return {
    name: 'object',
    detail: keys.map((key) => JSON.stringify(key)).join(', '),
    keys,
    type: (values, at) => {
      const isNew = !at.site;
      const site = siteOf(at, Kind.Object);
      if (isNew) site.shape = keys;
      for (const [position, key] of keys.entries()) {
        site.fields.set(key, join(site.fields.get(key) ?? NEVER, values[position]));
      }
      return site.type;
    },
    effects: { rest: 'moved' },
    throws: false,
    looks: 'never',
  };
}

/** A new instance of a class, with the tokens of its methods. It has no shape, as it is not a record of those. */
export function instanceOf(methods: readonly string[]): Op {
  const object = objectOf(methods);
  const type: Op['type'] = (tokens, at) => {
    siteOf(at, Kind.Object);
    return object.type(tokens, at);
  };
  return { ...object, detail: `instance ${object.detail}`, type };
}

export const makesInstance = (op: Op): boolean => op.name === 'object' && op.detail?.startsWith('instance') === true;

/** `{ ...a, ...b }`. */
export const spreadObjects: Op = {
  name: 'spread',
  type: (parts, at) => allocate(at, Kind.Object, joinAll(parts.map(ownValues))),
  effects: { rest: 'assigned' },
  throws: false,
};

/** `{ [key]: value }`. */
export const computedField: Op = {
  name: 'computedField',
  type: ([, value], at) => allocate(at, Kind.Object, value),
  effects: { uses: ['converted', 'moved'] },
  throws: ([key]) => !is(key, PRIMITIVE),
};

function ownValues(type: Type): Type {
  const characters = may(type, Kind.String) ? STRING : NEVER;
  return joinAll([characters, elementsOf(type), ...type.sites.map(slotsOf)]);
}

/** The keys that `for...in` visits. */
export const objectKeys = globalFunction(
  'Object.keys',
  { uses: ['copied'], returns: ['native'] },
  (_, at) => allocate(at, Kind.Array, STRING),
  { throws: ([self]) => !self || may(self, NULLISH) },
);

/** Stands for a function that is inlined wherever it is called. Should the engine call it, the row is replayed. */
export const functionToken: Op = {
  name: 'function',
  type: (_, at) => {
    mark(siteOf(at, Kind.Function).type, 'compared');
    return siteOf(at, Kind.Function).type;
  },
};

/** The token of a built-in is the built-in, so that `value.constructor === Array` holds. */
export const globalToken = (path: string): Op => ({ ...functionToken, keys: path.split('.') });

/** A value that has no form at run time, such as `Math` itself. */
export function opaque(reason: Reason): Op {
  return { name: 'opaque', reason, type: always(typeOf(PRIMITIVE | Kind.Foreign)) };
}

/** Whether a callee is the function that a token stands for. */
export const isFunction: Op = {
  name: 'isFunction',
  type: always(BOOLEAN),
  throws: false,
  looks: 'never',
  cheap: true,
};

export function instanceTest(name: string): Op {
  return { name: 'instanceof', detail: name, type: always(BOOLEAN), effects: INSPECTS, throws: false };
}

const pairsIn = (type: Type): Type =>
  joinAll([type, elementsOf(type)].flatMap((held) => held.sites.flatMap(contentsOf)));

const FREEZES: OpEffects = { uses: ['read'], special: 'freeze', returns: ['subject'] };

/** It has no run-time form: simplification drops it where nothing could write to the object. */
export const freeze = globalFunction('Object.freeze', FREEZES, ([object = UNDEFINED]) => object, { throws: true });

/** A kernel only holds `Object.create(null)`. */
export const bareObject = globalFunction(
  'Object.create',
  { special: 'create', returns: ['gathered'] },
  (_, at) => allocate(at, Kind.Object),
  { throws: false },
);

const cloneType: Op['type'] = ([original = NEVER], at) => {
  const type = anyData(at, may(original, Kind.Foreign) ? DATA : original.kinds);
  for (const site of reachableSites(original)) {
    for (const fact of ['sparse', 'stateful', 'stateRead'] as const) siteOf(at, DATA)[fact] ||= site[fact];
  }
  return type;
};

const ALL_INHERIT = [
  method('hasOwnProperty', ~0, COMPUTES, always(BOOLEAN)),
  ...untyped('.propertyIsEnumerable', COMPUTES),
  ...untyped('.isPrototypeOf', INSPECTS),
];

export const OBJECTS: readonly Builtin[] = [
  ...[objectKeys, freeze, bareObject, ...ALL_INHERIT],
  globalFunction('structuredClone', { rest: 'cloned', returns: ['data'] }, cloneType, { throws: true }),
  globalFunction('Object.prototype.toString.call', CONVERTS, always(STRING)),
  globalFunction(
    'Object.values',
    { uses: ['copied'], returns: ['values'] },
    ([self = NEVER], at) => allocate(at, Kind.Array, ownValues(self)),
    { throws: true },
  ),
  globalFunction(
    'Object.entries',
    { uses: ['copied'], returns: ['entries'] },
    ([self = NEVER], at) =>
      allocate(at, Kind.Array, allocate(innerOf(at, Kind.Array), Kind.Array, join(STRING, ownValues(self)))),
    { throws: true },
  ),
  globalFunction(
    'Object.fromEntries',
    { uses: ['fields'], returns: ['object'] },
    ([pairs = NEVER], at) => allocate(at, Kind.Object, join(pairsIn(pairs), typeOf(PRIMITIVE))),
    { throws: true },
  ),
  globalFunction('Object.hasOwn', { uses: ['read', 'converted'] }, always(BOOLEAN), { throws: true }),
  globalFunction(
    'Object.assign',
    { uses: ['inspected'], rest: 'assigned', returns: ['subject'] },
    ([target = NEVER, ...sources]) => {
      store(target, sources.map(ownValues));
      mark(target, 'sparse');
      for (const site of target.sites) site.shape = undefined;
      return restrict(target, ~NULLISH);
    },
    { throws: true },
  ),
  ...untyped('Object', { returns: ['subject', 'object'] }),
  ...untyped('Object.getOwnPropertyNames', { uses: ['copied'], returns: ['native'] }),
  ...untyped('Object.groupBy', { special: 'groupBy', returns: ['object'] }),
  ...untyped('Object.seal Object.preventExtensions', FREEZES),
  ...untyped('Object.isFrozen', INSPECTS),
  ...untyped('Symbol', { impure: 'varies' }),
  ...untyped('Symbol.for', CONVERTS),
  ...untyped('Error TypeError RangeError SyntaxError EvalError ReferenceError URIError', {
    uses: ['converted'],
    special: 'keepsCause',
    returns: ['object'],
  }),
];

/** What a plain object inherits. Unlike other classes' methods of these names, they convert nothing that it holds. */
export const OBJECT_PROTOTYPE: readonly Builtin[] = [
  ...ALL_INHERIT,
  ...untyped('.toString .toLocaleString', INSPECTS),
  ...untyped('.valueOf', { returns: ['subject'] }),
  ...untyped('.__defineGetter__ .__defineSetter__ .__lookupGetter__ .__lookupSetter__', {
    special: 'definesAccessors',
    returns: ['gathered'],
  }),
];

/** What a function inherits besides. */
export const FUNCTION_PROTOTYPE: readonly Builtin[] = (['call', 'apply', 'bind'] as const).flatMap((special) =>
  untyped(`.${special}`, { special, returns: ['gathered'] }),
);
