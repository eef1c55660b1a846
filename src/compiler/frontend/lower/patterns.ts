/** Destructuring and the targets of assignments. */
import { ts } from 'ts-morph';
import { slice } from '../../hir/builtins/arrays.js';
import { unpack } from '../../hir/builtins/collections.js';
import { get, remove, set, spreadObjects } from '../../hir/builtins/objects.js';
import { isNullish, not, strictEquals, typeOfValue } from '../../hir/builtins/operators.js';
import { constant, isConstant, type Value } from '../../hir/nodes.js';
import { isListPattern, isPattern, type Part, type Pattern, partsOf } from '../binding/patterns.js';
import { isAccess, unwrap } from '../binding/syntax.js';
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

/** Evaluates what the target of a part needs, and gives how to set it. */
type SetterOf = (target: NonNullable<Part['target']>) => Reference['set'];

export function withDefault(cx: Lowering, value: Value, fallback: ts.Expression | undefined): Value {
  if (!fallback) return value;
  if (cx.provenance.meaningOf(value)?.kind === 'closure') return value;
  return cx.choose(
    cx.op(strictEquals, value, undefined),
    () => lowerExpression(cx, fallback),
    () => value,
  );
}

function destructureArray(cx: Lowering, parts: readonly Part[], source: Value, setterOf: SetterOf): void {
  const list = cx.op(unpack, source, parts.at(-1)?.rest ? Infinity : parts.length);
  for (const [position, { target, rest, fallback }] of parts.entries()) {
    if (!target) continue;
    const put = setterOf(target);
    put(rest ? cx.op(slice, collect(cx, list), position) : withDefault(cx, cx.op(get, list, position), fallback));
  }
}

function destructureObject(cx: Lowering, parts: readonly Part[], source: Value, setterOf: SetterOf): void {
  if (!parts[0]?.key) cx.replayUnless(cx.op(not, cx.op(isNullish, source)));
  const taken: Value[] = [];
  for (const { key, target, fallback } of parts) {
    if (!target) continue;
    if (key) {
      const name = propertyKey(cx, key);
      taken.push(name);
      setterOf(target)(withDefault(cx, lowerMember(cx, source, name), fallback));
    } else {
      const others = cx.op(spreadObjects, source);
      for (const name of taken) cx.op(remove, others, name);
      setterOf(target)(others);
    }
  }
}

function destructure(cx: Lowering, pattern: Pattern, source: Value, setterOf: SetterOf): void {
  (isListPattern(pattern) ? destructureArray : destructureObject)(cx, partsOf(pattern), source, setterOf);
}

export function bindPattern(cx: Lowering, name: ts.BindingName, value: Value): void {
  if (ts.isIdentifier(name)) initializeLocal(cx, name, value);
  else destructure(cx, name, value, (target) => (part) => bindPattern(cx, target as ts.BindingName, part));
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
  if (isAccess(node)) {
    const object = lowerExpression(cx, node.expression);
    const key = accessKey(cx, node);
    return { get: () => cx.op(get, object, key), set: (value) => setProperty(cx, object, key, value) };
  }
  if (isPattern(node)) {
    const setterOf: SetterOf = (target) => referenceTo(cx, target as ts.Expression).set;
    return { get: read, set: (value) => destructure(cx, node, value, setterOf) };
  }
  cx.unsupported('unsupported-syntax', `it assigns to ${describeSyntax(node)}`, node);
  return { get: () => constant(undefined), set: () => {} };
}
