/** Finding out what a call calls. */
import { ts } from 'ts-morph';
import { excerpt } from '../../base/reasons.js';
import { push } from '../../hir/builtins/arrays.js';
import { spreadMethod } from '../../hir/builtins/calls.js';
import { BUILTINS, METHODS } from '../../hir/builtins/index.js';
import { get, isFunction, keyOf } from '../../hir/builtins/objects.js';
import { constant, type Instruction, type Label, matchOp, unset, type Value } from '../../hir/nodes.js';
import type { Use } from '../../hir/op-effects.js';
import { isAccess, unwrap } from '../binding/syntax.js';
import { appliedTo } from './borrowed.js';
import { lowerCallbackMethod } from './callbacks.js';
import { instantiate, methodName } from './classes.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { type Arguments, callClosure } from './functions.js';
import { callGlobal, construct } from './globals.js';
import { appendAll, lowerList } from './literals.js';
import { accessKey, argumentsArray, lowerMember, lowerTarget, shortCircuit } from './members.js';
import type { Callable } from './statics.js';

export function lowerArguments(cx: Lowering, nodes: readonly ts.Expression[] = []): Arguments {
  if (nodes.some(ts.isSpreadElement)) return { spread: lowerList(cx, nodes) };
  return nodes.map((node) => lowerExpression(cx, node));
}

/** These only copy from a list, so an array can stand in for `arguments`. */
const COPIES_LIST = /^Array\.(from|prototype\.(slice|join)\.call)$/;

function lowerLists(cx: Lowering, nodes: readonly ts.Expression[]): Arguments {
  if (nodes.some(ts.isSpreadElement)) return lowerArguments(cx, nodes);
  return nodes.map((node, position) => (position === 0 && argumentsArray(cx, node)) || lowerExpression(cx, node));
}

function callKnown(cx: Lowering, callable: Callable, args: Arguments, self: Value | undefined): Value {
  return callable.kind === 'global' ? callGlobal(cx, callable.path, args) : callClosure(cx, callable, args, { self });
}

/** Inlines the function, or else each one that it may be, under a test. */
export function callValue(cx: Lowering, callee: Value, args: Arguments, self?: Value): Value {
  const { provenance } = cx;
  const meaning = provenance.meaningOf(callee);
  if (meaning?.kind === 'closure' || meaning?.kind === 'global') return callKnown(cx, meaning, args, self);

  const call = cx.source;
  const named = ts.isCallExpression(call) ? call.expression : (ts.getNameOfDeclaration(call as ts.Declaration) ?? call);
  // An instance holds all of its methods, of which only the one that is named is worth inlining.
  const key = matchOp(callee, get) && keyOf((callee as Instruction).args[1]);
  const candidates = provenance.functionsIn(callee).filter((token) => !key || (methodName(cx, token) ?? key) === key);
  if (candidates.length === 0 && callee.kind !== 'constant') {
    return cx.unsupported('unknown-call', `it calls ${excerpt(named)}, which isn't known until it runs`, named);
  }
  if (!candidates.every((token) => cx.open.has(provenance.blockOf(token) ?? []))) {
    return cx.unsupported('function-value', `it calls ${excerpt(named)}, which was made in an earlier loop`, named);
  }
  const result = cx.declare('result', unset());
  cx.labelled('call', (called) => {
    for (const token of candidates) {
      cx.if(cx.op(isFunction, callee, token), () => {
        cx.assign(result, callKnown(cx, provenance.meaningOf(token) as Callable, args, self));
        cx.break(called);
      });
    }
    cx.replay();
  });
  return cx.read(result);
}

export function lowerCall(cx: Lowering, node: ts.CallExpression, exit: Label | undefined): Value {
  const callee = unwrap(node.expression);
  if (isAccess(callee)) return lowerMethodCall(cx, node, callee, exit);
  return callValue(cx, lowerTarget(cx, node, exit), lowerArguments(cx, node.arguments));
}

function lowerMethodCall(
  cx: Lowering,
  node: ts.CallExpression,
  access: ts.AccessExpression,
  exit: Label | undefined,
): Value {
  if (ts.isOptionalChain(access) && !ts.isOptionalChain(node)) {
    return cx.unsupported('unsupported-syntax', 'it calls an optional chain in parentheses');
  }
  const self = lowerTarget(cx, access, exit);
  const key = accessKey(cx, access);
  const name = keyOf(key);
  const { provenance } = cx;
  const meaning = provenance.meaningOf(self);
  const callMember = (): Value => {
    const callee = cx.at(access, () => lowerMember(cx, self, key));
    shortCircuit(cx, node, callee, exit);
    const target = provenance.meaningOf(callee);
    const args = target?.kind === 'global' && COPIES_LIST.test(target.path) ? lowerLists : lowerArguments;
    return callValue(cx, callee, args(cx, node.arguments), self);
  };

  const isFunctionValue =
    meaning?.kind === 'closure' || (meaning?.kind === 'global' && self.kind === 'instruction' && !self.op.reason);
  if (isFunctionValue && (name === 'call' || name === 'apply')) return callIndirectly(cx, node, self, name);
  if (isFunctionValue && name === 'bind')
    return cx.unsupported('function-value', `it calls ${excerpt(access)}`, access);
  if (name === undefined || (meaning && ['global', 'namespace', 'class'].includes(meaning.kind))) return callMember();
  if (provenance.hasFunctionField(self, name) || isOwnMethod(cx, self, access)) return callMember();
  if (self.kind === 'instruction' && self.op.reason) {
    return cx.unsupported(
      'unknown-call',
      `it calls ${excerpt(access)}, a method of an object that isn't plain data`,
      access,
    );
  }

  if (!isMethod(name)) {
    if (provenance.functionsIn(self).length > 0) return callMember();
    return cx.unsupported('unsupported-builtin', `it calls ${excerpt(access)}`, access);
  }
  if (node.questionDotToken) shortCircuit(cx, node, cx.op(get, self, key), exit);
  return callMethod(cx, name, self, lowerArguments(cx, node.arguments), access.expression);
}

/** Whether the checker takes it for one of the user's functions, as it may have the name of a built-in method. */
function isOwnMethod(cx: Lowering, self: Value, access: ts.AccessExpression): boolean {
  if (cx.provenance.functionsIn(self).length === 0) return false;
  const declaration = cx.program.checkerOf(access).getSymbolAtLocation(access)?.valueDeclaration;
  return declaration !== undefined && !declaration.getSourceFile().isDeclarationFile;
}

export const isMethod = (name: string): boolean => METHODS.has(`.${name}`) || lowerCallbackMethod(name) !== undefined;

/** A method whose last arguments have one of these uses takes any number of items. */
const ITEM_USES: readonly (Use | undefined)[] = ['stored', 'moved', 'flattened'];

/** Calls a built-in method. `receiver` is where `self` is written. */
export function callMethod(cx: Lowering, name: string, self: Value, args: Arguments, receiver: ts.Node): Value {
  cx.premises.builtins.add(`.${name}`);
  const op = METHODS.get(`.${name}`);
  if ('spread' in args) {
    if (op === push) return cx.op(get, appendAll(cx, self, args.spread), 'length');
    if (op && ITEM_USES.includes(op.effects.rest)) return cx.op(spreadMethod(op), self, args.spread);
    return cx.unsupported('unsupported-syntax', `it spreads the arguments of ${name}`);
  }
  const result = lowerCallbackMethod(name)?.(cx, self, args, receiver);
  if (result) return result;
  if (op?.effects.special === 'formatsNow' && args.length === 0)
    return cx.unsupported('nondeterministic', 'it formats the current time');
  return op ? cx.op(op, self, ...args) : cx.unsupported('unsupported-builtin', `it calls ${name} in that way`);
}

/** `f.call(self, ...)` and `f.apply(self, list)`. */
function callIndirectly(cx: Lowering, node: ts.CallExpression, callee: Value, how: 'call' | 'apply'): Value {
  const [first, ...rest] = node.arguments;
  const self = first ? lowerExpression(cx, first) : constant(undefined);
  const meaning = cx.provenance.meaningOf(callee);
  if (meaning?.kind === 'global' && BUILTINS.get(meaning.path)?.constructsThis && self.kind !== 'constant')
    return cx.unsupported('unsupported-builtin', `it calls ${meaning.path} with a this of its own`);
  if (how === 'call') return callValue(cx, callee, lowerArguments(cx, rest), self);
  const args = lowerLists(cx, rest);
  if ('spread' in args || args.length !== 1)
    return cx.unsupported('unsupported-syntax', 'it calls apply without a list');
  return callValue(cx, callee, appliedTo(cx, args[0]), self);
}

/** An error is made to be thrown, so its row is replayed from here. */
export function makesError(cx: Lowering, { expression }: ts.NewExpression): boolean {
  const binding = ts.isIdentifier(expression) && !cx.initializing ? cx.program.resolve(expression) : undefined;
  return binding?.kind === 'global' && binding.name.endsWith('Error');
}

export function lowerNew(cx: Lowering, node: ts.NewExpression): Value {
  if (makesError(cx, node)) {
    cx.requireNoSideEffects();
    cx.replaysUnseenCode = true;
    cx.replay();
    return unset();
  }
  const meaning = cx.provenance.meaningOf(lowerExpression(cx, node.expression));
  if (meaning?.kind === 'global') return construct(cx, meaning.path, lowerArguments(cx, node.arguments));
  if (meaning?.kind === 'class') return instantiate(cx, meaning.node, lowerArguments(cx, node.arguments));
  return cx.unsupported('unsupported-syntax', `it makes an instance of ${excerpt(node.expression)}`);
}
