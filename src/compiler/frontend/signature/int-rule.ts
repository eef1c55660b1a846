/**
 * When a returned `number` is an `int`. The list is closed, and is about syntax alone: a schema must not change
 * because the optimizer learned something.
 */
import { ts } from 'ts-morph';
import type { ProgramAnalysis } from '../binding/program.js';
import { isBuiltIn } from '../project/library.js';
import { alternativesOf } from './trace.js';

const { SyntaxKind } = ts;
const COUNTS = new Set(['length', 'size']);
const SEARCHES = new Set(['indexOf', 'lastIndexOf', 'findIndex', 'findLastIndex', 'search']);
const SIGNED_BITWISE = new Set([
  SyntaxKind.BarToken,
  SyntaxKind.AmpersandToken,
  SyntaxKind.CaretToken,
  SyntaxKind.LessThanLessThanToken,
  SyntaxKind.GreaterThanGreaterThanToken,
]);

export function areAllInts(analysis: ProgramAnalysis, returned: readonly ts.Expression[]): boolean {
  const values = alternativesOf(analysis, returned).filter((value) => !isNullish(analysis, value));
  return values.length > 0 && values.every((value) => isInt(analysis, value));
}

function isNullish(analysis: ProgramAnalysis, value: ts.Node): boolean {
  if (value.kind === SyntaxKind.NullKeyword || ts.isVoidExpression(value)) return true;
  return ts.isIdentifier(value) && value.text === 'undefined' && analysis.resolve(value).kind === 'global';
}

function isInt(analysis: ProgramAnalysis, value: ts.Node): boolean {
  if (ts.isNumericLiteral(value)) return isInt32(Number(value.text));
  if (ts.isBinaryExpression(value)) return SIGNED_BITWISE.has(value.operatorToken.kind);
  if (ts.isCallExpression(value)) return isBuiltInMember(analysis, value.expression, SEARCHES);
  if (ts.isPrefixUnaryExpression(value)) {
    const { operator, operand } = value;
    if (operator === SyntaxKind.MinusToken) return ts.isNumericLiteral(operand) && isInt32(-Number(operand.text));
    return operator === SyntaxKind.TildeToken;
  }
  return isBuiltInMember(analysis, value, COUNTS);
}

function isInt32(value: number): boolean {
  return Object.is(value | 0, value);
}

/** A row's own field called `length` or `size` may well be a fraction. */
function isBuiltInMember(analysis: ProgramAnalysis, access: ts.Node, names: ReadonlySet<string>): boolean {
  if (!ts.isPropertyAccessExpression(access) || !names.has(access.name.text)) return false;
  const checker = analysis.checkerOf(access);
  const receiver = checker.getTypeAtLocation(access.expression).getNonNullableType();
  if (receiver.flags & ts.TypeFlags.Any) return access.name.text !== 'size';
  return (receiver.isUnion() ? receiver.types : [receiver]).every(
    (type) => checker.isTupleType(type) || isBuiltIn(checker.getApparentType(type).getProperty(access.name.text)),
  );
}
