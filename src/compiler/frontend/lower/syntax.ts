import { ts } from 'ts-morph';

/** Whether the word is anywhere in the node's text. */
export const mentions = (node: ts.Node, word: 'arguments' | 'this'): boolean =>
  new RegExp(`\\b${word}\\b`).test(node.getText());

const SYNTAX_NAMES: Partial<Record<ts.SyntaxKind, string>> = {
  [ts.SyntaxKind.ThisKeyword]: '`this`',
  [ts.SyntaxKind.SuperKeyword]: '`super`',
  [ts.SyntaxKind.OmittedExpression]: 'an array with holes',
  [ts.SyntaxKind.TaggedTemplateExpression]: 'a tagged template',
  [ts.SyntaxKind.MetaProperty]: '`import.meta` or `new.target`',
};

/** As in "a class declaration". */
export function describeSyntax(node: ts.Node): string {
  const words = ts.SyntaxKind[node.kind].replace(/\B[A-Z]/g, ' $&').toLowerCase();
  return SYNTAX_NAMES[node.kind] ?? `${/^[aeiou]/.test(words) ? 'an' : 'a'} ${words}`;
}
