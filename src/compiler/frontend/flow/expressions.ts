/** The values that an expression may have, and the effects of working them out. */
import { ts } from 'ts-morph';
import { isAccess, isAssignment, isFunctionValue, isIncrement, unwrap } from '../binding/syntax.js';
import { call, callUnknown, construct, createFunction, invoke } from './calls.js';
import { callSuper, createClass, createObject, isFrozenAtOnce } from './classes.js';
import { leak } from './escape.js';
import { report } from './impurity.js';
import { type Arguments, allocate, at, type Cell, type EvalContext } from './model.js';
import { change, coerce, iterate, read } from './objects.js';
import { assignTo } from './patterns.js';
import { createRegExp } from './regexps.js';
import { thisFrame, valuesOf } from './variables.js';

const { SyntaxKind } = ts;

export function evaluate(outer: EvalContext, expression: ts.Expression): Cell {
  const node = unwrap(expression);
  return outer.world.descend(() => evaluateAt(at(outer, node), node));
}

function evaluateAt(site: EvalContext, node: ts.Expression): Cell {
  const { world } = site;
  if (ts.isIdentifier(node)) return isLabel(node) ? world.nothing : valuesOf(site, world.names.resolve(node));
  if (ts.isRegularExpressionLiteral(node)) return createRegExp(site, node.text.slice(node.text.lastIndexOf('/') + 1));
  if (ts.isLiteralExpression(node)) return world.primitives;
  if (ts.isBinaryExpression(node)) return evaluateBinary(site, node);
  if (isAccess(node)) {
    const { objects, key } = placeOf(site, node);
    return read(site, objects, key);
  }
  if (ts.isCallExpression(node)) return evaluateCall(site, node.expression, evaluateArguments(site, node.arguments));
  if (ts.isNewExpression(node)) {
    return construct(site, evaluate(site, node.expression), evaluateArguments(site, node.arguments ?? []));
  }
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
    const operand = evaluate(site, node.operand);
    if (isIncrement(node)) assignTo(site, node.operand, world.primitives);
    return node.operator === SyntaxKind.ExclamationToken ? world.primitives : coerce(site, operand);
  }
  if (ts.isConditionalExpression(node)) {
    evaluate(site, node.condition);
    return world.union(evaluate(site, node.whenTrue), evaluate(site, node.whenFalse));
  }
  if (isFunctionValue(node)) return world.cell(createFunction(site, node));
  if (ts.isObjectLiteralExpression(node)) return world.cell(createObject(site, node));
  if (ts.isArrayLiteralExpression(node)) {
    const array = allocate(site, 'native');
    array.frozen = isFrozenAtOnce(site, node);
    const { listed, rest } = evaluateArguments(site, node.elements);
    for (const values of new Set([...listed, rest ?? world.nothing])) array.elements.include(values);
    return world.cell(array);
  }
  return evaluateRare(site, node);
}

function evaluateRare(site: EvalContext, node: ts.Expression): Cell {
  const { world, frame } = site;
  if (node.kind === SyntaxKind.TrueKeyword || node.kind === SyntaxKind.FalseKeyword) return world.primitives;
  if (node.kind === SyntaxKind.NullKeyword || ts.isOmittedExpression(node)) return world.nothing;
  if (node.kind === SyntaxKind.ThisKeyword) return thisFrame(frame).self;
  if (node.kind === SyntaxKind.SuperKeyword) {
    return thisFrame(frame).callee?.closure?.home?.prototypes ?? world.cell(world.opaque);
  }
  if (ts.isPrivateIdentifier(node)) return world.primitives;
  if (ts.isClassExpression(node)) return world.cell(createClass(site, node));
  if (ts.isTemplateExpression(node)) {
    for (const span of node.templateSpans) coerce(site, evaluate(site, span.expression));
    return world.primitives;
  }
  if (ts.isTaggedTemplateExpression(node)) {
    const spans = ts.isTemplateExpression(node.template) ? node.template.templateSpans : [];
    const substitutions = spans.map((span) => evaluate(site, span.expression));
    return evaluateCall(site, node.tag, { listed: [world.cell(allocate(site, 'data')), ...substitutions] });
  }
  if (ts.isTypeOfExpression(node) || ts.isVoidExpression(node)) {
    if (!ts.isIdentifier(node.expression)) evaluate(site, node.expression);
    return world.primitives;
  }
  if (ts.isDeleteExpression(node)) {
    const target = unwrap(node.expression);
    if (isAccess(target)) placeOf(site, target).objects.watch((object) => change(at(site, target), object));
    return world.primitives;
  }
  if (ts.isYieldExpression(node)) {
    const values = node.expression ? evaluate(site, node.expression) : world.nothing;
    frame.yielded.include(node.asteriskToken ? iterate(site, values) : values);
    return world.cell(world.foreign);
  }
  // `await`, `import.meta`, `new.target`, JSX.
  report(site, 'usesUnknown');
  const leakOperands = (child: ts.Node): void => {
    if (ts.isExpression(child) && !ts.isMetaProperty(node)) leak(site, evaluate(site, child));
    else ts.forEachChild(child, leakOperands);
  };
  ts.forEachChild(node, leakOperands);
  return world.cell(world.opaque);
}

function evaluateBinary(site: EvalContext, node: ts.BinaryExpression): Cell {
  const { world } = site;
  const operator = node.operatorToken.kind;
  const left = operator === SyntaxKind.EqualsToken ? world.nothing : evaluate(site, node.left);
  const right = evaluate(site, node.right);
  const result = combine(site, operator, left, right);
  if (isAssignment(node)) assignTo(site, node.left, result);
  return result;
}

function combine(site: EvalContext, operator: ts.BinaryOperator, left: Cell, right: Cell): Cell {
  const { world } = site;
  switch (operator) {
    case SyntaxKind.EqualsToken:
    case SyntaxKind.CommaToken:
      return right;
    case SyntaxKind.AmpersandAmpersandToken:
    case SyntaxKind.AmpersandAmpersandEqualsToken:
    case SyntaxKind.BarBarToken:
    case SyntaxKind.BarBarEqualsToken:
    case SyntaxKind.QuestionQuestionToken:
    case SyntaxKind.QuestionQuestionEqualsToken:
      return world.union(left, right);
    case SyntaxKind.EqualsEqualsEqualsToken:
    case SyntaxKind.ExclamationEqualsEqualsToken:
      return world.primitives;
    case SyntaxKind.InstanceOfKeyword:
      right.watch((type) => {
        if (type.phase) call(site, type.property('@@hasInstance'), world.cell(type), { listed: [left] });
      });
      return world.primitives;
    case SyntaxKind.InKeyword:
      return coerce(site, left);
    default:
      coerce(site, left);
      return coerce(site, right);
  }
}

function evaluateCall(site: EvalContext, expression: ts.Expression, args: Arguments): Cell {
  const { world } = site;
  const callee = unwrap(expression);
  const frame = thisFrame(site.frame);
  if (callee.kind === SyntaxKind.SuperKeyword) {
    return frame.callee ? callSuper(site, frame.callee, frame.self, args) : callUnknown(site, frame.self, args);
  }
  if (!isAccess(callee)) return call(site, evaluate(site, callee), world.nothing, args);
  const { objects, key } = placeOf(site, callee);
  if (callee.expression.kind === SyntaxKind.SuperKeyword) return call(site, read(site, objects, key), frame.self, args);
  return invoke(site, objects, key, args);
}

function evaluateArguments(site: EvalContext, nodes: readonly ts.Expression[]): Arguments {
  const listed: Cell[] = [];
  let rest: Cell | undefined;
  for (const node of nodes) {
    const isSpread = ts.isSpreadElement(node);
    const values = isSpread ? iterate(at(site, node), evaluate(site, node.expression)) : evaluate(site, node);
    if (isSpread) rest ??= site.world.cell();
    if (rest) rest.include(values);
    else listed.push(values);
  }
  return { listed, rest };
}

export function placeOf(site: EvalContext, access: ts.AccessExpression): { objects: Cell; key: string | undefined } {
  const objects = evaluate(site, access.expression);
  const key = ts.isPropertyAccessExpression(access) ? access.name.text : computedKey(site, access.argumentExpression);
  return { objects, key };
}

export function keyOf(site: EvalContext, name: ts.PropertyName): string | undefined {
  return ts.isComputedPropertyName(name) ? computedKey(site, name.expression) : name.text;
}

function computedKey(site: EvalContext, expression: ts.Expression): string | undefined {
  const key = unwrap(expression);
  if (ts.isStringLiteralLike(key)) return key.text;
  if (ts.isPropertyAccessExpression(key) && ts.isIdentifier(key.expression)) {
    const owner = site.world.names.resolve(key.expression);
    if (owner.kind === 'global' && owner.name === 'Symbol') return `@@${key.name.text}`;
  }
  coerce(site, evaluate(site, key));
  return undefined;
}

function isLabel(name: ts.Identifier): boolean {
  return ts.isLabeledStatement(name.parent);
}
