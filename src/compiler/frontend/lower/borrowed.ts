/** Methods that are taken from a prototype, as in `Array.prototype.slice.call(v)` and `[].concat.apply([], lists)`. */
import { ts } from 'ts-morph';
import { expectList, isArray } from '../../hir/builtins/arrays.js';
import { not } from '../../hir/builtins/operators.js';
import { constant, type Value } from '../../hir/nodes.js';
import { unwrap } from '../binding/syntax.js';
import { callMethod, isMethod } from './calls.js';
import type { Lowering } from './context.js';
import type { Arguments } from './functions.js';
import { collect } from './literals.js';

/** The method's name, if the path is that of an array's method or of its `call` or `apply`. */
export function arrayMethodAt(path: string): string | undefined {
  const name = /^Array\.prototype\.(\w+)(\.call|\.apply)?$/.exec(path)?.[1];
  return name && Object.hasOwn(Array.prototype, name) && isMethod(name) ? name : undefined;
}

/** The path of what `[].slice` or `{}.hasOwnProperty` is, where it is only there to be called on another value. */
export function borrowedFromLiteral(node: ts.Expression): string | undefined {
  if (!ts.isPropertyAccessExpression(node) || !ts.isPropertyAccessExpression(node.parent)) return undefined;
  if (!['call', 'apply'].includes(node.parent.name.text)) return undefined;
  const holder = unwrap(node.expression);
  if (ts.isArrayLiteralExpression(holder) && holder.elements.length === 0) return `Array.prototype.${node.name.text}`;
  const isEmptyObject = ts.isObjectLiteralExpression(holder) && holder.properties.length === 0;
  return isEmptyObject ? `Object.prototype.${node.name.text}` : undefined;
}

/** Undefined if the path is not the `call` or `apply` of an array's method. */
export function callBorrowed(cx: Lowering, path: string, args: Arguments): Value | undefined {
  const name = arrayMethodAt(path);
  if (!name || path.endsWith(name) || 'spread' in args) return undefined;
  const [self = constant(undefined), ...rest] = args;
  // On anything else it would not be the receiver's own method.
  cx.if(cx.op(not, cx.op(isArray, self)), () =>
    cx.unsupported('unsupported-builtin', `it calls ${path} on what may not be an array`),
  );
  return callMethod(cx, name, self, path.endsWith('.call') ? rest : appliedTo(cx, rest[0]), cx.source);
}

/** The arguments that `apply` passes. Unlike a spread, it takes arrays alone. */
export const appliedTo = (cx: Lowering, list: Value | undefined): Arguments =>
  list ? { spread: collect(cx, cx.op(expectList, list)) } : [];
