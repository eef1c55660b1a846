/** The methods that take a function. Those of arrays become loops with the function inlined. */
import type { ts } from 'ts-morph';
import * as arrays from '../../hir/builtins/arrays.js';
import { entries } from '../../hir/builtins/collections.js';
import { BUILTINS, ROWS } from '../../hir/builtins/index.js';
import { get } from '../../hir/builtins/objects.js';
import { greater, not, strictEquals, subtract } from '../../hir/builtins/operators.js';
import type { Builtin, Inlining } from '../../hir/builtins/rules.js';
import { replaceWith } from '../../hir/builtins/strings.js';
import { binder, constant, isConstant, type Label, unset, type Value } from '../../hir/nodes.js';
import type { Op } from '../../hir/op.js';
import { Kind, NEVER } from '../../hir/types.js';
import { callValue } from './calls.js';
import { kindsOfType } from './captures.js';
import type { Lowering } from './context.js';
import { mentions } from './syntax.js';

/** Undefined if this call has no function to inline. */
type Lowerer = (cx: Lowering, self: Value, args: readonly Value[], node: ts.Node) => Value | undefined;

interface Order {
  readonly backwards?: boolean;
  /** It does something other than skip a hole, which is left to a replay. */
  readonly mindsHoles?: boolean;
}

/** The loop that every array method runs. */
function scan(
  cx: Lowering,
  list: Value,
  { backwards, mindsHoles }: Order,
  visit: (item: Value, index: Value, done: Label) => void,
): void {
  const size = cx.op(arrays.length, list);
  cx.labelled('scan', (done) =>
    cx.for(0, size, (step) => {
      const index = backwards ? cx.op(subtract, cx.op(subtract, size, 1), step) : step;
      const isPresent = cx.op(arrays.isPresent, list, index);
      if (mindsHoles) cx.replayUnless(isPresent);
      cx.if(mindsHoles ? constant(true) : isPresent, () => visit(cx.op(arrays.element, list, index), index, done));
    }),
  );
}

type Visit = (result: Value, item: Value, index: Value, done: Label) => void;

/** A method that calls its function with each element, its index and the list. */
function scanning(
  lower: (cx: Lowering, run: (visit: Visit) => void, list: Value) => Value,
  order: Order = {},
): Lowerer {
  return (cx, self, [callback = constant(undefined), receiver]) => {
    const list = cx.op(arrays.expectList, self);
    const run = (visit: Visit): void =>
      scan(cx, list, order, (item, index, done) =>
        visit(callValue(cx, callback, [item, index, list], receiver), item, index, done),
      );
    // The method throws on what is no function, even if the list is empty.
    if (callback.kind === 'constant') cx.replay();
    return lower(cx, run, list);
  };
}

function collecting(
  add: (cx: Lowering, append: (value: Value) => void, result: Value, item: Value) => void,
  order?: Order,
): Lowerer {
  return scanning((cx, run, list) => {
    const collected = cx.op(arrays.arrayOf);
    run((result, item) => add(cx, (value) => cx.op(arrays.push, collected, value), result, item));
    return cx.op(arrays.listLike, list, collected);
  }, order);
}

const flatMapElements = collecting((cx, append, result) =>
  cx.if(
    cx.op(arrays.isArray, result),
    () => scan(cx, cx.op(arrays.expectList, result), {}, append),
    () => append(result),
  ),
);

const flatMap: Lowerer = (cx, self, args, node) => {
  // Typed arrays have no such method.
  cx.replayUnless(cx.op(arrays.isArray, self));
  return flatMapElements(cx, self, args, node);
};

function searching(gives: 'item' | 'index' | boolean, { backwards }: Order): Lowerer {
  return scanning(
    (cx, run) => {
      const found = cx.declare('found', gives === 'item' ? undefined : gives === 'index' ? -1 : !gives);
      run((result, item, index, done) =>
        cx.if(gives === false ? cx.op(not, result) : result, () => {
          cx.assign(found, gives === 'item' ? item : gives === 'index' ? index : gives);
          cx.break(done);
        }),
      );
      return cx.read(found);
    },
    { backwards, mindsHoles: typeof gives === 'string' },
  );
}

const forEachElement = scanning((_, run) => {
  run(() => {});
  return constant(undefined);
});

const forEach: Lowerer = (cx, self, args, node) => {
  const checker = cx.program.checkerOf(node);
  const kinds = kindsOfType(checker.getNonNullableType(checker.getTypeAtLocation(node)), checker);
  if (kinds !== Kind.Set && kinds !== Kind.Map) return forEachElement(cx, self, args, node);
  // An array has `entries` too, but its `forEach` stops at the length that it began with.
  cx.replayUnless(cx.op(not, cx.op(arrays.isArray, self)));
  cx.each(cx.op(entries, self), (pair) =>
    callValue(cx, args[0] ?? constant(undefined), [cx.op(get, pair, 1), cx.op(get, pair, 0), self], args[1]),
  );
  return constant(undefined);
};

function reducing({ backwards }: Order): Lowerer {
  return (cx, self, [callback = constant(undefined), initial]) => {
    const list = cx.op(arrays.expectList, self);
    const accumulator = cx.declare('acc', initial ?? unset());
    const first = backwards ? cx.op(subtract, cx.op(arrays.length, list), 1) : constant(0);
    scan(cx, list, { backwards, mindsHoles: !initial }, (item, index) =>
      cx.if(
        initial ? constant(false) : cx.op(strictEquals, index, first),
        () => cx.assign(accumulator, item),
        () => cx.assign(accumulator, callValue(cx, callback, [cx.read(accumulator), item, index, list])),
      ),
    );
    if (!initial) cx.replayUnless(cx.op(greater, cx.op(arrays.length, list), 0));
    return cx.read(accumulator);
  };
}

/** Applies `op` with the function as its region, which is called with `arity` arguments. */
function withRegion(cx: Lowering, op: Op, operands: Value[], callback: Value, arity: number): Value {
  const parameters = Array.from({ length: arity }, () => cx.provenance.inherit(binder(undefined), operands[0]));
  const body = cx.nested(() =>
    cx.repeated(() => cx.add({ kind: 'return', args: [callValue(cx, callback, parameters)] })),
  );
  return cx.instruction(op, operands, { parameters, body, returns: NEVER });
}

const sort: Lowerer = (cx, self, [comparator]) => {
  const list = cx.op(arrays.expectList, self);
  if (!comparator || isConstant(comparator, undefined)) cx.op(arrays.sort, list);
  else withRegion(cx, arrays.sortWith, [list], comparator, 2);
  return list;
};

function replacing(name: string): Lowerer {
  return (cx, self, [pattern, replacer]) => {
    const candidates = replacer ? cx.provenance.functionsIn(replacer) : [];
    if (candidates.length === 0) return undefined;
    const parameters = candidates.map((token) => {
      const meaning = cx.provenance.meaningOf(token);
      return meaning?.kind === 'closure' && !mentions(meaning.node, 'arguments') ? meaning.node.parameters : undefined;
    });
    // How many arguments it gets depends on the pattern, so it must not be able to tell.
    if (parameters.some((list) => !list || list.some((parameter) => parameter.dotDotDotToken))) {
      return cx.unsupported('unsupported-syntax', `it gives ${name} a function that takes any number of arguments`);
    }
    const arity = Math.max(...parameters.map((list) => list?.length ?? 0));
    return withRegion(cx, replaceWith(name), [self, pattern], replacer, arity);
  };
}

const LOWERERS: Record<Inlining, (row: Builtin) => Lowerer> = {
  map: () => collecting((_, append, result) => append(result), { mindsHoles: true }),
  filter: () => collecting((cx, append, result, item) => cx.if(result, () => append(item))),
  flatMap: () => flatMap,
  forEach: () => forEach,
  reduce: reducing,
  some: (row) => searching(true, row),
  every: (row) => searching(false, row),
  find: (row) => searching('item', row),
  findIndex: (row) => searching('index', row),
  sort: () => sort,
  toSorted: () => (cx, self, args, node) => sort(cx, cx.op(arrays.denseCopy, self), args, node),
  replace: ({ name }) => replacing(name.slice(1)),
};

export function lowerCallbackMethod(name: string): Lowerer | undefined {
  const row = BUILTINS.get(`.${name}`);
  return row?.inline && LOWERERS[row.inline](row);
}

export const CALLBACK_METHODS: readonly string[] = ROWS.flatMap(({ name, inline }) => (inline ? name.slice(1) : []));
