/** The changes that are made inside the user's code, as TypeScript prints it. */
import { ts } from 'ts-morph';
import type { Additions } from './additions.js';

const { factory } = ts;

/** The printer writes an identifier as it is, which lets generated JavaScript through unparsed. */
const verbatim = factory.createIdentifier;

export function applyAdditions({ wrappers, openings, givenNames }: Additions): ts.TransformerFactory<ts.SourceFile> {
  // Only the way to each change is visited, since the rest may be deeper than the stack.
  const affected = new Set<ts.Node>();
  for (const changed of [...wrappers.keys(), ...openings.keys(), ...givenNames.keys()]) {
    for (let node = changed; node; node = node.parent) affected.add(node);
  }
  return (context) => {
    function visit(original: ts.Node): ts.Node {
      if (!affected.has(original)) return original;
      let node = ts.visitEachChild(original, visit, context);
      const opening = openings.get(original);
      if (opening && ts.isBlock(node)) {
        const added = opening.map((text) => factory.createExpressionStatement(verbatim(text)));
        node = factory.updateBlock(node, [...added, ...node.statements]);
      }
      const name = givenNames.get(original);
      if (name && ts.isFunctionDeclaration(node)) node = named(node, name);
      for (const { callee, rest } of wrappers.get(original) ?? []) {
        const args = [node as ts.Expression, ...rest.map((text) => verbatim(text))];
        node = factory.createCallExpression(verbatim(callee), undefined, args);
      }
      return node;
    }
    return (file) => visit(file) as ts.SourceFile;
  };
}

function named(node: ts.FunctionDeclaration, name: string): ts.FunctionDeclaration {
  const { modifiers, asteriskToken, typeParameters, parameters, type, body } = node;
  return factory.updateFunctionDeclaration(
    node,
    modifiers,
    asteriskToken,
    verbatim(name),
    typeParameters,
    parameters,
    type,
    body,
  );
}

/** Points each import where `link` says. One of JSON that becomes one of JavaScript loses its attributes. */
export function relink<Root extends ts.SourceFile | ts.Bundle>(
  link: (specifier: string) => string,
): ts.TransformerFactory<Root> {
  return (context) => (root) => {
    const dropped = new Set<ts.Node | undefined>();
    const specifiers = new Set<ts.Node | undefined>();
    const hasInlineImports = ts.isSourceFile(root) && (root.isDeclarationFile || /\bimport\s*\(/.test(root.text));

    function visit(node: ts.Node): ts.Node | undefined {
      if (dropped.has(node)) return undefined;
      if (specifiers.has(node) && ts.isStringLiteralLike(node)) {
        const target = link(node.text);
        return target === node.text ? node : factory.createStringLiteral(target);
      }
      const [specifier, attributes] = importOf(node);
      if (!specifier && !hasInlineImports) return node;
      specifiers.add(specifier);
      if (specifier && ts.isStringLiteralLike(specifier) && link(specifier.text).endsWith('.json.js')) {
        dropped.add(attributes);
      }
      return ts.visitEachChild(node, visit, context);
    }
    return ts.visitEachChild(root, visit, context);
  };
}

function importOf(node: ts.Node): [specifier?: ts.Node, attributes?: ts.Node] {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return [node.moduleSpecifier, node.attributes];
  if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) return [node.argument.literal];
  const isDynamic = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
  return isDynamic ? [node.arguments[0], node.arguments[1]] : [];
}
