/** Declarations and assignments, with their destructuring. */
import { ts } from 'ts-morph';
import { isAccess, isAssignment, unwrap } from '../binding/syntax.js';
import { evaluate, keyOf, placeOf } from './expressions.js';
import { allocate, at, type Cell, collect, derive, type EvalContext } from './model.js';
import { copyProperties, iterate, read, write } from './objects.js';
import { assign, initialize, variableOf } from './variables.js';

const PRIMITIVE_KEYWORDS = new Set([
  ts.SyntaxKind.NumberKeyword,
  ts.SyntaxKind.StringKeyword,
  ts.SyntaxKind.BooleanKeyword,
]);

export function bindParameter(site: EvalContext, parameter: ts.ParameterDeclaration, passed: Cell): void {
  const { world } = site;
  let values = parameter.dotDotDotToken ? collect(at(site, parameter), 'native', passed) : passed;
  if (parameter.type && PRIMITIVE_KEYWORDS.has(parameter.type.kind)) {
    values = derive(site, values, (value) => (value.kind === 'data' ? world.primitives : world.cell(value)));
  }
  bind(site, parameter.name, withDefault(site, values, parameter.initializer));
}

export function bind(outer: EvalContext, name: ts.BindingName, values: Cell): void {
  const site = at(outer, name);
  if (ts.isIdentifier(name)) {
    const binding = site.world.names.resolve(name);
    if (binding.kind === 'declared') initialize(site, variableOf(site, binding.declaration), values);
    return;
  }
  const items = ts.isArrayBindingPattern(name) ? iterate(site, values) : undefined;
  for (const element of name.elements) {
    if (ts.isOmittedExpression(element)) continue;
    const here = at(site, element);
    let part: Cell;
    if (items) part = element.dotDotDotToken ? collect(here, 'native', items) : items;
    else if (element.dotDotDotToken) part = restOf(here, values);
    else part = read(here, values, keyOf(site, element.propertyName ?? (element.name as ts.Identifier)));
    bind(site, element.name, withDefault(site, part, element.initializer));
  }
}

export function assignTo(outer: EvalContext, expression: ts.Expression, values: Cell): void {
  const target = unwrap(expression);
  const site = at(outer, target);
  if (ts.isIdentifier(target)) {
    assign(site, target, values);
  } else if (isAccess(target)) {
    const { objects, key } = placeOf(site, target);
    write(site, target.expression.kind === ts.SyntaxKind.SuperKeyword ? site.frame.self : objects, key, values);
  } else if (isAssignment(target)) {
    assignTo(site, target.left, withDefault(site, values, target.right));
  } else if (ts.isArrayLiteralExpression(target)) {
    const items = iterate(site, values);
    for (const element of target.elements) {
      if (ts.isSpreadElement(element)) assignTo(site, element.expression, collect(site, 'native', items));
      else assignTo(site, element, items);
    }
  } else if (ts.isObjectLiteralExpression(target)) {
    for (const member of target.properties) assignMember(site, member, values);
  }
}

function assignMember(site: EvalContext, member: ts.ObjectLiteralElementLike, objects: Cell): void {
  if (ts.isSpreadAssignment(member)) {
    assignTo(site, member.expression, restOf(site, objects));
    return;
  }
  const values = read(site, objects, keyOf(site, member.name));
  if (ts.isPropertyAssignment(member)) assignTo(site, member.initializer, values);
  if (ts.isShorthandPropertyAssignment(member)) {
    assignTo(site, member.name, withDefault(site, values, member.objectAssignmentInitializer));
  }
}

function withDefault(site: EvalContext, values: Cell, initializer: ts.Expression | undefined): Cell {
  return initializer ? site.world.union(values, evaluate(site, initializer)) : values;
}

function restOf(site: EvalContext, sources: Cell): Cell {
  const rest = allocate(site, 'object');
  copyProperties(site, sources, (key, values) => rest.define(key, values));
  return site.world.cell(rest);
}
