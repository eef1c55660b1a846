/** The effects of built-ins that no use of an operand can say. */
import { ts } from 'ts-morph';
import type { SpecialEffect } from '../../hir/op-effects.js';
import { argument, argumentsFrom, call, callUnknown } from './calls.js';
import { leak } from './escape.js';
import { report } from './impurity.js';
import { argumentNode, flatten, type Invocation, itemsOf, subjectOf } from './invocation.js';
import { allocate, type Cell, collect, collectInstance, derive } from './model.js';
import { change, coerce, iterate, read, readDeeply } from './objects.js';
import { advance, createRegExp } from './regexps.js';
import { isTypedBuffer, isTypedPrimitive } from './types.js';

/** What `Array.from` takes from an iterable or from an object with a `length`. */
function itemsFrom(invocation: Invocation): Cell {
  const { site } = invocation;
  const sources = subjectOf(invocation);
  const indexed = derive(site, sources, (source) =>
    source.kind === 'object' ? read(site, site.world.cell(source), undefined) : undefined,
  );
  return site.world.union(iterate(site, sources), indexed);
}

/** Calls the replacer or the reviver of JSON with each part, and its key. */
const revise = ({ site, args }: Invocation, parts: Cell): Cell =>
  call(site, argument(site, args, 1), parts, { listed: [site.world.primitives, parts] });

/** Each gives the values that it gathers, if any. */
export const SPECIAL_EFFECTS: Record<
  SpecialEffect,
  ((invocation: Invocation) => Cell) | ((invocation: Invocation) => void)
> = {
  call(invocation) {
    const { site, args } = invocation;
    return call(site, subjectOf(invocation), argument(site, args, 0), { ...args, listed: args.listed.slice(1) });
  },
  apply(invocation) {
    const { site, args } = invocation;
    const rest = read(site, argument(site, args, 1), undefined);
    return call(site, subjectOf(invocation), argument(site, args, 0), { listed: [], rest });
  },
  bind(invocation) {
    const { site, args } = invocation;
    const bound = allocate(site, 'bound');
    bound.define('target', subjectOf(invocation));
    bound.define('this', argument(site, args, 0));
    if (args.listed.length > 1 || args.rest) bound.define('arguments', argumentsFrom(site, args, 1));
    return site.world.cell(bound);
  },

  create({ site, args }) {
    if (args.listed.length !== 1) return callUnknown(site, site.world.nothing, args);
    const object = allocate(site, 'object');
    object.prototypes.include(args.listed[0]);
    return site.world.cell(object);
  },
  /** Within a run it changes no value, but a caller could tell afterwards. */
  freeze(invocation) {
    const { site } = invocation;
    subjectOf(invocation).watch((object) => object.phase?.run !== site.phase.run && change(site, object));
  },
  definesAccessors: (invocation) => callUnknown(invocation.site, subjectOf(invocation), invocation.args),
  keepsCause: ({ site, args }) => site.world.union(site.world.primitives, read(site, argument(site, args, 1), 'cause')),

  from(invocation) {
    const { site, args } = invocation;
    const items = itemsFrom(invocation);
    const listed = [items, site.world.primitives];
    const mapped = call(site, argument(site, args, 1), argument(site, args, 2), { listed });
    const node = argumentNode(site, 1);
    return node && ts.isFunctionLike(node) ? mapped : site.world.union(items, mapped);
  },
  groupBy({ site, args }) {
    const items = iterate(site, argument(site, args, 0));
    const keys = call(site, argument(site, args, 1), site.world.nothing, { listed: [items, site.world.primitives] });
    return site.world.union(keys, collect(site, 'native', items));
  },
  flat: (it) => (it.args.listed.length > 0 ? readDeeply : flatten)(it.site, itemsOf(it)),
  /** A typed array copies an array, but shares a buffer. */
  sharesBuffer(invocation) {
    const { site } = invocation;
    const node = argumentNode(site, 0);
    const shared = derive(site, subjectOf(invocation), (source) => {
      if (source.kind === 'buffer') return site.world.cell(source.view ?? source);
      const isUnseen = source.kind === 'data' || source.kind === 'opaque';
      return isUnseen && node && isTypedBuffer(site.world, node) ? site.world.cell(source) : undefined;
    });
    coerce(site, itemsFrom(invocation));
    return site.world.union(collectInstance(site, 'TypedArray', site.world.primitives), shared);
  },

  startsIterator: (it) => collect(it.site, 'iterator', iterate(it.site, subjectOf(it))),
  resumesIterator(invocation) {
    const { site, args } = invocation;
    leak(site, argumentsFrom(site, args, 0));
    return site.world.union(itemsOf(invocation), site.world.primitives);
  },

  makesRegExp(invocation) {
    const { site, args } = invocation;
    const [source, flags] = [argumentNode(site, 0), argumentNode(site, 1)];
    // Called without `new`, it may return the very expression that it is given.
    const given = derive(site, subjectOf(invocation), (value) =>
      value.kind === 'regexp' && !ts.isNewExpression(site.node) ? site.world.cell(value) : undefined,
    );
    const hasNoFlags = !flags && !args.rest && source && isTypedPrimitive(site.world, source);
    const known = flags && ts.isStringLiteralLike(flags) ? flags.text : undefined;
    return site.world.union(given, createRegExp(site, hasNoFlags ? '' : known));
  },
  movesLastIndex(invocation) {
    subjectOf(invocation).watch((pattern) => advance(invocation.site, pattern));
  },

  stringify(invocation) {
    const { site } = invocation;
    const values = site.world.union(subjectOf(invocation));
    const parts = readDeeply(site, values);
    values.include(revise(invocation, parts));
    coerce(site, parts);
  },
  parse(invocation) {
    const { site } = invocation;
    const data = allocate(site, 'data');
    const parts = site.world.union(site.world.cell(data), data.elements);
    data.elements.include(revise(invocation, parts));
    return parts;
  },

  defaultsToNow({ site, args }) {
    if (args.listed.length === 0 || !ts.isNewExpression(site.node)) report(site, 'varies');
  },
  /** A date format with no date formats the present. */
  formatsNow({ site, receiver, args }) {
    if (args.listed.length === 0 && receiver?.kind !== 'primitive') report(site, 'varies');
  },
};
