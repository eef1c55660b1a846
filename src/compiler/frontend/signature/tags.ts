import { ts } from 'ts-morph';

type TagName = 'returnType' | 'stored' | 'vectorized';

/** The first such tag in the JSDoc of `nodes`. */
export function findTag(nodes: readonly ts.Node[], name: TagName): ts.JSDocTag | undefined {
  return nodes
    .flatMap((node) => ts.getJSDocTags(node))
    .find((tag) => tag.tagName.text.toLowerCase() === name.toLowerCase());
}

/** The tag's first line, and the next ones for as long as a bracket is open or a comma asks for more, less a ` - remark`. */
export function textOfTag(tag: ts.JSDocTag): string {
  const [first, ...rest] = (ts.getTextOfJSDocComment(tag.comment) ?? '').split(/\r?\n/);
  let text = first.trim();
  for (const line of rest) {
    const isOpen = text.split(/[<(]/).length > text.split(/[>)]/).length;
    if (text !== '' && !isOpen && !text.endsWith(',')) break;
    text = `${text} ${line.trim()}`.trim();
  }
  return text.replace(/ - [^`]*$/, '').replace(/^\{(.*)\}$/, '$1');
}
