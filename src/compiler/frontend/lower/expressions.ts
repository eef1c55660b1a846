import { ts } from 'ts-morph';
import { excerpt } from '../../base/reasons.js';
import { hasKey, instanceTest, remove } from '../../hir/builtins/objects.js';
import * as operators from '../../hir/builtins/operators.js';
import { regExpLiteral } from '../../hir/builtins/strings.js';
import { constant, type Value } from '../../hir/nodes.js';
import { isAccess, isAssignment, isFunctionValue, unwrap } from '../binding/syntax.js';
import { lowerNew } from './calls.js';
import type { Lowering } from './context.js';
import { lowerList, lowerObject, lowerTagged, lowerTemplate } from './literals.js';
import { accessKey, lowerChain } from './members.js';
import { valueOfBinding } from './outer.js';
import { referenceTo } from './patterns.js';
import { describeSyntax } from './syntax.js';

const { SyntaxKind } = ts;

const KEYWORDS = new Map<ts.SyntaxKind, boolean | null>([
  [SyntaxKind.TrueKeyword, true],
  [SyntaxKind.FalseKeyword, false],
  [SyntaxKind.NullKeyword, null],
]);

export function lowerExpression(cx: Lowering, expression: ts.Expression): Value {
  const node = unwrap(expression);
  return cx.at(node, () => lower(cx, node));
}

function lower(cx: Lowering, node: ts.Expression): Value {
  if (ts.isIdentifier(node)) return valueOfBinding(cx, cx.program.resolve(node));
  if (ts.isNumericLiteral(node)) return constant(Number(node.text));
  if (ts.isStringLiteralLike(node)) return constant(node.text);
  if (ts.isBigIntLiteral(node)) return constant(BigInt(node.text.slice(0, -1)));
  if (KEYWORDS.has(node.kind)) return constant(KEYWORDS.get(node.kind));
  if (ts.isBinaryExpression(node)) return lowerBinary(cx, node);
  if (isAccess(node) || ts.isCallExpression(node)) return lowerChain(cx, node);
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return lowerUnary(cx, node);
  if (ts.isConditionalExpression(node)) {
    return cx.choose(
      lowerExpression(cx, node.condition),
      () => lowerExpression(cx, node.whenTrue),
      () => lowerExpression(cx, node.whenFalse),
    );
  }
  if (isFunctionValue(node)) return cx.token({ kind: 'closure', node, frame: cx.frame });
  if (ts.isTemplateExpression(node)) return lowerTemplate(cx, node, (part) => part.text);
  if (ts.isTaggedTemplateExpression(node)) return lowerTagged(cx, node);
  if (ts.isArrayLiteralExpression(node)) return lowerList(cx, node.elements);
  if (ts.isObjectLiteralExpression(node)) return lowerObject(cx, node);
  if (ts.isRegularExpressionLiteral(node)) return cx.op(regExpLiteral(node.text));
  if (ts.isNewExpression(node)) return lowerNew(cx, node);
  if (ts.isTypeOfExpression(node)) return cx.op(operators.typeOfValue, lowerExpression(cx, node.expression));
  if (ts.isVoidExpression(node)) {
    lowerExpression(cx, node.expression);
    return constant(undefined);
  }
  const deleted = ts.isDeleteExpression(node) ? unwrap(node.expression) : undefined;
  if (deleted && isAccess(deleted) && !ts.isOptionalChain(deleted)) {
    return cx.op(remove, lowerExpression(cx, deleted.expression), accessKey(cx, deleted));
  }
  const self = node.kind === SyntaxKind.ThisKeyword ? cx.frame?.owner?.self : undefined;
  return self ?? cx.unsupported('unsupported-syntax', `it uses ${describeSyntax(node)}`);
}

const PREFIXES = {
  [SyntaxKind.PlusToken]: operators.toNumber,
  [SyntaxKind.MinusToken]: operators.negate,
  [SyntaxKind.TildeToken]: operators.bitwiseNot,
  [SyntaxKind.ExclamationToken]: operators.not,
};

function lowerUnary(cx: Lowering, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Value {
  const { operator } = node;
  if (operator !== SyntaxKind.PlusPlusToken && operator !== SyntaxKind.MinusMinusToken) {
    return cx.op(PREFIXES[operator], lowerExpression(cx, node.operand));
  }
  const reference = referenceTo(cx, node.operand);
  const before = cx.op(operators.toNumeric, reference.get());
  const after = cx.op(operators.increment, before, operator === SyntaxKind.PlusPlusToken ? 1 : -1);
  reference.set(after);
  return ts.isPrefixUnaryExpression(node) ? after : before;
}

const LOGICAL = ['&&', '||', '??'];

function lowerLogical(cx: Lowering, operator: string, left: Value, right: () => Value): Value {
  if (operator === '||') return cx.choose(left, () => left, right);
  return cx.choose(operator === '&&' ? left : cx.op(operators.isNullish, left), right, () => left);
}

function applyOperator(cx: Lowering, operator: string, left: Value, right: Value): Value {
  if (operator === ',') return right;
  if (operator === 'in') return cx.op(hasKey, left, right);
  if (operator === 'instanceof') return lowerInstanceOf(cx, left, right);
  if (operator[0] === '!') return cx.op(operators.not, applyOperator(cx, `=${operator.slice(1)}`, left, right));
  const op = operators.BINARY_OPERATORS.get(operator);
  return op ? cx.op(op, left, right) : cx.unsupported('unsupported-syntax', `it uses the operator ${operator}`);
}

function lowerInstanceOf(cx: Lowering, value: Value, type: Value): Value {
  const meaning = cx.provenance.meaningOf(type);
  if (meaning?.kind === 'global' && !meaning.path.includes('.')) return cx.op(instanceTest(meaning.path), value);
  return cx.unsupported('unsupported-syntax', `it tests for a class in ${excerpt(cx.source)}`);
}

function lowerBinary(cx: Lowering, node: ts.BinaryExpression): Value {
  const text = ts.tokenToString(node.operatorToken.kind) as string;
  const right = (): Value => lowerExpression(cx, node.right);
  if (!isAssignment(node)) {
    const left = lowerExpression(cx, node.left);
    return LOGICAL.includes(text) ? lowerLogical(cx, text, left, right) : applyOperator(cx, text, left, right());
  }
  const reference = referenceTo(cx, node.left);
  const assigned = (value: Value): Value => {
    reference.set(value);
    return value;
  };
  const operator = text.slice(0, -1);
  if (operator === '') return assigned(right());
  if (LOGICAL.includes(operator)) return lowerLogical(cx, operator, reference.get(), () => assigned(right()));
  return assigned(applyOperator(cx, operator, reference.get(), right()));
}
