import type { Instruction } from '../nodes.js';
import type { Op, TypeRule } from '../op.js';
import type { OpEffects, Result, Use } from '../op-effects.js';
import {
  BOOLEAN,
  elementsOf,
  is,
  isDenseArray,
  join,
  joinAll,
  Kind,
  LIST,
  may,
  NEVER,
  NUMBER,
  PRIMITIVE,
  reachableSites,
  restrict,
  STRING,
  type Type,
  UNDEFINED,
} from '../types.js';
import {
  allocate,
  always,
  type Builtin,
  type BuiltinOp,
  COMPUTES,
  CONVERTS,
  construction,
  firstOperand,
  globalFunction,
  INSPECTS,
  type Inlining,
  inKit,
  mark,
  method,
  PRINTS,
  siteOf,
  untyped,
  words,
} from './rules.js';

const SEQUENCE = LIST | Kind.String;
const isSparse = (type: Type): boolean => type.sites.some((site) => site.sparse);
const notList = ([self]: readonly Type[]): boolean => !is(self, LIST);

/** What reading its elements may give, holes included. */
export const itemsOfList = (type: Type): Type => join(elementsOf(type), isSparse(type) ? UNDEFINED : NEVER);

export const arrayOf: Op = {
  name: 'array',
  type: (items, at) => {
    siteOf(at, Kind.Array).shape = items.map((_, position) => String(position));
    return allocate(at, Kind.Array, joinAll(items));
  },
  effects: { rest: 'moved' },
  throws: false,
  looks: 'never',
};

/** Of a list or a string. */
export const length: Op = {
  name: 'length',
  type: always(NUMBER),
  fold: (text: unknown) => (typeof text === 'string' ? text.length : {}),
  throws: ([self]) => !is(self, SEQUENCE),
  looks: 'shallow',
  cheap: true,
};

/** Reads an element that is known to be there. */
export const element: Op = {
  name: 'element',
  type: ([self]) => elementsOf(self),
  throws: notList,
  looks: 'shallow',
  unchecked: true,
  cheap: true,
};

/** Whether a number is an index of a list of that length. */
export const inBounds: Op = {
  name: 'inBounds',
  type: always(BOOLEAN),
  fold: (index: number, length: number) => index >>> 0 === index && index < length,
  cheap: true,
};

/** The length that `Array.from` makes of a number. It throws past the limit for an array. */
export const toLength: Op = { ...inKit('toLength'), type: always(NUMBER), throws: true };

/** The position, from 0 to the length, that `slice` makes of a number. */
export const slicePosition: Op = {
  ...inKit('slicePosition'),
  type: always(NUMBER),
  cheap: true,
};

/** Whether a list has an element at an index that was once below its length. */
export const isPresent: Op = {
  name: 'isPresent',
  type: always(BOOLEAN),
  throws: notList,
  looks: 'shallow',
};

/** Its operand, which must be a list: callbacks are inlined on that assumption. */
export const expectList: Op = {
  ...inKit('expectList'),
  type: ([self]) => restrict(self, LIST),
  throws: notList,
  looks: 'never',
};

/** The array `items`, or a typed array of them if `original` is one. */
export const listLike: Op = {
  ...inKit('listLike'),
  type: ([original, items], at) =>
    join(
      may(original, Kind.Array) ? items : NEVER,
      may(original, Kind.TypedArray) ? allocate(at, Kind.TypedArray) : NEVER,
    ),
  effects: { rest: 'copied' },
};

export const isArray = globalFunction('Array.isArray', INSPECTS, always(BOOLEAN), { throws: false, cheap: true });

/** `new Array(...)`: holes if given a number alone, else its operands. */
export const newArray = construction('Array', { rest: 'itemOrLength', returns: ['array'] }, (args, at) => {
  const sized = args.length === 1 && may(args[0], Kind.Number);
  const type = allocate(at, Kind.Array, sized ? restrict(args[0], ~Kind.Number) : joinAll(args));
  if (sized) mark(type, 'sparse');
  return type;
});

/** A list or string of the same sort as the receiver, with its elements and `extra`. */
function copyType(self: Type, at: Instruction, extra: Type = NEVER): Type {
  const text = may(self, Kind.String) ? STRING : NEVER;
  if (!may(self, LIST)) return text;
  // Inference may learn of a typed array only later, so the site is made for both.
  const site = siteOf(at, LIST);
  site.hold(join(itemsOfList(self), extra));
  site.sparse ||= isSparse(self);
  return join(text, { ...site.type, kinds: self.kinds & LIST });
}

const copying: TypeRule = ([self], at) => copyType(self, at);

function changing(
  name: string,
  on: number,
  effects: OpEffects,
  type: TypeRule,
  traits: Partial<BuiltinOp> = {},
): BuiltinOp {
  return method(name, on, { uses: ['read'], changes: true, ...effects }, type, {
    throws: ([self]) => !is(self, on),
    ...traits,
  });
}

const removing: TypeRule = ([self]) => {
  mark(self, 'sparse');
  return join(elementsOf(self), UNDEFINED);
};

const plainOperands = ([self, ...args]: readonly Type[]): boolean =>
  !is(self, SEQUENCE) || !args.every((arg) => is(arg, PRIMITIVE & ~Kind.BigInt));

const sameList: TypeRule = ([self]) => restrict(self, LIST);

const IN_PLACE: OpEffects = { returns: ['subject'] };
const SEEKS: OpEffects = { uses: ['searched', 'sought', 'index'] };

export const push = changing('push', Kind.Array, { rest: 'stored' }, always(NUMBER));
export const slice = method('slice', SEQUENCE, { uses: ['read'], rest: 'index', returns: ['copy'] }, copying, {
  throws: plainOperands,
});
export const reverse = changing('reverse', LIST, IN_PLACE, sameList);
export const sort = changing('sort', LIST, { ...IN_PLACE, uses: ['read', 'comparator'] }, sameList, {
  throws: true,
  inline: 'sort',
});

/** `sort` with its region as the comparator. */
export const sortWith: Op = changing('sort', LIST, IN_PLACE, sameList, {
  name: 'sortWith',
  parameters: ([self]) => [elementsOf(self), elementsOf(self)],
});

/** Sorts by the number that its region gives for each element, descending if its second operand is -1. */
export const sortByKey: Op = {
  ...sortWith,
  ...inKit('sortByKey'),
  parameters: ([self]) => [elementsOf(self)],
  throws: true,
};

/** Sorts numbers, descending if its second operand is true. It throws where the comparator's details would matter. */
export const sortNumbers: Op = {
  ...changing('sort', LIST, {}, always(UNDEFINED)),
  ...inKit('sortNumbers'),
  throws: true,
};

/** `slice()` for a list alone, as the first half of `toSorted`: holes become undefined. */
export const denseCopy: Op = {
  ...inKit('denseCopy'),
  type: ([self], at) => {
    const site = siteOf(at, LIST);
    site.hold(itemsOfList(self));
    return { ...site.type, kinds: self.kinds & LIST };
  },
  throws: notList,
  looks: 'shallow',
};

/** A method whose callback is inlined in a loop. `fromEnd` is its twin, which runs backwards. */
function looping(inline: Inlining, callback: Use, result: Result, fromEnd?: string): Builtin[] {
  const row: Builtin = { name: `.${inline}`, effects: { uses: ['read', callback], returns: [result] }, inline };
  return fromEnd ? [row, { ...row, name: `.${fromEnd}`, backwards: true }] : [row];
}

const METHODS: readonly Builtin[] = [
  ...[push, slice, reverse, sort],
  changing('unshift', Kind.Array, { rest: 'stored' }, always(NUMBER)),
  changing('pop', Kind.Array, { returns: ['item'] }, removing),
  changing('shift', Kind.Array, { returns: ['item'] }, removing),
  changing('copyWithin', LIST, { ...IN_PLACE, rest: 'index' }, sameList, { throws: plainOperands }),
  changing('fill', LIST, { ...IN_PLACE, uses: ['read', 'stored'], rest: 'index' }, sameList, {
    throws: ([self, ...args]) => !is(self, Kind.Array) || args.length > 1,
  }),
  changing(
    'splice',
    Kind.Array,
    { uses: ['read', 'index', 'index'], rest: 'stored', returns: ['copy'] },
    ([self], at) => {
      mark(self, 'sparse');
      return copyType(self, at);
    },
    { throws: true },
  ),
  method(
    'concat',
    Kind.Array | Kind.String,
    { uses: ['copied'], rest: 'flattened', returns: ['copy'] },
    ([self, ...parts], at) => {
      const type = copyType(
        self,
        at,
        joinAll(parts.flatMap((part) => [restrict(part, ~Kind.Array), elementsOf(restrict(part, Kind.Array))])),
      );
      if (parts.some(isSparse)) mark(type, 'sparse');
      return type;
    },
  ),
  method('flat', Kind.Array, { uses: ['searched', 'index'], special: 'flat', returns: ['mapped'] }, ([self], at) =>
    allocate(at, Kind.Array, joinAll([...reachableSites(self)].map((site) => site.elements))),
  ),
  method('toReversed', LIST, { uses: ['read'], returns: ['copy'] }, copying, { throws: notList }),
  method('with', LIST, { uses: ['copied', 'index', 'moved'], returns: ['copy'] }, ([self, , item = UNDEFINED], at) =>
    copyType(self, at, item),
  ),
  method(
    'toSpliced',
    Kind.Array,
    { uses: ['copied', 'index', 'index'], rest: 'moved', returns: ['copy'] },
    ([self, , , ...items], at) => copyType(self, at, joinAll(items)),
  ),
  // Its result shares the receiver's site, so only counting as a write keeps two views from becoming one.
  method('subarray', Kind.TypedArray, { ...COMPUTES, returns: ['subject'] }, firstOperand, { writes: () => [] }),
  method(
    'at',
    SEQUENCE,
    { uses: ['read', 'index'], returns: ['item'] },
    ([self]) => joinAll([elementsOf(self), may(self, Kind.String) ? STRING : NEVER, UNDEFINED]),
    { throws: plainOperands },
  ),
  method('indexOf', SEQUENCE, SEEKS, always(NUMBER), { throws: plainOperands }),
  method('lastIndexOf', SEQUENCE, SEEKS, always(NUMBER), { throws: plainOperands }),
  method('includes', SEQUENCE, SEEKS, always(BOOLEAN), { throws: plainOperands }),
  method('join', LIST, PRINTS, always(STRING), {
    throws: (args) => plainOperands(args) || !isDenseArray(args[0]) || !is(elementsOf(args[0]), PRIMITIVE),
  }),
  ...looping('map', 'mapper', 'mapped'),
  ...looping('flatMap', 'mapper', 'flatMapped'),
  ...looping('filter', 'predicate', 'copy'),
  ...looping('forEach', 'visitor', 'primitive'),
  ...looping('reduce', 'reducer', 'gathered', 'reduceRight'),
  ...looping('some', 'predicate', 'primitive'),
  ...looping('every', 'predicate', 'primitive'),
  ...looping('find', 'predicate', 'item', 'findLast'),
  ...looping('findIndex', 'predicate', 'primitive', 'findLastIndex'),
  ...looping('toSorted', 'comparator', 'copy'),
];

const NUMBER_FORMATS = words('Float64 Float32 Int32 Int16 Int8 Uint32 Uint16 Uint8');
const BIGINT_FORMATS = words('BigInt64 BigUint64');

/** Those that a kernel may hold. */
export const TYPED_ARRAYS = [...NUMBER_FORMATS, 'Uint8Clamped'].map((format) => `${format}Array`);
const BIGINT_ARRAYS = BIGINT_FORMATS.map((format) => `${format}Array`);

const typedArray: TypeRule = (_, at) => allocate(at, Kind.TypedArray);

const MAKES_VIEW: OpEffects = { special: 'sharesBuffer', returns: ['gathered'] };
const OF_NUMBERS: OpEffects = { ...CONVERTS, returns: ['native'] };
const CONSTRUCTS_THIS = { constructsThis: true };

export const ARRAYS: readonly Builtin[] = [
  ...[isArray, newArray, ...METHODS],
  ...TYPED_ARRAYS.flatMap((name) => [
    construction(name, MAKES_VIEW, typedArray),
    globalFunction(`${name}.of`, OF_NUMBERS, typedArray, CONSTRUCTS_THIS),
  ]),
  ...BIGINT_ARRAYS.flatMap((name) => [
    ...untyped(name, MAKES_VIEW),
    ...untyped(`${name}.of`, OF_NUMBERS, CONSTRUCTS_THIS),
  ]),
  ...['Array', ...TYPED_ARRAYS, ...BIGINT_ARRAYS].flatMap((name) =>
    untyped(`${name}.from`, { special: 'from', returns: ['array'] }, CONSTRUCTS_THIS),
  ),
  ...untyped('Array.of', { rest: 'moved', returns: ['array'] }, CONSTRUCTS_THIS),
  ...untyped('ArrayBuffer', { returns: ['buffer'] }),
  ...untyped('ArrayBuffer.isView', INSPECTS),
  ...untyped('DataView', MAKES_VIEW),
  ...[...NUMBER_FORMATS, ...BIGINT_FORMATS, 'Float16'].flatMap((format) => [
    ...untyped(`.get${format}`, COMPUTES),
    ...untyped(`.set${format}`, { ...COMPUTES, changes: true }),
  ]),
];
