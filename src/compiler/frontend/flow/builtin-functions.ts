/** Global functions, constructors and static methods, by path. What isn't listed is unknown code. */
import { ts } from 'ts-morph';
import { argumentNode, computes, type Invocation, inspects, type Model, table } from './builtin-model.js';
import { argument, argumentsFrom, call, callUnknown } from './calls.js';
import { createRegExp } from './expressions.js';
import { type Impurity, report } from './impurity.js';
import { allocate, type Cell, collect, derive, type EvalContext } from './model.js';
import { change, coerce, copyProperties, iterate, read, readDeeply, write } from './objects.js';
import { isTypedBuffer, isTypedPrimitive } from './types.js';

const TYPED_ARRAYS = `Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array
  Float32Array Float64Array BigInt64Array BigUint64Array`;

function members(owners: string, names: string): string {
  const paths = owners.split(/\s+/).flatMap((owner) => names.split(/\s+/).map((name) => `${owner}.${name}`));
  return paths.join(' ');
}

const first = ({ site, args }: Invocation): Cell => argument(site, args, 0);
const all = ({ site, args }: Invocation): Cell => argumentsFrom(site, args, 0);
const numbers = (site: EvalContext): Cell => collect(site, 'native', site.world.primitives);

function instance(site: EvalContext, className: 'Set' | 'TypedArray', elements: Cell): Cell {
  const made = collect(site, 'native', elements, className);
  for (const value of made.items) value.text = className;
  return made;
}

const impure =
  (impurity: Impurity): Model =>
  ({ site }) => {
    report(site, impurity);
    return site.world.primitives;
  };

/** Reads its arguments, options included, and makes an object that holds none of them. */
const makesNative: Model = (invocation) => {
  coerce(invocation.site, readDeeply(invocation.site, all(invocation)));
  return numbers(invocation.site);
};

/** What `Array.from` takes from an iterable or from an object with a `length`. */
function itemsFrom(invocation: Invocation): Cell {
  const { site } = invocation;
  const sources = first(invocation);
  const indexed = derive(site, sources, (source) =>
    source.kind === 'object' ? read(site, site.world.cell(source), undefined) : undefined,
  );
  return site.world.union(iterate(site, sources), indexed);
}

const arrayFrom: Model = (invocation) => {
  const { site, args } = invocation;
  const items = itemsFrom(invocation);
  const listed = [items, site.world.primitives];
  const mapped = call(site, argument(site, args, 1), argument(site, args, 2), { listed });
  const node = argumentNode(site, 1);
  return collect(site, 'native', node && ts.isFunctionLike(node) ? mapped : site.world.union(items, mapped));
};

/** A typed array copies an array, but shares a buffer. */
const makesView: Model = (invocation) => {
  const { site } = invocation;
  const node = argumentNode(site, 0);
  const shared = derive(site, first(invocation), (source) => {
    if (source.kind === 'buffer') return site.world.cell(source.view ?? source);
    const isUnseen = source.kind === 'data' || source.kind === 'opaque';
    return isUnseen && node && isTypedBuffer(site.world, node) ? site.world.cell(source) : undefined;
  });
  coerce(site, itemsFrom(invocation));
  return site.world.union(instance(site, 'TypedArray', site.world.primitives), shared);
};

const makesRegExp: Model = (invocation) => {
  const { site, args } = invocation;
  computes(invocation);
  const [source, flags] = [argumentNode(site, 0), argumentNode(site, 1)];
  // Called without `new`, it may return the very expression that it is given.
  const given = derive(site, first(invocation), (value) =>
    value.kind === 'regexp' && !ts.isNewExpression(site.node) ? site.world.cell(value) : undefined,
  );
  const hasNoFlags = !flags && !args.rest && source && isTypedPrimitive(site.world, source);
  const known = flags && ts.isStringLiteralLike(flags) ? flags.text : undefined;
  return site.world.union(given, createRegExp(site, hasNoFlags ? '' : known));
};

const makesDate: Model = (invocation) => {
  const { site, args } = invocation;
  if (args.listed.length === 0 || !ts.isNewExpression(site.node)) report(site, 'varies');
  computes(invocation);
  return numbers(site);
};

const stringifies: Model = (invocation) => {
  const { site, args } = invocation;
  const values = site.world.union(first(invocation));
  const parts = readDeeply(site, values);
  values.include(call(site, argument(site, args, 1), parts, { listed: [site.world.primitives, parts] }));
  return coerce(site, parts);
};

const parses: Model = (invocation) => {
  const { site, args } = invocation;
  const data = allocate(site, 'data');
  const parts = site.world.union(site.world.cell(data), data.elements);
  coerce(site, first(invocation));
  data.elements.include(call(site, argument(site, args, 1), parts, { listed: [site.world.primitives, parts] }));
  return parts;
};

const groups =
  (kind: 'object' | 'map'): Model =>
  (invocation) => {
    const { site, args } = invocation;
    const items = iterate(site, first(invocation));
    const keys = call(site, argument(site, args, 1), site.world.nothing, { listed: [items, site.world.primitives] });
    return collect(site, kind, site.world.union(keys, collect(site, 'native', items)));
  };

const pairsOf = (it: Invocation): Cell => read(it.site, iterate(it.site, first(it)), undefined);
const propertiesOf = (it: Invocation): Cell => read(it.site, first(it), undefined);

export const FUNCTIONS = table([
  [
    members(
      'Math',
      Object.getOwnPropertyNames(Math)
        .filter((name) => /^[a-z]/.test(name))
        .join(' '),
    ),
    computes,
  ],
  ['Number String BigInt parseInt parseFloat isNaN isFinite atob btoa escape unescape', computes],
  ['encodeURI encodeURIComponent decodeURI decodeURIComponent Date.UTC Date.parse Symbol.for', computes],
  [members('Number', 'parseInt parseFloat'), computes],
  [`${members('String', 'fromCharCode fromCodePoint raw')} ${members('BigInt', 'asIntN asUintN')}`, computes],
  [`Boolean Array.isArray ArrayBuffer.isView ${members('Number', 'isNaN isFinite isInteger isSafeInteger')}`, inspects],
  [members('Object', 'is isFrozen'), inspects],
  ['Object.hasOwn', ({ site, args }) => coerce(site, argument(site, args, 1))],
  ['Symbol Math.random Date.now performance.now crypto.randomUUID', impure('varies')],
  [members('console', 'log info warn error debug trace table dir assert count time timeEnd'), impure('logs')],
  [
    'crypto.getRandomValues',
    (it) => {
      report(it.site, 'varies');
      first(it).watch((target) => change(it.site, target));
      return first(it);
    },
  ],
  ['Date', makesDate],
  ['RegExp', makesRegExp],
  [`${TYPED_ARRAYS} DataView`, makesView],
  ['ArrayBuffer', ({ site }) => collect(site, 'buffer', site.world.primitives)],
  [members(`Array ${TYPED_ARRAYS}`, 'from'), arrayFrom],
  [`Array ${members(`Array ${TYPED_ARRAYS}`, 'of')}`, (it) => collect(it.site, 'native', all(it))],
  ['Set WeakSet', (it) => instance(it.site, 'Set', iterate(it.site, first(it)))],
  ['Map WeakMap', (it) => collect(it.site, 'map', pairsOf(it))],
  ['Map.groupBy', groups('map')],
  ['Object.groupBy', groups('object')],
  [
    'Error TypeError RangeError SyntaxError EvalError ReferenceError URIError',
    (it) => {
      const causes = read(it.site, argument(it.site, it.args, 1), 'cause');
      return collect(it.site, 'object', it.site.world.union(coerce(it.site, first(it)), causes));
    },
  ],
  ['TextEncoder', makesNative],
  [
    'URL URLSearchParams',
    (it) => {
      makesNative(it);
      return it.site.world.cell(allocate(it.site, 'data'));
    },
  ],
  [members('Intl', 'NumberFormat DateTimeFormat Collator PluralRules RelativeTimeFormat ListFormat'), makesNative],
  [members('Intl', 'Segmenter DisplayNames Locale getCanonicalLocales'), makesNative],
  ['JSON.stringify', stringifies],
  ['JSON.parse', parses],
  [
    'structuredClone',
    (it) => {
      readDeeply(it.site, first(it));
      return it.site.world.cell(allocate(it.site, 'data'));
    },
  ],
  ['Object', (it) => it.site.world.union(first(it), it.site.world.cell(allocate(it.site, 'object')))],
  ['Object.keys Object.getOwnPropertyNames', ({ site }) => numbers(site)],
  ['Object.values', (it) => collect(it.site, 'native', propertiesOf(it))],
  [
    'Object.entries',
    (it) => {
      const entry = collect(
        it.site,
        'native',
        it.site.world.union(propertiesOf(it), it.site.world.primitives),
        'entry',
      );
      return collect(it.site, 'native', entry);
    },
  ],
  ['Object.fromEntries', (it) => collect(it.site, 'object', pairsOf(it))],
  [
    members('Object', 'freeze seal preventExtensions'),
    (it) => {
      // Within a run it changes no value, but a caller could tell afterwards.
      first(it).watch((object) => object.phase?.run !== it.site.phase.run && change(it.site, object));
      return first(it);
    },
  ],
  [
    'Object.assign',
    (it) => {
      copyProperties(it.site, argumentsFrom(it.site, it.args, 1), (key, values) => {
        write(it.site, first(it), key, values);
      });
      return first(it);
    },
  ],
  [
    'Object.create',
    (it) => {
      if (it.args.listed.length !== 1) return callUnknown(it.site, it.site.world.nothing, it.args);
      const object = allocate(it.site, 'object');
      object.prototypes.include(first(it));
      return it.site.world.cell(object);
    },
  ],
]);
