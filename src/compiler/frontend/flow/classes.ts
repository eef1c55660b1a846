/** Classes and object literals. */
import { ts } from 'ts-morph';
import { constructorOf, hasModifier, outermostWrapper } from '../binding/syntax.js';
import { call, callUnknown, createFunction } from './calls.js';
import { evaluate, keyOf } from './expressions.js';
import { type Arguments, allocate, at, type Cell, collect, derive, type EvalContext, type Value } from './model.js';
import { copyProperties, read, store } from './objects.js';
import { execute } from './statements.js';
import { initialize, variableOf } from './variables.js';

export function createObject(site: EvalContext, literal: ts.ObjectLiteralExpression): Value {
  const object = allocate(site, 'object');
  object.frozen = isFrozenAtOnce(site, literal);
  for (const member of literal.properties) {
    if (ts.isSpreadAssignment(member)) {
      copyProperties(at(site, member), evaluate(site, member.expression), (key, values) => object.define(key, values));
    } else if (ts.isPropertyAssignment(member)) {
      const key = keyOf(site, member.name);
      const values = evaluate(site, member.initializer);
      if (key === '__proto__') object.prototypes.include(values);
      object.define(key, values);
    } else if (ts.isShorthandPropertyAssignment(member)) {
      object.define(member.name.text, evaluate(site, member.name));
    } else {
      defineMethod(site, object, member);
    }
  }
  return object;
}

/** Whether a literal is the argument of `Object.freeze`, so that no code ever sees it unfrozen. */
export function isFrozenAtOnce(site: EvalContext, literal: ts.Expression): boolean {
  const outer = outermostWrapper(literal);
  const { parent } = outer;
  if (!ts.isCallExpression(parent) || parent.arguments[0] !== outer) return false;
  const callee = parent.expression;
  if (!ts.isPropertyAccessExpression(callee) || !ts.isIdentifier(callee.expression)) return false;
  const owner = site.world.names.resolve(callee.expression);
  return callee.name.text === 'freeze' && owner.kind === 'global' && owner.name === 'Object';
}

function defineMethod(site: EvalContext, home: Value, member: ts.MethodDeclaration | ts.AccessorDeclaration): void {
  if (!member.body) return;
  const method = createFunction(site, member);
  if (method.closure) method.closure.home = home;
  const methods = site.world.cell(method);
  const accessor = ts.isGetAccessor(member) ? 'getter' : 'setter';
  home.define(keyOf(site, member.name), ts.isAccessor(member) ? collect(at(site, member), accessor, methods) : methods);
}

export function createClass(outer: EvalContext, code: ts.ClassLikeDeclaration): Value {
  const { world } = outer;
  const value = createFunction(outer, code);
  const prototype = allocate(at(outer, code), 'object');
  prototype.isPrototype = true;
  prototype.define('constructor', world.cell(value));
  value.define('prototype', world.cell(prototype));
  if (value.closure) value.closure.home = prototype;
  if (code.name) initialize(outer, variableOf(outer, code), world.cell(value));
  const parent = parentOf(code);
  if (parent) {
    value.prototypes.include(evaluate(outer, parent));
    prototype.prototypes.include(read(at(outer, parent), value.prototypes, 'prototype'));
  }
  const site = { ...outer, frame: world.createFrame('call', code, outer.frame, outer.phase, value) };
  site.frame.self.add(value);
  for (const member of code.members) {
    const isStatic = hasModifier(member, ts.ModifierFlags.Static);
    if (ts.isMethodDeclaration(member) || ts.isAccessor(member))
      defineMethod(outer, isStatic ? value : prototype, member);
    else if (ts.isClassStaticBlockDeclaration(member)) execute(site, member.body);
    else if (isStatic && ts.isPropertyDeclaration(member)) defineField(site, member);
  }
  for (const node of [code, ...code.members]) {
    for (const decorator of (ts.canHaveDecorators(node) && ts.getDecorators(node)) || []) {
      const decorators = evaluate(outer, decorator.expression);
      callUnknown(at(outer, decorator), decorators, { listed: [world.cell(value, prototype)] });
    }
  }
  return value;
}

export function initializeInstance(site: EvalContext, code: ts.ClassLikeDeclaration, value: Value): void {
  const declared = constructorOf(code);
  if (!declared) callSuper(site, value, site.frame.self, { listed: [], rest: site.frame.allArguments });
  for (const parameter of declared?.parameters ?? []) {
    if (ts.isParameterPropertyDeclaration(parameter, parameter.parent)) {
      const { values } = variableOf(site, parameter);
      site.frame.self.watch((self) => store(at(site, parameter), self, parameter.name.text, values));
    }
  }
  for (const member of code.members) {
    if (ts.isPropertyDeclaration(member) && !hasModifier(member, ts.ModifierFlags.Static)) defineField(site, member);
  }
}

export function callSuper(site: EvalContext, value: Value, self: Cell, args: Arguments): Cell {
  const made = derive(site, value.prototypes, (parent) => {
    if (parent.kind !== 'builtin') return call(site, site.world.cell(parent), self, args);
    return parent.text.endsWith('Error') ? undefined : callUnknown(site, self, args);
  });
  // A parent that returns an object makes that the instance.
  self.include(made);
  site.frame.returned.include(made);
  return self;
}

function defineField(site: EvalContext, field: ts.PropertyDeclaration): void {
  const key = keyOf(site, field.name);
  const values = field.initializer ? evaluate(site, field.initializer) : site.world.primitives;
  site.frame.self.watch((self) => store(at(site, field.name), self, key, values));
}

function parentOf(code: ts.ClassLikeDeclaration): ts.Expression | undefined {
  return code.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0]?.expression;
}
