/** Finds the loops that can take several steps a trip, which saves most of their counting and addressing. */
import ts from 'typescript';

export const STEPS_PER_TRIP = 4;

export function nodesIn(root: ts.Node): ts.Node[] {
  const nodes = [root];
  for (const node of nodes) node.forEachChild((child) => void nodes.push(child));
  return nodes;
}

function targetOf(node: ts.Node): string | undefined {
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return node.operand.getText();
  return ts.isBinaryExpression(node) && /(?<![=!<>])=$|[<>]{2}=/.test(node.operatorToken.getText())
    ? node.left.getText()
    : undefined;
}

/** The counter and the limit of `for (...; i < limit; i++)`, if the body changes neither and has no loop or `break`. */
export function countedBy(
  { condition, incrementor, statement }: ts.ForStatement,
  calleeOf: (call: ts.CallExpression) => ts.Node | undefined,
): [ts.Expression, ts.Expression] | undefined {
  if (!condition || !ts.isBinaryExpression(condition) || condition.operatorToken.getText() !== '<') return undefined;
  const { left, right } = condition;
  const body = nodesIn(statement);
  const changed = new Set(body.map(targetOf));
  const isFixed = (node: ts.Node): boolean =>
    !ts.isElementAccessExpression(node) && !ts.isCallExpression(node) && !changed.has(node.getText());
  const hasLoop = (node: ts.Node | undefined): boolean =>
    !!node &&
    nodesIn(node).some(
      (each) => ts.isIterationStatement(each, false) || (ts.isCallExpression(each) && hasLoop(calleeOf(each))),
    );
  const counts = incrementor?.getText() === `${left.getText()}++`;
  return counts && nodesIn(condition).every(isFixed) && !body.some(ts.isBreakStatement) && !hasLoop(statement)
    ? [left, right]
    : undefined;
}
