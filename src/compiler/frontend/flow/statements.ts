/** Statements. Control flow doesn't matter here: whatever is written may run. */
import { ts } from 'ts-morph';
import { hasModifier } from '../binding/syntax.js';
import { callUnknown } from './calls.js';
import { createClass } from './classes.js';
import { leak, obscure } from './escape.js';
import { evaluate } from './expressions.js';
import { report } from './impurity.js';
import { allocate, at, type Cell, type EvalContext } from './model.js';
import { iterate } from './objects.js';
import { assignTo, bind } from './patterns.js';
import { initialize, valuesOf, variableOf } from './variables.js';

export function execute(outer: EvalContext, node: ts.Node): void {
  const { focus } = outer.phase.run;
  const site = { ...outer, node, phase: focus?.block === node ? focus.phase : outer.phase };
  site.world.descend(() => executeAt(site, node));
}

function executeAt(site: EvalContext, node: ts.Node): undefined {
  const { world, frame, phase } = site;
  if (hasNoEffect(node)) return;
  if (ts.isVariableDeclaration(node)) {
    const values = node.initializer ? evaluate(site, node.initializer) : world.nothing;
    if (node.parent.flags & ts.NodeFlags.Using) callUnknown(site, values, { listed: [] });
    bind(site, node.name, values);
  } else if (ts.isReturnStatement(node)) {
    if (node.expression) frame.returned.include(evaluate(site, node.expression));
  } else if (ts.isThrowStatement(node)) {
    const values = evaluate(site, node.expression);
    phase.thrown.include(values);
    if (phase === phase.run.focus?.phase) frame.phase.thrown.include(values);
  } else if (ts.isCatchClause(node)) {
    const caught = world.union(phase.thrown, world.cell(allocate(site, 'data')));
    if (node.variableDeclaration) bind(site, node.variableDeclaration.name, caught);
    execute(site, node.block);
  } else if (ts.isForOfStatement(node) || ts.isForInStatement(node)) {
    executeLoop(site, node);
  } else if (ts.isClassDeclaration(node)) {
    initialize(site, variableOf(site, node), world.cell(createClass(site, node)));
  } else if (ts.isExportAssignment(node)) {
    initialize(site, variableOf(site, node), evaluate(site, node.expression));
  } else if (ts.isEnumDeclaration(node)) {
    executeEnum(site, node);
  } else if (ts.isModuleDeclaration(node)) {
    executeNamespace(site, node);
  } else {
    ts.forEachChild(node, (child) => {
      if (ts.isExpression(child)) evaluate(site, child);
      else execute(site, child);
    });
  }
}

function hasNoEffect(node: ts.Node): boolean {
  return (
    ts.isFunctionDeclaration(node) ||
    ts.isImportDeclaration(node) ||
    ts.isImportEqualsDeclaration(node) ||
    ts.isExportDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isBreakOrContinueStatement(node)
  );
}

function executeLoop(site: EvalContext, loop: ts.ForInOrOfStatement): void {
  const source = evaluate(site, loop.expression);
  const items: Cell = ts.isForOfStatement(loop) ? iterate(at(site, loop.expression), source) : site.world.primitives;
  if (ts.isForOfStatement(loop) && loop.awaitModifier) report(at(site, loop.expression), 'waits');
  if (ts.isVariableDeclarationList(loop.initializer)) {
    for (const { name } of loop.initializer.declarations) bind(site, name, items);
  } else {
    assignTo(site, loop.initializer, items);
  }
  execute(site, loop.statement);
}

function executeEnum(site: EvalContext, declaration: ts.EnumDeclaration): void {
  const object = allocate(site, 'object');
  // The type checker forbids assigning to a member.
  object.frozen = true;
  object.elements.add(site.world.primitive);
  for (const { initializer } of declaration.members) if (initializer) evaluate(site, initializer);
  bind(site, declaration.name, site.world.cell(object));
}

function executeNamespace(site: EvalContext, namespace: ts.ModuleDeclaration): void {
  const { world } = site;
  if (!namespace.body || !ts.isIdentifier(namespace.name) || hasModifier(namespace, ts.ModifierFlags.Ambient)) return;
  // Merged into a function or a class, it adds properties that aren't tracked.
  const merged = valuesOf(site, world.names.resolve(namespace.name));
  merged.watch((value) => obscure(site, value));
  execute(site, namespace.body);
  for (const symbol of world.modules.checkerOf(namespace).getSymbolAtLocation(namespace.name)?.exports?.values() ??
    []) {
    const member = symbol.valueDeclaration;
    if (member?.parent && ts.findAncestor(member, (node) => node === namespace) && !ts.isModuleDeclaration(member)) {
      leak(site, variableOf(site, member).values);
    }
  }
}
