import type { Instruction } from '../nodes.js';
import type { Op, TypeRule } from '../op.js';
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
  construction,
  firstOperand,
  globalFunction,
  inKit,
  mark,
  method,
  siteOf,
  store,
  writesFirst,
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
};

export const isArray = globalFunction('Array.isArray', always(BOOLEAN), { throws: false, looks: 'never', cheap: true });

/** `new Array(...)`: holes if given a number alone, else its operands. */
export const newArray = construction('Array', (args, at) => {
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

function changing(name: string, on: number, type: TypeRule, rest: Partial<Op> = {}): Op {
  const marking: TypeRule = (args, at) => {
    mark(args[0], 'written');
    return type(args, at);
  };
  return method(name, on, marking, {
    writes: writesFirst,
    throws: ([self]) => !is(self, on),
    looks: 'shallow',
    ...rest,
  });
}

const appending: TypeRule = ([self, ...items]) => {
  store(self, items);
  return NUMBER;
};

const removing: TypeRule = ([self]) => {
  mark(self, 'sparse');
  return join(elementsOf(self), UNDEFINED);
};

const searching =
  (result: Type): TypeRule =>
  ([self, sought = NEVER]) => {
    if (sought.sites.length > 0) mark(join(sought, elementsOf(self)), 'compared');
    return result;
  };

const plainOperands = ([self, ...args]: readonly Type[]): boolean =>
  !is(self, SEQUENCE) || !args.every((arg) => is(arg, PRIMITIVE & ~Kind.BigInt));

const sortedType: TypeRule = ([self]) => restrict(self, LIST);

export const push = changing('push', Kind.Array, appending);
export const slice = method('slice', SEQUENCE, copying, { throws: plainOperands, looks: 'shallow' });
export const reverse = changing('reverse', LIST, sortedType);
export const sort = changing('sort', LIST, sortedType, { looks: undefined, throws: true });

/** `sort` with its region as the comparator. */
export const sortWith = changing('sort', LIST, sortedType, {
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
  ...changing('sort', LIST, always(UNDEFINED)),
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

export const ARRAY_METHODS: readonly Op[] = [
  ...[push, slice, reverse, sort],
  changing('unshift', Kind.Array, appending),
  changing('pop', Kind.Array, removing),
  changing('shift', Kind.Array, removing),
  changing('copyWithin', LIST, sortedType, { throws: plainOperands }),
  changing(
    'fill',
    LIST,
    ([self, item = UNDEFINED]) => {
      store(self, [item]);
      return restrict(self, LIST);
    },
    { throws: ([self, ...args]) => !is(self, Kind.Array) || args.length > 1 },
  ),
  changing(
    'splice',
    Kind.Array,
    ([self, , , ...items], at) => {
      store(self, items);
      mark(self, 'sparse');
      return copyType(self, at);
    },
    { throws: true },
  ),
  method('concat', Kind.Array | Kind.String, ([self, ...parts], at) => {
    const type = copyType(
      self,
      at,
      joinAll(parts.flatMap((part) => [restrict(part, ~Kind.Array), elementsOf(restrict(part, Kind.Array))])),
    );
    if (parts.some(isSparse)) mark(type, 'sparse');
    return type;
  }),
  method('flat', Kind.Array, ([self], at) =>
    allocate(at, Kind.Array, joinAll([...reachableSites(self)].map((site) => site.elements))),
  ),
  method('toReversed', LIST, copying, { throws: notList, looks: 'shallow' }),
  method('with', LIST, ([self, , item = UNDEFINED], at) => copyType(self, at, item)),
  method('toSpliced', Kind.Array, ([self, , , ...items], at) => copyType(self, at, joinAll(items))),
  // Its result shares the receiver's site, so only counting as a write keeps two views from becoming one.
  method('subarray', Kind.TypedArray, firstOperand, { writes: () => [] }),
  method('at', SEQUENCE, ([self]) => joinAll([elementsOf(self), may(self, Kind.String) ? STRING : NEVER, UNDEFINED]), {
    throws: plainOperands,
    looks: 'shallow',
  }),
  method('indexOf', SEQUENCE, searching(NUMBER), { throws: plainOperands }),
  method('lastIndexOf', SEQUENCE, searching(NUMBER), { throws: plainOperands }),
  method('includes', SEQUENCE, searching(BOOLEAN), { throws: plainOperands }),
  method('join', LIST, always(STRING), {
    throws: (args) => plainOperands(args) || !isDenseArray(args[0]) || !is(elementsOf(args[0]), PRIMITIVE),
  }),
];

export const TYPED_ARRAYS = [
  'Float64',
  'Float32',
  'Int32',
  'Int16',
  'Int8',
  'Uint32',
  'Uint16',
  'Uint8',
  'Uint8Clamped',
].map((name) => `${name}Array`);

const typedArray: TypeRule = (_, at) => allocate(at, Kind.TypedArray);

export const ARRAY_FUNCTIONS: readonly Op[] = [
  isArray,
  newArray,
  ...TYPED_ARRAYS.flatMap((name) => [construction(name, typedArray), globalFunction(`${name}.of`, typedArray)]),
];
