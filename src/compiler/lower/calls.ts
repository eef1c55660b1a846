/** Finding out what a call calls. */
import { ts } from 'ts-morph';
import { expectList, push } from '../builtins/arrays.js';
import { METHODS } from '../builtins/index.js';
import { get, isFunction, keyOf } from '../builtins/objects.js';
import { constant, type Label, unset, type Value } from '../ir/nodes.js';
import { lowerCallbackMethod } from './callbacks.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { type Arguments, callClosure } from './functions.js';
import { callGlobal, construct } from './globals.js';
import { appendAll, collect, lowerList } from './literals.js';
import { type Access, accessKey, isAccess, lowerMember, lowerTarget, shortCircuit } from './members.js';
import type { Callable } from './statics.js';
import { excerpt, unwrap } from './syntax.js';

export function lowerArguments(cx: Lowering, nodes: readonly ts.Expression[] = []): Arguments {
  if (nodes.some(ts.isSpreadElement)) return { spread: lowerList(cx, nodes) };
  return nodes.map((node) => lowerExpression(cx, node));
}

function callKnown(cx: Lowering, callable: Callable, args: Arguments, self: Value | undefined): Value {
  return callable.kind === 'global' ? callGlobal(cx, callable.path, args) : callClosure(cx, callable, args, { self });
}

/** Inlines the function, or else each one that it may be, under a test. */
export function callValue(cx: Lowering, callee: Value, args: Arguments, self?: Value): Value {
  const { provenance } = cx;
  const meaning = provenance.meaningOf(callee);
  if (meaning?.kind === 'closure' || meaning?.kind === 'global') return callKnown(cx, meaning, args, self);

  const candidates = provenance.functionsIn(callee);
  const call = cx.source;
  const named = ts.isCallExpression(call) ? call.expression : (ts.getNameOfDeclaration(call as ts.Declaration) ?? call);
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

function lowerMethodCall(cx: Lowering, node: ts.CallExpression, access: Access, exit: Label | undefined): Value {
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
    return callValue(cx, callee, lowerArguments(cx, node.arguments), self);
  };

  const isFunctionValue =
    meaning?.kind === 'closure' || (meaning?.kind === 'global' && self.kind === 'instruction' && !self.op.reason);
  if (isFunctionValue && (name === 'call' || name === 'apply')) return callIndirectly(cx, node, self, name);
  if (name === undefined || meaning?.kind === 'global' || meaning?.kind === 'namespace') return callMember();
  if (provenance.hasFunctionField(self, name)) return callMember();
  if (self.kind === 'instruction' && self.op.reason) {
    return cx.unsupported(
      'unknown-call',
      `it calls ${excerpt(access)}, a method of an object that isn't plain data`,
      access,
    );
  }

  const op = METHODS.get(`.${name}`);
  const lowerWithCallback = lowerCallbackMethod(name);
  if (!op && !lowerWithCallback) {
    if (provenance.functionsIn(self).length > 0) return callMember();
    return cx.unsupported('unsupported-builtin', `it calls ${excerpt(access)}`, access);
  }
  if (node.questionDotToken) shortCircuit(cx, node, cx.op(get, self, key), exit);
  const args = lowerArguments(cx, node.arguments);
  if ('spread' in args) {
    if (op !== push) return cx.unsupported('unsupported-syntax', `it spreads the arguments of ${name}`);
    return cx.op(get, appendAll(cx, self, args.spread), 'length');
  }
  const result = lowerWithCallback?.(cx, self, args, access.expression);
  if (result) return result;
  if (name === 'format' && args.length === 0) return cx.unsupported('nondeterministic', 'it formats the current time');
  return op ? cx.op(op, self, ...args) : cx.unsupported('unsupported-builtin', `it calls ${excerpt(access)}`, access);
}

/** `f.call(self, ...)` and `f.apply(self, list)`. */
function callIndirectly(cx: Lowering, node: ts.CallExpression, callee: Value, how: 'call' | 'apply'): Value {
  const [first, ...rest] = node.arguments;
  const self = first ? lowerExpression(cx, first) : constant(undefined);
  const args = lowerArguments(cx, rest);
  if (how === 'call') return callValue(cx, callee, args, self);
  if ('spread' in args || args.length !== 1)
    return cx.unsupported('unsupported-syntax', 'it calls apply without a list');
  // Unlike a spread, `apply` takes arrays alone.
  return callValue(cx, callee, { spread: collect(cx, cx.op(expectList, args[0])) }, self);
}

export function lowerNew(cx: Lowering, node: ts.NewExpression): Value {
  const meaning = cx.provenance.meaningOf(lowerExpression(cx, node.expression));
  if (meaning?.kind === 'global') return construct(cx, meaning.path, lowerArguments(cx, node.arguments));
  return cx.unsupported('unsupported-syntax', `it makes an instance of ${excerpt(node.expression)}`);
}
