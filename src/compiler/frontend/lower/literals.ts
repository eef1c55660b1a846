/** Array, object and template literals. */
import { ts } from 'ts-morph';
import { arrayOf, push } from '../../hir/builtins/arrays.js';
import { computedField, keyOf, objectOf, spreadObjects } from '../../hir/builtins/objects.js';
import { add, toText } from '../../hir/builtins/operators.js';
import { constant, type Value } from '../../hir/nodes.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { describeSyntax } from './syntax.js';

export function appendAll(cx: Lowering, array: Value, iterable: Value): Value {
  cx.each(iterable, (item) => cx.op(push, array, item));
  return array;
}

/** `[...iterable]`. */
export const collect = (cx: Lowering, iterable: Value): Value => appendAll(cx, cx.op(arrayOf), iterable);

/** An array of the elements of a literal, or of the arguments of a call. */
export function lowerList(cx: Lowering, elements: readonly ts.Expression[]): Value {
  if (!elements.some(ts.isSpreadElement)) {
    return cx.instruction(
      arrayOf,
      elements.map((element) => lowerExpression(cx, element)),
    );
  }
  const array = cx.op(arrayOf);
  for (const element of elements) {
    if (ts.isSpreadElement(element)) appendAll(cx, array, lowerExpression(cx, element.expression));
    else cx.op(push, array, lowerExpression(cx, element));
  }
  return array;
}

export function propertyKey(cx: Lowering, name: ts.PropertyName): Value {
  if (ts.isComputedPropertyName(name)) return lowerExpression(cx, name.expression);
  if (ts.isNumericLiteral(name)) return constant(String(Number(name.text)));
  if (ts.isIdentifier(name) || ts.isStringLiteralLike(name)) return constant(name.text);
  return cx.unsupported('unsupported-syntax', `it uses ${describeSyntax(name)}`, name);
}

function propertyValue(cx: Lowering, property: ts.ObjectLiteralElementLike): Value {
  if (ts.isShorthandPropertyAssignment(property)) return lowerExpression(cx, property.name);
  if (ts.isMethodDeclaration(property)) return cx.token({ kind: 'closure', node: property, frame: cx.frame });
  if (!ts.isPropertyAssignment(property))
    return cx.unsupported('unsupported-syntax', 'it defines an accessor', property);
  const setsPrototype = !ts.isComputedPropertyName(property.name) && property.name.text === '__proto__';
  if (setsPrototype) return cx.unsupported('unsupported-syntax', 'it sets a prototype', property);
  return lowerExpression(cx, property.initializer);
}

export function lowerObject(cx: Lowering, node: ts.ObjectLiteralExpression): Value {
  const parts: Value[] = [];
  let fields = new Map<string, Value>();
  const takeFields = (): Value => {
    const object = cx.instruction(objectOf([...fields.keys()]), [...fields.values()]);
    fields = new Map();
    return object;
  };
  const addPart = (part: Value): void => {
    if (fields.size > 0) parts.push(takeFields());
    parts.push(part);
  };
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      // Copied at once, since a later field's value may change it.
      addPart(cx.op(spreadObjects, lowerExpression(cx, property.expression)));
      continue;
    }
    const key = cx.op(toText, propertyKey(cx, property.name));
    const value = propertyValue(cx, property);
    const name = keyOf(key);
    if (name === undefined) addPart(cx.op(computedField, key, value));
    else fields.set(name, value);
  }
  if (parts.length === 0) return takeFields();
  if (fields.size > 0) parts.push(takeFields());
  return parts.length === 1 ? parts[0] : cx.instruction(spreadObjects, parts);
}

type TextOf = (part: ts.TemplateLiteralLikeNode) => string;

export function lowerTemplate(cx: Lowering, node: ts.TemplateExpression, textOf: TextOf): Value {
  const append = (text: Value | undefined, part: Value): Value => (text ? cx.op(add, text, part) : part);
  let text: Value | undefined = textOf(node.head) ? constant(textOf(node.head)) : undefined;
  for (const span of node.templateSpans) {
    text = append(text, cx.op(toText, lowerExpression(cx, span.expression)));
    if (textOf(span.literal)) text = append(text, constant(textOf(span.literal)));
  }
  return text as Value;
}

const rawText: TextOf = (part) => (part.rawText ?? part.text).replace(/\r\n?/g, '\n');

/** `String.raw` alone. A tag converts its values after all are computed, so computing one mustn't change another. */
export function lowerTagged(cx: Lowering, node: ts.TaggedTemplateExpression): Value {
  const { tag, template } = node;
  const meaning = cx.provenance.meaningOf(lowerExpression(cx, tag));
  const later = ts.isTemplateExpression(template) ? template.templateSpans.slice(1) : [];
  const onlyReads = later.every(({ expression }) => /^[\w$.]+$/.test(expression.getText()));
  if (meaning?.kind !== 'global' || meaning.path !== 'String.raw' || !onlyReads)
    return cx.unsupported('unsupported-syntax', `it uses ${describeSyntax(node)}`);
  return ts.isTemplateExpression(template) ? lowerTemplate(cx, template, rawText) : constant(rawText(template));
}
