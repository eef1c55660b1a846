/** Property accesses, and chains of them and of calls that may be optional. */
import { ts } from 'ts-morph';
import { arrayOf } from '../../hir/builtins/arrays.js';
import { get, keyOf } from '../../hir/builtins/objects.js';
import { isNullish } from '../../hir/builtins/operators.js';
import { constant, type Label, type Value } from '../../hir/nodes.js';
import type { Binding } from '../binding/program.js';
import { isAccess, unwrap } from '../binding/syntax.js';
import { borrowedFromLiteral } from './borrowed.js';
import { lowerCall } from './calls.js';
import { captureField } from './captures.js';
import { staticMember } from './classes.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { isGlobalFunction, isGlobalObject } from './globals.js';
import { valueOfBinding, valueOfGlobal } from './outer.js';

export function accessKey(cx: Lowering, node: ts.AccessExpression): Value {
  if (ts.isElementAccessExpression(node)) return lowerExpression(cx, node.argumentExpression);
  return constant(node.name.text);
}

export function lowerMember(cx: Lowering, object: Value, key: Value): Value {
  const meaning = cx.provenance.meaningOf(object);
  const name = keyOf(key);
  if (meaning && name !== undefined) {
    if (meaning.kind === 'global') return valueOfGlobal(cx, `${meaning.path}.${name}`);
    if (meaning.kind === 'namespace') return valueOfBinding(cx, meaning.member(name));
    const field =
      (meaning.kind === 'captured' && captureField(cx, meaning, name)) ||
      (meaning.kind === 'class' && staticMember(cx, meaning.node, name));
    if (field) return field;
  }
  return cx.op(get, object, key);
}

function bindingOf(cx: Lowering, expression: ts.Expression): Binding | undefined {
  const node = unwrap(expression);
  if (ts.isIdentifier(node)) return cx.program.resolve(node);
  const holder = ts.isPropertyAccessExpression(node) ? bindingOf(cx, node.expression) : undefined;
  return holder?.kind === 'namespace' ? holder.member((node as ts.PropertyAccessExpression).name.text) : undefined;
}

function enumMember(cx: Lowering, node: ts.AccessExpression): Value | undefined {
  const binding = bindingOf(cx, node.expression);
  if (binding?.kind !== 'declared' || !ts.isEnumDeclaration(binding.declaration)) return undefined;
  const name = ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression;
  if (ts.isElementAccessExpression(node) && !ts.isStringLiteralLike(name)) return undefined;
  const { text } = name as ts.Identifier;
  const member = binding.declaration.members.find((candidate) => (candidate.name as ts.Identifier).text === text);
  const value = member && cx.program.checkerOf(member).getConstantValue(member);
  return value === undefined ? undefined : constant(value);
}

/** A copy of `arguments`, if that is what the node is, for a use in which it can't be told from an array. */
export function argumentsArray(cx: Lowering, node: ts.Expression): Value | undefined {
  if (!ts.isIdentifier(node) || node.text !== 'arguments') return undefined;
  const args = cx.frame?.owner?.args;
  return args && cx.instruction(arrayOf, [...args]);
}

/** `arguments.length` and `arguments[i]`. */
function argumentsMember(cx: Lowering, node: ts.AccessExpression): Value | undefined {
  const isItemOrLength = ts.isElementAccessExpression(node) || node.name.text === 'length';
  const list = isItemOrLength ? argumentsArray(cx, node.expression) : undefined;
  return list && cx.op(get, list, accessKey(cx, node));
}

/** Leaves the chain at `exit` if the link is optional and what it applies to is null or undefined. */
export function shortCircuit(
  cx: Lowering,
  link: ts.AccessExpression | ts.CallExpression,
  value: Value,
  exit: Label | undefined,
): void {
  const meaning = cx.provenance.meaningOf(value);
  const exists =
    meaning?.kind === 'global'
      ? isGlobalObject(meaning.path) || isGlobalFunction(meaning.path)
      : meaning?.kind === 'namespace';
  if (link.questionDotToken && exit && !exists) cx.if(cx.op(isNullish, value), () => cx.break(exit));
}

/** What a link applies to: the chain so far. */
export function lowerTarget(
  cx: Lowering,
  link: ts.AccessExpression | ts.CallExpression,
  exit: Label | undefined,
): Value {
  let inner: ts.Expression = link.expression;
  while (ts.isNonNullExpression(inner)) inner = inner.expression;
  const continues =
    ts.isOptionalChain(link) && ts.isOptionalChain(inner) && (isAccess(inner) || ts.isCallExpression(inner));
  const value = continues
    ? cx.at(inner, () => lowerLink(cx, inner as ts.AccessExpression, exit))
    : lowerExpression(cx, inner);
  shortCircuit(cx, link, value, exit);
  return value;
}

function lowerLink(cx: Lowering, node: ts.AccessExpression | ts.CallExpression, exit: Label | undefined): Value {
  if (ts.isCallExpression(node)) return lowerCall(cx, node, exit);
  const borrowed = borrowedFromLiteral(node);
  const known = borrowed ? valueOfGlobal(cx, borrowed) : (enumMember(cx, node) ?? argumentsMember(cx, node));
  return known ?? lowerMember(cx, lowerTarget(cx, node, exit), accessKey(cx, node));
}

export function lowerChain(cx: Lowering, node: ts.AccessExpression | ts.CallExpression): Value {
  if (!ts.isOptionalChain(node)) return lowerLink(cx, node, undefined);
  const result = cx.declare('chain', undefined);
  cx.labelled('chain', (exit) => cx.assign(result, lowerLink(cx, node, exit)));
  return cx.read(result);
}
