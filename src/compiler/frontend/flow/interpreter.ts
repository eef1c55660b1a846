/** Does to the values of the analysis what a built-in's row says that it does. */
import type { Result, Use } from '../../hir/op-effects.js';
import { LIST } from '../../hir/types.js';
import { argument, argumentsFrom, call } from './calls.js';
import { report } from './impurity.js';
import { flatten, type Invocation, itemsOf, subjectOf } from './invocation.js';
import { allocate, type Cell, collect, collectInstance } from './model.js';
import { change, coerce, copyProperties, iterate, read, readDeeply, runHooks, store, write } from './objects.js';
import { delegate, replaceWith, searchWith } from './regexps.js';
import { SPECIAL_EFFECTS } from './special-effects.js';

/** Applies the effects of the invocation's built-in, and gives what it may return. */
export function interpret(invocation: Invocation): Cell {
  const { site, builtin, receiver, args } = invocation;
  const { world } = site;
  const { uses = [], rest, changes, impure, special, returns = ['primitive'] } = builtin.effects;
  const subject = subjectOf(invocation);
  const operands = receiver ? { ...args, listed: [subject, ...args.listed] } : args;
  if (impure) report(site, impure);
  if (changes) subject.watch((value) => change(site, value));

  const gathered = world.cell();
  const gather = (values: Cell): void => gathered.include(values);
  uses.forEach((use, position) => {
    USES[use]({ ...invocation, gather }, argument(site, operands, position));
  });
  if (rest) USES[rest]({ ...invocation, gather }, argumentsFrom(site, operands, uses.length));
  if (special) gather(SPECIAL_EFFECTS[special](invocation) ?? world.nothing);

  const results = returns.map((result) => RESULTS[result](invocation, gathered));
  // Any built-in may run the hooks of its operands, and of what it collects.
  for (const values of [...operands.listed, operands.rest, ...results]) if (values) runHooks(site, values);
  return results.length === 1 ? results[0] : world.union(...results);
}

interface Gathering extends Invocation {
  gather(values: Cell): void;
}

type UseRule = (invocation: Gathering, operand: Cell) => void;

/** No code of the program runs, and nothing flows. */
const unseen: UseRule = () => {};
const converted: UseRule = ({ site }, operand) => coerce(site, operand);
const pairs: UseRule = ({ site, gather }, operand) => gather(read(site, iterate(site, operand), undefined));

/** A method that arrays share with typed arrays may convert the item that it is given. */
function convertIfTyped({ site, builtin: { on = 0 } }: Invocation, item: Cell): void {
  if ((on & LIST) === LIST) coerce(site, item);
}

const stored: UseRule = (invocation, operand) => {
  convertIfTyped(invocation, operand);
  subjectOf(invocation).watch((subject) => store(invocation.site, subject, undefined, operand));
};

const moved: UseRule = (invocation, operand) => {
  convertIfTyped(invocation, operand);
  invocation.gather(operand);
};

/** Calls the callback with each item, its index or key, and the collection. */
function visit(invocation: Invocation, callback: Cell, isKeyed = false): Cell {
  const { site, args } = invocation;
  const items = itemsOf(invocation);
  const keys = isKeyed ? site.world.union(items, site.world.primitives) : site.world.primitives;
  return call(site, callback, argument(site, args, 1), { listed: [items, keys, subjectOf(invocation)] });
}

const USES: Record<Use, UseRule> = {
  ignored: unseen,
  inspected: unseen,
  read: unseen,
  searched: unseen,
  copied: unseen,
  accessed: unseen,
  key: unseen,
  converted,
  index: converted,
  sought: converted,
  serialized: ({ site }, operand) => coerce(site, readDeeply(site, operand)),
  cloned: ({ site }, operand) => readDeeply(site, operand),
  stored,
  newKey: stored,
  assigned: (invocation, operand) =>
    copyProperties(invocation.site, operand, (key, values) =>
      write(invocation.site, subjectOf(invocation), key, values),
    ),
  moved,
  itemOrLength: moved,
  flattened: ({ site, receiver, gather }, operand) => {
    if (receiver?.kind === 'primitive') coerce(site, operand);
    gather(flatten(site, operand));
  },
  iterated: ({ site, gather }, operand) => gather(iterate(site, operand)),
  pairs,
  fields: pairs,
  predicate: (invocation, callback) => visit(invocation, callback),
  mapper: (invocation, callback) => invocation.gather(visit(invocation, callback)),
  visitor: (invocation, callback) => {
    const { receiver } = invocation;
    visit(invocation, callback, receiver?.kind !== 'native' || receiver.text === 'Set');
  },
  reducer: (invocation, callback) => {
    const { site, args, gather } = invocation;
    const { world } = site;
    const items = itemsOf(invocation);
    const total = world.union(args.listed[1] ?? world.union(items, args.rest ?? world.nothing));
    const listed = [total, items, world.primitives, subjectOf(invocation)];
    total.include(call(site, callback, world.nothing, { listed }));
    gather(total);
  },
  comparator: (invocation, callback) => {
    const { site, args } = invocation;
    const items = itemsOf(invocation);
    if (args.listed.length === 0) coerce(site, items);
    coerce(site, call(site, callback, site.world.nothing, { listed: [items, items] }));
  },
  delegate,
  pattern: searchWith,
  replacer: replaceWith,
};

/** A result of the receiver's own sort: a string for a string, else a new collection. */
function alike({ site, receiver }: Invocation, items: Cell): Cell {
  if (receiver?.kind === 'primitive') return site.world.primitives;
  return collect(site, receiver?.kind === 'iterator' ? 'iterator' : 'native', items);
}

const keysAndItems = (it: Invocation): Cell => it.site.world.union(itemsOf(it), it.site.world.primitives);
const entryOf = (it: Invocation): Cell => collect(it.site, 'native', keysAndItems(it), 'entry');
const freshData = ({ site }: Invocation): Cell => site.world.cell(allocate(site, 'data'));

const RESULTS: Record<Result, (invocation: Invocation, gathered: Cell) => Cell> = {
  primitive: ({ site }) => site.world.primitives,
  subject: subjectOf,
  item: itemsOf,
  gathered: (_, gathered) => gathered,
  copy: (it, gathered) => alike(it, it.site.world.union(itemsOf(it), gathered)),
  mapped: alike,
  flatMapped: (it, gathered) => alike(it, flatten(it.site, gathered)),
  array: ({ site }, gathered) => collect(site, 'native', gathered),
  set: ({ site }, gathered) => collectInstance(site, 'Set', gathered),
  map: ({ site }, gathered) => collect(site, 'map', gathered),
  object: ({ site }, gathered) => collect(site, 'object', gathered),
  values: (it) => collect(it.site, 'native', itemsOf(it)),
  entries: (it) => collect(it.site, 'native', entryOf(it)),
  iterator: (it) => collect(it.site, 'iterator', keysAndItems(it)),
  entryIterator: (it) => collect(it.site, 'iterator', entryOf(it)),
  native: ({ site }) => collect(site, 'native', site.world.primitives),
  buffer: ({ site }) => collect(site, 'buffer', site.world.primitives),
  data: freshData,
  dataIterator: (it) => collect(it.site, 'iterator', freshData(it)),
};
