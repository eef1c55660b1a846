/** The methods of built-in classes, by name alone: where classes share a name, the model covers them all. */

import { argumentNode, computes, type Invocation, inspects, type Model, table } from './builtin-model.js';
import { argument, argumentsFrom, call, callUnknown } from './calls.js';
import { leak } from './escape.js';
import { report } from './impurity.js';
import {
  allocate,
  type Cell,
  collect,
  derive,
  type EvalContext,
  type Kind,
  UNKNOWN_FLAGS,
  type Value,
} from './model.js';
import { change, coerce, iterate, readDeeply, readFrom, store } from './objects.js';
import { isTypedPrimitive } from './types.js';

const namesOf = (prototype: object, pattern: RegExp): string =>
  Object.getOwnPropertyNames(prototype)
    .filter((name) => pattern.test(name))
    .join(' ');

const itemsOf = ({ site, receiver }: Invocation): Cell => {
  if (receiver.kind === 'iterator') change(site, receiver);
  return readFrom(site, receiver, undefined);
};
const selfOf = ({ site, receiver }: Invocation): Cell => site.world.cell(receiver);
const allArguments = ({ site, args }: Invocation): Cell => argumentsFrom(site, args, 0);

/** A result of the receiver's own sort: a string for a string, else a new collection. */
function copy({ site, receiver }: Invocation, ...items: Cell[]): Cell {
  const { world } = site;
  if (receiver.kind === 'primitive') return world.primitives;
  return collect(site, receiver.kind === 'iterator' ? 'iterator' : 'native', world.union(...items));
}

/** Arrays among the values are replaced by their elements. */
function flatten(site: EvalContext, values: Cell): Cell {
  return derive(site, values, (value) => {
    if (value.kind === 'iterator') return iterate(site, site.world.cell(value));
    const isArray = value.kind === 'native' || value.kind === 'data';
    return site.world.union(site.world.cell(value), isArray ? value.elements : site.world.nothing);
  });
}

/** Calls the callback with each item, its index or key, and the collection. */
function visit(invocation: Invocation, isKeyed = false): Cell {
  const { site, args } = invocation;
  const items = itemsOf(invocation);

  const keys = isKeyed ? site.world.union(items, site.world.primitives) : site.world.primitives;
  return call(site, argument(site, args, 0), argument(site, args, 1), { listed: [items, keys, selfOf(invocation)] });
}

const reduces: Model = (invocation) => {
  const { site, args } = invocation;
  const { world } = site;
  const items = itemsOf(invocation);
  const total = world.union(args.listed[1] ?? world.union(items, args.rest ?? world.nothing));
  const listed = [total, items, world.primitives, selfOf(invocation)];
  total.include(call(site, argument(site, args, 0), world.nothing, { listed }));
  return total;
};

function compare(invocation: Invocation): Cell {
  const { site, args } = invocation;
  const items = itemsOf(invocation);
  if (args.listed.length === 0) coerce(site, items);
  coerce(site, call(site, argument(site, args, 0), site.world.nothing, { listed: [items, items] }));
  return items;
}

/** Runs the models in turn, and returns what the last returns. */
function steps(...models: Model[]): Model {
  return (invocation) => models.map((model) => model(invocation))[models.length - 1];
}

const changes: Model = ({ site, receiver }) => {
  change(site, receiver);
  return site.world.primitives;
};

const stores: Model = (invocation) => {
  store(invocation.site, invocation.receiver, undefined, allArguments(invocation));
  return invocation.site.world.primitives;
};

const iterates =
  (kind: Kind | undefined): Model =>
  (invocation) => {
    const { site } = invocation;
    const items = site.world.union(itemsOf(invocation), site.world.primitives);
    return collect(site, 'iterator', kind ? collect(site, kind, items, 'entry') : items);
  };

const freshData: Model = ({ site }) => site.world.cell(allocate(site, 'data'));

function advance(site: EvalContext, pattern: Value): void {
  change(site, pattern, pattern.kind === 'regexp' && pattern.text !== UNKNOWN_FLAGS ? 'advances' : 'mayAdvance');
}

/** `test` and `exec` resume from `lastIndex` if the expression is global or sticky. */
const matches: Model = (invocation) => {
  const { site, receiver } = invocation;
  if (receiver.kind !== 'regexp' || receiver.text !== '') advance(site, receiver);
  return computes(invocation);
};

/** A string method hands its work to an object that has a method for it, such as `Symbol.split`. */
const delegates: Model = (invocation) => {
  const { site, args } = invocation;
  argument(site, args, 0).watch((pattern) => {
    if (pattern.kind !== 'object') return;
    const passed = { listed: [], rest: allArguments(invocation) };
    // The models lose sight of what it returns, so that may be changed unseen.
    call(site, readFrom(site, pattern, undefined), site.world.cell(pattern), passed).watch((result) =>
      change(site, result),
    );
  });
  return computes(invocation);
};

/** String methods resume only if it is sticky. If it is global they leave 0, which matters if anything moves it. */
const searches: Model = (invocation) => {
  const { site, args } = invocation;
  const { world } = site;
  argument(site, args, 0).watch((pattern) => {
    if (pattern.kind === 'regexp' && pattern.text === 'g') {
      world.afterSolving(() => {
        if (pattern.changed) change(site, pattern, 'mayAdvance');
      });
    } else if (pattern.kind === 'regexp') {
      if (pattern.text !== '') advance(site, pattern);
    } else if (!pattern.phase && pattern.kind !== 'primitive' && site.phase !== site.phase.run.later) {
      const node = argumentNode(site, 0);
      if (!node || !isTypedPrimitive(world, node)) report(site, 'mayAdvance');
    }
  });
  return delegates(invocation);
};

const replaces: Model = (invocation) => {
  const { site, args } = invocation;
  const { world } = site;
  const node = argumentNode(site, 1);
  const replacers = derive(site, argument(site, args, 1), (replacer) => {
    // An argument is plain data, but what comes from elsewhere may be a function.
    const isText = replacer.kind === 'data' && replacer.phase !== undefined;
    const isUnseen = replacer.kind === 'data' || replacer.kind === 'opaque';
    return isText || (isUnseen && node && isTypedPrimitive(world, node)) ? undefined : world.cell(replacer);
  });
  return coerce(site, call(site, replacers, world.nothing, { listed: [], rest: freshData(invocation) }));
};

const formats: Model = (invocation) => {
  const { site, args } = invocation;
  // A date format with no date formats the present.
  if (args.listed.length === 0 && invocation.receiver.kind !== 'primitive') report(site, 'varies');
  return computes(invocation);
};

const converts: Model = (invocation) => {
  coerce(invocation.site, readDeeply(invocation.site, allArguments(invocation)));
  return coerce(invocation.site, selfOf(invocation));
};

export const METHODS = table([
  [namesOf(String.prototype, /^(char|code|to|trim|pad|subs|normalize|repeat|isWellFormed|.*sWith$)/), computes],
  [namesOf(Date.prototype, /^(get|to)/), computes],
  [namesOf(DataView.prototype, /^get/), computes],
  [`${namesOf(Date.prototype, /^set/)} ${namesOf(DataView.prototype, /^set/)}`, steps(computes, changes)],
  ['toFixed toPrecision toExponential compare select selectRange formatRange of', computes],
  ['join toString toLocaleString toLocaleDateString toLocaleTimeString localeCompare', converts],
  ['includes indexOf lastIndexOf hasOwnProperty propertyIsEnumerable', computes],
  ['has isPrototypeOf', inspects],
  ['isSubsetOf isSupersetOf isDisjointFrom', delegates],
  ['valueOf subarray', steps(computes, (it) => it.site.world.union(selfOf(it), it.site.world.primitives))],
  ['get', itemsOf],
  ['at', steps(computes, itemsOf)],
  ['slice toReversed take drop', steps(computes, (it) => copy(it, itemsOf(it)))],
  ['toArray', (it) => collect(it.site, 'native', itemsOf(it))],
  ['with toSpliced', steps(computes, (it) => copy(it, itemsOf(it), allArguments(it)))],
  [
    'concat union intersection difference symmetricDifference',
    (it) => {
      if (it.receiver.kind === 'primitive') computes(it);
      return copy(it, itemsOf(it), flatten(it.site, allArguments(it)));
    },
  ],
  ['flat', (it) => copy(it, it.args.listed.length ? readDeeply(it.site, itemsOf(it)) : flatten(it.site, itemsOf(it)))],
  ['keys values', iterates(undefined)],
  ['entries', iterates('native')],
  ['@@iterator', (it) => collect(it.site, 'iterator', iterate(it.site, selfOf(it)))],
  ['forEach', steps((it) => visit(it, it.receiver.kind !== 'native' || it.receiver.text === 'Set'), inspects)],
  ['some every findIndex findLastIndex', steps(visit, inspects)],
  ['find findLast', steps(visit, itemsOf)],
  ['filter', steps(visit, (it) => copy(it, itemsOf(it)))],
  ['map', (it) => copy(it, visit(it))],
  ['flatMap', (it) => copy(it, flatten(it.site, visit(it)))],
  ['reduce reduceRight', reduces],
  ['toSorted', (it) => copy(it, compare(it))],
  ['sort', steps(compare, changes, selfOf)],
  ['reverse copyWithin', steps(computes, changes, selfOf)],
  ['push unshift', stores],
  ['add set', steps(stores, selfOf)],
  ['fill', steps(computes, stores, selfOf)],
  ['pop shift', steps(changes, itemsOf)],
  ['splice', steps(computes, stores, (it) => copy(it, itemsOf(it)))],
  ['delete clear', changes],
  [
    'next return',
    (it) => {
      leak(it.site, allArguments(it));
      changes(it);
      return collect(it.site, 'object', it.site.world.union(itemsOf(it), it.site.world.primitives));
    },
  ],
  ['test', matches],
  ['exec', steps(matches, freshData)],
  ['search', delegates],
  ['split', steps(delegates, (it) => collect(it.site, 'native', it.site.world.primitives))],
  ['match', steps(searches, freshData)],
  ['matchAll', steps(searches, (it) => collect(it.site, 'iterator', freshData(it)))],
  ['replace replaceAll', steps(searches, replaces)],
  ['format', formats],
  ['formatToParts', steps(formats, freshData)],
  ['resolvedOptions segment encode', steps(computes, freshData)],
]);

/** What plain objects inherit. */
export const OBJECT_METHODS = table([
  ['hasOwnProperty propertyIsEnumerable', computes],
  ['isPrototypeOf toString toLocaleString', inspects],
  ['valueOf', selfOf],
  [
    '__defineGetter__ __defineSetter__ __lookupGetter__ __lookupSetter__',
    (it) => callUnknown(it.site, selfOf(it), it.args),
  ],
]);

export const FUNCTION_METHODS = table([
  [
    'call',
    (it) => {
      const { listed, rest } = it.args;
      return call(it.site, selfOf(it), argument(it.site, it.args, 0), { listed: listed.slice(1), rest });
    },
  ],
  [
    'apply',
    ({ site, receiver, args }) => {
      const rest = derive(site, argument(site, args, 1), (list) => readFrom(site, list, undefined));
      return call(site, site.world.cell(receiver), argument(site, args, 0), { listed: [], rest });
    },
  ],
  [
    'bind',
    ({ site, receiver, args }) => {
      const bound = allocate(site, 'bound');
      bound.define('target', site.world.cell(receiver));
      bound.define('this', argument(site, args, 0));
      if (args.listed.length > 1 || args.rest) bound.define('arguments', argumentsFrom(site, args, 1));
      return site.world.cell(bound);
    },
  ],
]);
