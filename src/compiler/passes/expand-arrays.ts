/** Rewrites array built-ins as loops over elements, where the types show that it's the same, so that they can fuse. */

import type { Builder, Operand } from '../hir/builder.js';
import * as arrays from '../hir/builtins/arrays.js';
import { newSet } from '../hir/builtins/collections.js';
import { METHODS } from '../hir/builtins/index.js';
import { mathTrunc, numberIsNaN } from '../hir/builtins/math.js';
import { get } from '../hir/builtins/objects.js';
import { add, less, select, strictEquals, subtract } from '../hir/builtins/operators.js';
import { Edits } from '../hir/edits.js';
import { writesIn } from '../hir/effects.js';
import { constantInteger, isInteger } from '../hir/integers.js';
import { constant, type Each, type Instruction, matchOp, type Program, type Value } from '../hir/nodes.js';
import type { Op } from '../hir/op.js';
import { elementsOf, is, isDenseArray, Kind, LIST, may } from '../hir/types.js';
import { UseDefIndex } from '../hir/use-def.js';
import { sortDirection } from './comparators.js';

const { arrayOf, element, length, push } = arrays;

/** Gives how to build the replacement, if it applies. */
type Expansion = (
  b: Builder,
  args: readonly Value[],
  at: Instruction,
  useDef: UseDefIndex,
) => (() => unknown) | undefined;

const isDense = (value: Value): boolean => isDenseArray(value.type);
const isNumber = (value: Value): boolean => value.type.kinds === Kind.Number;
const holdsNumbers = (value: Value): boolean => isDense(value) && is(elementsOf(value.type), Kind.Number);

function appendRange(
  b: Builder,
  target: Value,
  source: Value,
  start: Operand = 0,
  end: Operand = b.op(length, source),
): Value {
  b.for(start, end, (index) => b.op(push, target, b.op(element, source, index)));
  return target;
}

const slice: Expansion = (b, [self, ...bounds]) => {
  if (!isDense(self) || !bounds.every(isNumber)) return undefined;
  return () => {
    const [start = constant(0), end] = bounds;
    const size = b.op(length, self);
    const isFromStart = (constantInteger(start) ?? -1) >= 0;
    const from = isFromStart ? start : b.op(arrays.slicePosition, start, size);
    // A range that ends before it starts is empty, so a fixed step back from the end needs no clamping.
    const isFromEnd = end && (constantInteger(end) ?? 0) < 0;
    const to = !end ? size : isFromEnd ? b.op(add, size, end) : b.op(arrays.slicePosition, end, size);
    return appendRange(b, b.op(arrayOf), self, from, to);
  };
};

const toReversed: Expansion = (b, [self]) => {
  if (!isDense(self)) return undefined;
  return () => {
    const [result, size] = [b.op(arrayOf), b.op(length, self)];
    b.for(0, size, (index) => b.op(push, result, b.op(element, self, b.op(subtract, b.op(subtract, size, 1), index))));
    return result;
  };
};

const concat: Expansion = (b, parts) => {
  if (!isDense(parts[0]) || !parts.every((part) => isDense(part) || !may(part.type, Kind.Array | Kind.Foreign)))
    return undefined;
  return () => {
    const result = b.op(arrayOf);
    for (const part of parts) isDense(part) ? appendRange(b, result, part) : b.op(push, result, part);
    return result;
  };
};

const search: Expansion = (b, [self, sought, ...rest], { op }) => {
  if (!isDense(self) || !sought || rest.length > 0) return undefined;
  const isIncludes = op.name === '.includes';
  return () => {
    const found = b.declare('found', isIncludes ? false : -1);
    b.labelled('search', (done) =>
      b.for(0, b.op(length, self), (index) => {
        const item = b.op(element, self, index);
        const findsNaN = isIncludes && may(sought.type, Kind.Number);
        const equal = b.op(strictEquals, item, sought);
        b.if(findsNaN ? b.op(select, b.op(numberIsNaN, sought), b.op(numberIsNaN, item), equal) : equal, () => {
          b.assign(found, isIncludes ? true : index);
          b.break(done);
        });
      }),
    );
    return b.read(found);
  };
};

const at: Expansion = (b, [self, position]) => {
  if (!isDense(self) || !position || !isNumber(position)) return undefined;
  return () => {
    const truncated = b.op(mathTrunc, position);
    const whole = isInteger(position) ? position : b.op(select, truncated, truncated, 0);
    return b.op(get, self, b.op(select, b.op(less, whole, 0), b.op(add, b.op(length, self), whole), whole));
  };
};

/** `new Array(n).fill(x)`. */
const fill: Expansion = (b, [self, item, ...range], call, useDef) => {
  const [size, ...others] = matchOp(self, arrays.newArray)?.args ?? [];
  if (!size || !isNumber(size) || others.length > 0 || !item || range.length > 0) return undefined;
  if (useDef.usersOf(self).length > 1 || useDef.blockOf(self as Instruction) !== useDef.blockOf(call)) return undefined;
  return () => {
    // Its one effect, to throw on a bad length, is kept below.
    const result = Object.assign(self, { op: arrayOf, args: [] });
    const count = b.op(arrays.toLength, size);
    b.replayUnless(b.op(strictEquals, count, size));
    b.for(0, count, () => b.op(push, result, item));
    return result;
  };
};

const setOfList: Expansion = (b, [source]) => {
  if (!source || !isDense(source) || matchOp(source, arrayOf)?.args.length) return undefined;
  return () => {
    const result = b.op(newSet);
    b.for(0, b.op(length, source), (index) => b.op(METHODS.get('.add') as Op, result, b.op(element, source, index)));
    return result;
  };
};

/** A copy into a `Float64Array` that is only sorted and read is a copy into an array. */
const float64Copy: Expansion = (b, [source, ...rest], copy, useDef) => {
  const isRead = (user: Instruction): boolean =>
    [length, element, arrays.sortNumbers].includes(user.op) || (user.op === get && isNumber(user.args[1]));
  const isOnlyRead = useDef.usersOf(copy).every((user) => user.kind === 'instruction' && isRead(user));
  return source && rest.length === 0 && holdsNumbers(source) && isOnlyRead
    ? () => appendRange(b, b.op(arrayOf), source)
    : undefined;
};

const sortNumerically: Expansion = (b, [self], { op, region }) => {
  const direction = region
    ? sortDirection(region)
    : op === arrays.sort && matchOp(self, 'new Float64Array') && 'ascending';
  if (!direction || !(holdsNumbers(self) || matchOp(self, 'new Float64Array'))) return undefined;
  return () => {
    b.op(arrays.sortNumbers, self, direction === 'descending');
    return self;
  };
};

const EXPANSIONS = new Map<string, Expansion>([
  ['.slice', slice],
  ['denseCopy', slice],
  ['.toReversed', toReversed],
  ['.concat', concat],
  ['.indexOf', search],
  ['.includes', search],
  ['.at', at],
  ['.fill', fill],
  ['new Set', setOfList],
  ['new Float64Array', float64Copy],
  ['.sort', sortNumerically],
  ['sortWith', sortNumerically],
]);

/** `for...of` over a list that the body leaves alone, or over its `keys()`, `values()` or `entries()`. */
function expandEach(loop: Each, useDef: UseDefIndex, edits: Edits): void {
  const { item, body } = loop;
  const [source] = loop.args;
  const view = (['.keys', '.values', '.entries'] as const).map((name) => matchOp(source, name)).find(Boolean);
  const isFresh =
    view &&
    useDef.usersOf(view).length === 1 &&
    useDef.ancestorsOf(loop, useDef.blockOf(view)).every((outer) => outer.kind === 'block');
  const list = isFresh ? view.args[0] : source;
  if (list.type.kinds === 0 || !is(list.type, LIST)) return;
  const writes = writesIn(body);
  if (list.type.sites.some((site) => writes.has(site))) return;
  const b = edits.builder;
  if (isFresh) edits.replace(view, () => {});
  edits.replace(loop, () =>
    b.for(0, b.op(length, list), (index) => {
      const value = list.type.sites.some((site) => site.sparse) ? b.op(get, list, index) : b.op(element, list, index);
      const form = isFresh ? view.op.name : '.values';
      edits.substitute(item, form === '.keys' ? index : form === '.entries' ? b.op(arrayOf, index, value) : value);
      b.block.push(...body);
    }),
  );
}

export function expandArrays(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  const edits = new Edits(program);
  for (const statement of useDef.statements) {
    if (statement.kind === 'each') expandEach(statement, useDef, edits);
    if (statement.kind !== 'instruction') continue;
    const build = EXPANSIONS.get(statement.op.name)?.(edits.builder, statement.args, statement, useDef);
    if (build) edits.replace(statement, build);
    else if (
      ['.reverse', '.fill'].includes(statement.op.name) &&
      is(statement.args[0].type, LIST) &&
      useDef.usersOf(statement).length > 0
    ) {
      edits.substitute(statement, statement.args[0]);
    }
  }
  return edits.apply();
}
