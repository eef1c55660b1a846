/** Calls of the standard library's functions. */
import { ts } from 'ts-morph';
import type { Reason } from '../../base/reasons.js';
import { arrayOf, push, TYPED_ARRAYS, toLength } from '../../hir/builtins/arrays.js';
import { spreadCall } from '../../hir/builtins/calls.js';
import { FUNCTIONS } from '../../hir/builtins/index.js';
import { mathMax, mathMin } from '../../hir/builtins/math.js';
import { bareObject, freeze, get } from '../../hir/builtins/objects.js';
import { add, truthy } from '../../hir/builtins/operators.js';
import type { Builtin } from '../../hir/builtins/rules.js';
import { constant, isConstant, matchOp, type Value } from '../../hir/nodes.js';
import type { Op } from '../../hir/op.js';
import { arrayMethodAt, callBorrowed } from './borrowed.js';
import { callValue } from './calls.js';
import type { Lowering } from './context.js';
import type { Arguments } from './functions.js';

type Expansion = (cx: Lowering, args: readonly Value[]) => Value;

/** `Array.from`, on an iterable or on `{ length }`. */
function arrayFrom(cx: Lowering, [source = constant(undefined), mapper]: readonly Value[]): Value {
  const result = cx.op(arrayOf);
  const append = (item: Value, index: Value): Value =>
    cx.op(push, result, mapper ? callValue(cx, mapper, [item, index]) : item);
  if (matchOp(source, 'object')?.op.keys?.join() === 'length') {
    cx.for(0, cx.op(toLength, cx.op(get, source, 'length')), (index) => append(cx.op(get, source, index), index));
    return result;
  }
  const count = cx.declare('count', 0);
  cx.each(source, (item) => {
    const index = cx.read(count);
    append(item, index);
    cx.assign(count, cx.op(add, index, 1));
  });
  return result;
}

const typedFrom =
  (name: string): Expansion =>
  (cx, args) =>
    cx.op(FUNCTIONS.get(`new ${name}`) as Op, arrayFrom(cx, args));

/** Functions that are lowered to other operations. */
const EXPANSIONS = new Map<string, Expansion>([
  ['Array.from', arrayFrom],
  ['Array.of', (cx, args) => cx.instruction(arrayOf, [...args])],
  ['Boolean', (cx, [value]) => cx.op(truthy, value)],
  [
    'Object.prototype.hasOwnProperty.call',
    (cx, [object, key]) => cx.op(FUNCTIONS.get('Object.hasOwn') as Op, object, key),
  ],
  ['Object.freeze', frozen],
  ['Object.create', created],
  ...TYPED_ARRAYS.map((name): [string, Expansion] => [`${name}.from`, typedFrom(name)]),
]);

/** Changing a constant is already a reason to fall back, so freezing one changes nothing. */
function frozen(cx: Lowering, [object = constant(undefined)]: readonly Value[]): Value {
  return cx.initializing ? object : cx.op(freeze, object);
}

function created(cx: Lowering, args: readonly Value[]): Value {
  const isBare = args.length === 1 && isConstant(args[0], null);
  return isBare ? cx.op(bareObject, null) : refuse(cx, 'Object.create with a prototype');
}

const CALLABLE_CONSTRUCTORS = ['Array', 'RegExp', 'Intl.NumberFormat', 'Intl.DateTimeFormat', 'Intl.Collator'];

/** Every global function that compiles. */
export const GLOBAL_FUNCTIONS: readonly string[] = [...new Set([...FUNCTIONS.keys(), ...EXPANSIONS.keys()])];

export const isGlobalFunction = (path: string): boolean =>
  FUNCTIONS.has(path) || FUNCTIONS.has(`new ${path}`) || EXPANSIONS.has(path);

const PATHS = GLOBAL_FUNCTIONS.map((path) => path.replace('new ', ''));

/** Whether it holds functions that can be compiled, as `Math` does. */
export const isGlobalObject = (path: string): boolean =>
  PATHS.some((known) => known.startsWith(`${path}.`)) || arrayMethodAt(path) !== undefined;

const NONDETERMINISTIC = /^(Math\.random|Date\.now|Date|performance|crypto|process\.(hrtime|uptime))\b/;
const EFFECTFUL = /^(console|process|fetch|set(Timeout|Interval|Immediate)|localStorage|document|window|globalThis)\b/;

export function describeGlobal(path: string, verb: 'calls' | 'uses'): Omit<Reason, 'node'> {
  const because = `it ${verb} ${path}`;
  if (NONDETERMINISTIC.test(path)) return { code: 'nondeterministic', because };
  return { code: EFFECTFUL.test(path) ? 'side-effect' : 'unsupported-builtin', because };
}

function refuse(cx: Lowering, path: string): Value {
  const { code, because } = describeGlobal(path, 'calls');
  const call = cx.source;
  return cx.unsupported(code, because, ts.isCallExpression(call) ? call.expression : call);
}

/** A fold, which unlike the call itself takes any number of arguments. */
function extreme(cx: Lowering, op: Op, list: Value): Value {
  const best = cx.declare(op === mathMax ? 'max' : 'min', op === mathMax ? -Infinity : Infinity);
  cx.each(list, (item) => cx.assign(best, cx.op(op, cx.read(best), item)));
  return cx.read(best);
}

export function callGlobal(cx: Lowering, path: string, args: Arguments): Value {
  if (CALLABLE_CONSTRUCTORS.includes(path)) return construct(cx, path, args);
  const borrowed = callBorrowed(cx, path, args);
  if (borrowed) return borrowed;
  const op = FUNCTIONS.get(path);
  if ('spread' in args) {
    if (op === mathMin || op === mathMax) return extreme(cx, op, args.spread);
    const givesPrimitive = op && /^(Math|String|Date)\./.test(path);
    return givesPrimitive ? cx.op(spreadCall(op), args.spread) : refuse(cx, `${path} with spread arguments`);
  }
  const expansion = EXPANSIONS.get(path);
  if (expansion) return expansion(cx, args);
  return op ? cx.op(op, ...operandsOf(op, args)) : refuse(cx, path);
}

/** Leaves out those that it ignores, such as the index and the array that `map` passes. */
function operandsOf({ effects: { uses, rest, special } }: Builtin, args: readonly Value[]): readonly Value[] {
  return rest || special ? args : args.slice(0, uses?.length);
}

export function construct(cx: Lowering, path: string, args: Arguments): Value {
  const op = FUNCTIONS.get(`new ${path}`);
  if (!op || 'spread' in args) return refuse(cx, `new ${path}`);
  if (op.effects.special === 'defaultsToNow' && args.length === 0)
    return cx.unsupported('nondeterministic', `it calls new ${path}()`);
  return cx.op(op, ...args);
}
