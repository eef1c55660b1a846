/** Declarations and assignments, with their destructuring. */
import { ts } from 'ts-morph';
import { isListPattern, isPattern, type Pattern, partsOf } from '../binding/patterns.js';
import { isAccess, unwrap } from '../binding/syntax.js';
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
  if (!ts.isIdentifier(name)) {
    destructure(site, name, values, (target, part) => bind(site, target as ts.BindingName, part));
    return;
  }
  const binding = site.world.names.resolve(name);
  if (binding.kind === 'declared') initialize(site, variableOf(site, binding.declaration), values);
}

export function assignTo(outer: EvalContext, expression: ts.Expression, values: Cell): void {
  const target = unwrap(expression);
  const site = at(outer, target);
  if (ts.isIdentifier(target)) {
    assign(site, target, values);
  } else if (isAccess(target)) {
    const { objects, key } = placeOf(site, target);
    write(site, target.expression.kind === ts.SyntaxKind.SuperKeyword ? site.frame.self : objects, key, values);
  } else if (isPattern(target)) {
    destructure(site, target, values, (inner, part) => assignTo(site, inner as ts.Expression, part));
  }
}

function destructure(
  site: EvalContext,
  pattern: Pattern,
  values: Cell,
  put: (target: ts.Node, part: Cell) => void,
): void {
  const items = isListPattern(pattern) ? iterate(site, values) : undefined;
  for (const { node, key, rest, fallback, target } of partsOf(pattern)) {
    if (!target) continue;
    const here = at(site, node);
    let part: Cell;
    if (items) part = rest ? collect(here, 'native', items) : items;
    else part = key ? read(here, values, keyOf(site, key)) : restOf(here, values);
    put(target, withDefault(site, part, fallback));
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
