/** Questions about syntax alone. */
import { ts } from 'ts-morph';

/** Visits the nodes that run, in source order and without recursion. Returning false skips a node's children. */
export function walk(root: ts.Node, visit: (node: ts.Node) => boolean | undefined): void {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (isErased(node) || visit(node) === false) continue;
    const children: ts.Node[] = [];
    ts.forEachChild(node, (child) => void children.push(child));
    for (const child of children.reverse()) pending.push(child);
  }
}

/** The nodes under `root` that match, outside nested functions. */
export function findOwn<T extends ts.Node>(root: ts.Node, matches: (node: ts.Node) => node is T): T[] {
  const found: T[] = [];
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (matches(node)) found.push(node);
    ts.forEachChild(node, (child) => {
      if (!ts.isFunctionLike(child)) pending.push(child);
    });
  }
  return found;
}

function isErased(node: ts.Node): boolean {
  if (ts.isHeritageClause(node)) return node.token === ts.SyntaxKind.ImplementsKeyword;
  if (ts.isTypeNode(node)) return !ts.isExpressionWithTypeArguments(node);
  return ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isTypeParameterDeclaration(node);
}

type Wrapper =
  | ts.ParenthesizedExpression
  | ts.AssertionExpression
  | ts.SatisfiesExpression
  | ts.NonNullExpression
  | ts.ExpressionWithTypeArguments;

export function isWrapper(node: ts.Node): node is Wrapper {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isExpressionWithTypeArguments(node)
  );
}

export function unwrap(expression: ts.Expression): ts.Expression {
  let inner = expression;
  while (isWrapper(inner)) inner = inner.expression;
  return inner;
}

export function isAccess(node: ts.Node): node is ts.AccessExpression {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

export function isAssignment(node: ts.Node): node is ts.AssignmentExpression<ts.AssignmentOperatorToken> {
  if (!ts.isBinaryExpression(node)) return false;
  const { kind } = node.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

export function isIncrement(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken;
}

/** Whether an expression is written to, perhaps as part of a destructuring assignment. */
export function isAssigned(expression: ts.Node): boolean {
  for (let node = expression; ; node = node.parent) {
    const { parent } = node;
    if (isAssignment(parent)) return parent.left === node;
    if (ts.isForInStatement(parent) || ts.isForOfStatement(parent)) return parent.initializer === node;
    if (isIncrement(parent)) return true;
    const isInPattern =
      isWrapper(parent) ||
      ts.isArrayLiteralExpression(parent) ||
      ts.isObjectLiteralExpression(parent) ||
      ts.isSpreadElement(parent) ||
      ts.isSpreadAssignment(parent) ||
      (ts.isPropertyAssignment(parent) && parent.initializer === node) ||
      (ts.isShorthandPropertyAssignment(parent) && parent.name === node);
    if (!isInPattern) return false;
  }
}

/** Whether an identifier mentions a variable, as opposed to declaring one or naming a property or a label. */
export function isReference(name: ts.Identifier): boolean {
  const parent: ts.Node & { name?: ts.Node; propertyName?: ts.Node; label?: ts.Node } = name.parent;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  return parent.name !== name && parent.propertyName !== name && parent.label !== name;
}

export function hasModifier(declaration: ts.Declaration, flag: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(declaration) & flag) !== 0;
}

/** The declarator or parameter that a declaration is, or whose pattern it is part of. */
export function rootOf(declaration: ts.Node): ts.Node {
  return ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration;
}

export function isVar(declaration: ts.Node): boolean {
  const isBlockScoped = (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.BlockScoped) !== 0;
  return ts.isVariableDeclaration(rootOf(declaration)) && !isBlockScoped;
}

/** The statement or parameter that makes a declaration. */
export function declaringNode(declaration: ts.Declaration): ts.Node {
  const root = rootOf(declaration);
  return ts.isVariableDeclaration(root) && ts.isVariableStatement(root.parent.parent) ? root.parent.parent : root;
}

export function nameOf(declaration: ts.Declaration): string | undefined {
  const { name } = declaration as ts.NamedDeclaration;
  return name && ts.isIdentifier(name) ? name.text : undefined;
}

export function outermostWrapper(expression: ts.Node): ts.Node {
  let outer = expression;
  while (isWrapper(outer.parent)) outer = outer.parent;
  return outer;
}

export function isFunction(node: ts.Node): node is ts.FunctionLikeDeclaration {
  return ts.isFunctionLike(node) && (node as ts.FunctionLikeDeclaration).body !== undefined;
}

export function isFunctionValue(node: ts.Node): node is ts.ArrowFunction | ts.FunctionExpression {
  return ts.isArrowFunction(node) || ts.isFunctionExpression(node);
}

export function constructorOf(code: ts.ClassLikeDeclaration): ts.ConstructorDeclaration | undefined {
  return code.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
}

/** Those that take an argument, which a declared `this` doesn't. */
export function parametersOf(code: ts.FunctionLikeDeclaration | ts.ClassLikeDeclaration): ts.ParameterDeclaration[] {
  const parameters = (ts.isClassLike(code) ? constructorOf(code) : code)?.parameters ?? [];
  return parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this');
}

/** The function or module that a declaration is made in. A function expression's name is its own local. */
export function scopeOf(declaration: ts.Node): ts.SourceFile | ts.FunctionLikeDeclaration {
  const start = ts.isFunctionExpression(declaration) ? declaration : declaration.parent;
  return ts.findAncestor(start, isFunction) ?? declaration.getSourceFile();
}

/** The statements that run, with a variable statement split into its declarators. */
export function unitsOf(statements: readonly ts.Statement[]): ts.Node[] {
  return statements
    .flatMap((statement): readonly ts.Node[] =>
      ts.isVariableStatement(statement) ? statement.declarationList.declarations : [statement],
    )
    .filter((unit) => !hasModifier(unit as ts.Declaration, ts.ModifierFlags.Ambient));
}

/** The specifiers of the modules that a file loads. */
export function moduleSpecifiers(file: ts.SourceFile): ts.StringLiteral[] {
  return file.statements.flatMap((statement) => {
    const loads =
      (ts.isImportDeclaration(statement) && statement.importClause?.phaseModifier !== ts.SyntaxKind.TypeKeyword) ||
      (ts.isExportDeclaration(statement) && !statement.isTypeOnly);
    return loads && statement.moduleSpecifier && ts.isStringLiteral(statement.moduleSpecifier)
      ? [statement.moduleSpecifier]
      : [];
  });
}
