/** Reading, changing, iterating and converting values, with the user code that each of those may run. */
import { ts } from 'ts-morph';
import { builtinMember, builtinMethod, methodRow } from './builtins.js';
import { call, callOverride, callUnknown, invoke, NO_ARGUMENTS } from './calls.js';
import { forget, leak, thaw } from './escape.js';
import { type Impurity, report } from './impurity.js';
import { allocate, type Cell, collect, derive, type EvalContext, type Value } from './model.js';
import { isTypedPrimitive } from './types.js';

const CONVERSIONS = ['valueOf', 'toString', 'toLocaleString', 'toJSON', '@@toPrimitive'];
const SYMBOLS = Object.getOwnPropertyNames(Symbol).filter((name) => typeof Reflect.get(Symbol, name) === 'symbol');
/** The methods that a built-in may call on an object that it is given. */
const HOOKS = new Set([...CONVERSIONS, 'exec', 'toISOString', ...SYMBOLS.map((name) => `@@${name}`)]);
const PLAIN_PROTOTYPE = /^(Object|\w*Error)(\.prototype)?$/;

/** An undefined key is one that is computed. */
export function read(site: EvalContext, objects: Cell, key: string | undefined): Cell {
  return derive(site, objects, (object) => readFrom(site, object, key));
}

export function readFrom(site: EvalContext, object: Value, key: string | undefined): Cell {
  const { world } = site;
  switch (object.kind) {
    case 'primitive':
      return builtinMethod(world, key) ?? world.primitives;
    case 'opaque':
      if (ts.isPropertyAccessExpression(site.node) && isTypedPrimitive(world, site.node.expression)) {
        return world.primitives;
      }
      report(site, 'usesUnknown');
      return world.cell(object);
    case 'builtin':
      return builtinMember(site, object.text, key);
    case 'namespace':
      return key !== undefined && object.member ? object.member(key) : callUnknown(site, world.nothing, NO_ARGUMENTS);
    case 'data':
      return key === 'length' ? world.primitives : world.union(world.cell(object), object.contents);
    case 'function':
      world.prepareProperties(object, key);
      return readProperty(site, object, key);
    case 'object':
      return readProperty(site, object, key);
    default:
      return readNative(site, object, key);
  }
}

function readNative(site: EvalContext, object: Value, key: string | undefined): Cell {
  const { world } = site;
  if (key === undefined) return object.contents;
  if (key === 'length' || key === 'size') return world.primitives;
  if (key === 'constructor') return world.cell(world.opaque);
  if (key === 'lastIndex' && object.kind === 'regexp') thaw(site, object);
  if (key === 'buffer') {
    const buffer = allocate(site, 'buffer', String(world.idOf(object)));
    buffer.view = object;
    return world.cell(buffer);
  }
  return builtinMethod(world, key) ?? world.union(world.primitives, object.contents);
}

function readProperty(site: EvalContext, object: Value, key: string | undefined): Cell {
  const { world } = site;
  return derive(site, lookUp(site, object, key), (found) => {
    if (found.kind === 'getter') return call(site, found.elements, world.cell(object), NO_ARGUMENTS);
    return found.kind === 'setter' ? undefined : world.cell(found);
  });
}

/** What an object and its prototypes hold under a key, accessors included. */
export function lookUp(site: EvalContext, object: Value, key: string | undefined): Cell {
  const { world } = site;
  const chain = world.cell(object);
  return derive(site, chain, (link) => {
    if (link.kind === 'builtin' && PLAIN_PROTOTYPE.test(link.text)) return world.primitives;
    if (!link.phase) return link.kind === 'primitive' ? undefined : world.cell(world.opaqueGetter);
    chain.include(link.prototypes);
    if (key === '__proto__') return link.prototypes;
    return key === undefined ? link.contents : world.union(link.property(key), link.elements);
  });
}

export function write(site: EvalContext, objects: Cell, key: string | undefined, values: Cell): void {
  objects.watch((object) => {
    if (object.kind === 'function') site.world.prepareProperties(object, key);
    if (object.kind === 'object' || object.kind === 'function') {
      lookUp(site, object, key).watch((found) => {
        if (found.kind === 'setter') call(site, found.elements, site.world.cell(object), { listed: [values] });
      });
    }
    store(site, object, key, values);
  });
}

export function store(site: EvalContext, object: Value, key: string | undefined, values: Cell): void {
  if (!change(site, object)) {
    if (object.kind !== 'primitive') leak(site, values);
  } else if (key === '__proto__') {
    object.prototypes.include(values);
    if (object.kind !== 'object' && object.kind !== 'function') forget(site, object);
  } else {
    if (key === 'prototype') values.watch((value) => Object.assign(value, { isPrototype: true }));
    const hasFields = object.kind === 'object' || object.kind === 'function';
    if (!hasFields && (methodRow(key) || key?.startsWith('@@'))) {
      values.watch((value) => value.kind !== 'primitive' && forget(site, object));
    }
    // A typed array's item, a `length` and a `lastIndex` are converted.
    if (!hasFields) runHooks(site, values);
    if (object.text !== 'TypedArray') object.define(hasFields ? key : undefined, values);
  }
}

/** Records that an object is changed. Returns whether it belongs to this run. */
export function change(site: EvalContext, object: Value, impurity: Impurity = 'changes'): boolean {
  const { phase } = site;
  if (object.kind === 'primitive') return false;
  if (object.phase?.run !== phase.run) {
    report(site, impurity);
    return false;
  }
  if (object.phase !== phase) {
    object.writers.add(phase);
    object.changed = true;
    phase.changesOthers = true;
  }
  return true;
}

/** Copies own properties, as a spread does. */
export function copyProperties(
  site: EvalContext,
  sources: Cell,
  put: (key: string | undefined, values: Cell) => void,
): void {
  sources.watch((source) => {
    if (source.kind !== 'object') return put(undefined, readFrom(site, source, undefined));
    source.keys.watch((key) => put(key, readFrom(site, source, key)));
    const hidden = derive(site, source.elements, (element) =>
      element.kind === 'getter' ? readFrom(site, source, undefined) : site.world.cell(element),
    );
    put(undefined, hidden);
  });
}

/** What a `for...of` loop over the values gives. */
export function iterate(site: EvalContext, iterables: Cell): Cell {
  const { world } = site;
  const sources = world.union(iterables);
  return derive(site, sources, (source) => {
    switch (source.kind) {
      case 'map':
        return collect(site, 'native', source.elements, 'entry');
      case 'iterator':
        change(site, source);
        return source.elements;
      case 'object': {
        const iterators = callOverride(site, source, '@@iterator', NO_ARGUMENTS);
        return derive(site, iterators, (iterator) => {
          if (iterator.kind !== 'object') return void sources.add(iterator);
          invoke(site, world.cell(iterator), 'return', NO_ARGUMENTS);
          const results = invoke(site, world.cell(iterator), 'next', NO_ARGUMENTS);
          read(site, results, 'done');
          return read(site, results, 'value');
        });
      }
      default:
        return readFrom(site, source, undefined);
    }
  });
}

/** Converts values to primitives, which calls their `valueOf` or `toString`. */
export function coerce(site: EvalContext, values: Cell): Cell {
  const { world, phase } = site;
  if (values === world.primitives) return values;
  runHooks(site, values);
  values.watch((value) => {
    if ((value.kind !== 'object' && value.kind !== 'native') || phase.coerced.has(value)) return;
    phase.coerced.add(value);
    if (value.kind === 'native') coerce(site, value.elements);
    else for (const key of CONVERSIONS) callOverride(site, value, key, NO_ARGUMENTS);
  });
  return world.primitives;
}

/**
 * On trial, a built-in is taken to run every accessor and hook that it can reach from these values. The language has
 * too many such calls for each row to list its own.
 */
export function runHooks(site: EvalContext, values: Cell): void {
  const { world, phase } = site;
  if (phase.run.later || values === world.primitives) return;
  values.watch((value) => {
    if (!value.phase || value.kind === 'function' || phase.hooked.has(value)) return;
    phase.hooked.add(value);
    runHooks(site, value.contents);
    if (value.kind !== 'object') return;
    const self = world.cell(value);
    const passed = { listed: [], rest: world.primitives };
    const chain = world.cell(value);
    chain.watch((link) => {
      chain.include(link.prototypes);
      link.contents.watch(({ kind, elements }) => {
        if (kind === 'getter' || kind === 'setter') runHooks(site, call(site, elements, self, passed));
      });
      link.keys.watch((key) => {
        if (key === '@@iterator') runHooks(site, iterate(site, self));
        else if (HOOKS.has(key)) runHooks(site, callOverride(site, value, key, passed));
      });
    });
  });
}

/** The values and all that they contain, at any depth. */
export function readDeeply(site: EvalContext, values: Cell): Cell {
  const all = site.world.union(values);
  all.watch((value) => {
    if (value.phase && value.kind !== 'function') all.include(readFrom(site, value, undefined));
  });
  return all;
}
