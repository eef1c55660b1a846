/** Destructuring and the targets of assignments. */
import { ts } from 'ts-morph';
import { slice } from '../../hir/builtins/arrays.js';
import { unpack } from '../../hir/builtins/collections.js';
import { get, remove, set, spreadObjects } from '../../hir/builtins/objects.js';
import { isNullish, not, strictEquals, typeOfValue } from '../../hir/builtins/operators.js';
import { constant, isConstant, type Value } from '../../hir/nodes.js';
import { unwrap } from '../binding/syntax.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { collect, propertyKey } from './literals.js';
import { assignLocal, initializeLocal } from './locals.js';
import { accessKey, lowerMember } from './members.js';
import { describeSyntax } from './syntax.js';

/** Something that can be assigned to, with its object and key already evaluated. */
export interface Reference {
  get(): Value;
  set(value: Value): void;
}

/** One part of a pattern, in a declaration or an assignment alike. */
interface Part {
  readonly key?: ts.PropertyName;
  readonly rest: boolean;
  readonly fallback?: ts.Expression;
  /** Absent for a hole. */
  readonly target?: () => Reference['set'];
}

export function withDefault(cx: Lowering, value: Value, fallback: ts.Expression | undefined): Value {
  if (!fallback) return value;
  if (cx.provenance.meaningOf(value)?.kind === 'closure') return value;
  return cx.choose(
    cx.op(strictEquals, value, undefined),
    () => lowerExpression(cx, fallback),
    () => value,
  );
}

function destructureArray(cx: Lowering, parts: readonly Part[], source: Value): void {
  const list = cx.op(unpack, source, parts.at(-1)?.rest ? Infinity : parts.length);
  for (const [position, { target, rest, fallback }] of parts.entries()) {
    target?.()(
      rest ? cx.op(slice, collect(cx, list), position) : withDefault(cx, cx.op(get, list, position), fallback),
    );
  }
}

function destructureObject(cx: Lowering, parts: readonly Part[], source: Value): void {
  if (!parts[0]?.key) cx.replayUnless(cx.op(not, cx.op(isNullish, source)));
  const taken: Value[] = [];
  for (const { key, target, fallback } of parts) {
    if (key) {
      const name = propertyKey(cx, key);
      taken.push(name);
      target?.()(withDefault(cx, lowerMember(cx, source, name), fallback));
    } else {
      const others = cx.op(spreadObjects, source);
      for (const name of taken) cx.op(remove, others, name);
      target?.()(others);
    }
  }
}

export function bindPattern(cx: Lowering, name: ts.BindingName, value: Value): void {
  if (ts.isIdentifier(name)) {
    initializeLocal(cx, name, value);
    return;
  }
  const parts = name.elements.map((element): Part => {
    if (ts.isOmittedExpression(element)) return { rest: false };
    const rest = element.dotDotDotToken !== undefined;
    const key = rest ? undefined : (element.propertyName ?? (element.name as ts.Identifier));
    return { key, rest, fallback: element.initializer, target: () => (part) => bindPattern(cx, element.name, part) };
  });
  (ts.isArrayBindingPattern(name) ? destructureArray : destructureObject)(cx, parts, value);
}

function assignmentPart(cx: Lowering, node: ts.Node, key?: ts.PropertyName): Part {
  const to = (expression: ts.Expression) => (): Reference['set'] => referenceTo(cx, expression).set;
  if (ts.isOmittedExpression(node)) return { rest: false };
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) return { rest: true, target: to(node.expression) };
  if (ts.isPropertyAssignment(node)) return assignmentPart(cx, node.initializer, node.name);
  if (ts.isShorthandPropertyAssignment(node)) {
    return { key: node.name, rest: false, fallback: node.objectAssignmentInitializer, target: to(node.name) };
  }
  if (ts.isBinaryExpression(node)) return { key, rest: false, fallback: node.right, target: to(node.left) };
  return { key, rest: false, target: to(node as ts.Expression) };
}

function setProperty(cx: Lowering, object: Value, key: Value, value: Value): void {
  if (isConstant(key, '__proto__')) cx.unsupported('unsupported-syntax', 'it sets a prototype');
  // A key from the data may be that one too, which only takes an object.
  cx.if(cx.op(strictEquals, key, '__proto__'), () =>
    cx.if(cx.op(strictEquals, cx.op(typeOfValue, value), 'object'), () => cx.replay()),
  );
  cx.op(set, object, key, value);
}

export function referenceTo(cx: Lowering, expression: ts.Expression): Reference {
  const node = unwrap(expression);
  const read = (): Value => lowerExpression(cx, node);
  if (ts.isIdentifier(node)) return { get: read, set: (value) => assignLocal(cx, node, value) };
  if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
    const object = lowerExpression(cx, node.expression);
    const key = accessKey(cx, node);
    return { get: () => cx.op(get, object, key), set: (value) => setProperty(cx, object, key, value) };
  }
  if (ts.isArrayLiteralExpression(node)) {
    const parts = node.elements.map((element) => assignmentPart(cx, element));
    return { get: read, set: (value) => destructureArray(cx, parts, value) };
  }
  if (ts.isObjectLiteralExpression(node)) {
    const parts = node.properties.map((property) => assignmentPart(cx, property));
    return { get: read, set: (value) => destructureObject(cx, parts, value) };
  }
  cx.unsupported('unsupported-syntax', `it assigns to ${describeSyntax(node)}`, node);
  return { get: () => constant(undefined), set: () => {} };
}
