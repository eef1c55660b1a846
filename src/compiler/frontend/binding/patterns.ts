/** Destructuring, in one form for declarations and assignments. */
import { ts } from 'ts-morph';

export type Pattern = ts.BindingPattern | ts.AssignmentPattern;

/** One element of an array pattern, or one property of an object pattern. */
export interface Part {
  readonly node: ts.Node;
  /** Only in an object pattern, and not for its rest. */
  readonly key?: ts.PropertyName;
  readonly rest?: boolean;
  readonly fallback?: ts.Expression;
  /** A name or a pattern in a declaration, an expression in an assignment. Absent for a hole. */
  readonly target?: ts.BindingName | ts.Expression;
}

export const isListPattern = (node: ts.Node): node is ts.ArrayBindingPattern | ts.ArrayLiteralExpression =>
  ts.isArrayBindingPattern(node) || ts.isArrayLiteralExpression(node);

/** For a node that is declared or assigned to. */
export const isPattern = (node: ts.Node): node is Pattern =>
  isListPattern(node) || ts.isObjectBindingPattern(node) || ts.isObjectLiteralExpression(node);

export function partsOf(pattern: Pattern): Part[] {
  const nodes: readonly ts.Node[] = ts.isObjectLiteralExpression(pattern) ? pattern.properties : pattern.elements;
  return nodes.map(partOf);
}

function partOf(node: ts.Node): Part {
  if (ts.isOmittedExpression(node)) return { node };
  if (ts.isBindingElement(node)) {
    const { name: target, propertyName, initializer: fallback } = node;
    if (node.dotDotDotToken) return { node, rest: true, target };
    const key = isListPattern(node.parent) ? undefined : (propertyName ?? (target as ts.Identifier));
    return { node, key, fallback, target };
  }
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) return { node, rest: true, target: node.expression };
  if (ts.isPropertyAssignment(node)) return { ...partOf(node.initializer), node, key: node.name };
  if (ts.isShorthandPropertyAssignment(node))
    return { node, key: node.name, fallback: node.objectAssignmentInitializer, target: node.name };
  if (ts.isBinaryExpression(node)) return { node, fallback: node.right, target: node.left };
  return { node, target: node as ts.Expression };
}
