/** Finds the variable that a name means in a frame, and assigns to it. */
import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import type { Binding } from '../binding/program.js';
import { scopeOf } from '../binding/syntax.js';
import { globalValue } from './builtins.js';
import { createFunction } from './calls.js';
import { leak } from './escape.js';
import { report } from './impurity.js';
import { allocate, type Cell, collect, type EvalContext, type Frame, type Variable } from './model.js';
import { isTypedPrimitive } from './types.js';

export function valuesOf(site: EvalContext, binding: Binding): Cell {
  const { world } = site;
  switch (binding.kind) {
    case 'global':
      return globalValue(site, binding.name);
    case 'opaque':
      if (binding.name === 'arguments') return collect(site, 'native', thisFrame(site.frame).allArguments);
      // Even converting it, or asking it for a key, may run its code.
      if (site.phase.run.outer && !isTypedPrimitive(world, site.node)) report(site, 'namesUnknown');
      return world.cell(world.opaque);
    case 'namespace': {
      const namespace = allocate(site, 'namespace', String(world.idOf(binding)));
      namespace.member = (name) => valuesOf(site, binding.member(name));
      return world.cell(namespace);
    }
    case 'declared':
      return ts.isEnumMember(binding.declaration) ? world.primitives : variableOf(site, binding.declaration).values;
  }
}

/** The frame whose `this`, `super` and `arguments` are in effect. */
export function thisFrame(frame: Frame): Frame {
  let owner = frame;
  while (owner.outer && ts.isArrowFunction(owner.code)) owner = owner.outer;
  return owner;
}

export function variableOf(site: EvalContext, declaration: ts.Declaration): Variable {
  const { world } = site;
  const scope = scopeOf(declaration);
  let frame = site.frame;
  if (ts.isSourceFile(scope)) frame = world.moduleFrame(scope);
  else while (frame.code !== scope && frame.outer) frame = frame.outer;
  const variable = memo(frame.variables, declaration, () => createVariable(site, frame, declaration));
  if (frame.kind !== 'call') site.phase.mentions.add(declaration);
  if (frame !== site.frame) variable.captured = true;
  const { run } = site.phase;
  if (frame.kind === 'summary' || frame.phase.run !== run) run.outer?.variables.set(variable, declaration);
  return variable;
}

function createVariable({ world }: EvalContext, frame: Frame, declaration: ts.Declaration): Variable {
  const variable = { frame, values: world.cell(), writers: new Set<EvalContext['phase']>(), captured: false };
  const home = { world, frame, phase: frame.phase, node: declaration };
  if (frame.kind === 'summary') {
    variable.values.include(world.summaryOf(declaration));
    return variable;
  }
  if (ts.isFunctionDeclaration(declaration)) variable.values.add(createFunction(home, declaration));
  if (ts.isFunctionExpression(declaration)) {
    const isOnTrial = frame.outer?.kind === 'summary';
    if (isOnTrial) variable.values.include(world.summaryOf(declaration));
    else variable.values.add(frame.callee ?? createFunction(home, declaration));
  }
  if (ts.isSourceFile(frame.code)) world.prepareVariable(home, declaration, variable.values);
  else world.remember(declaration, frame, variable.values);
  return variable;
}

export function initialize(site: EvalContext, variable: Variable, values: Cell): void {
  if (site.phase !== variable.frame.phase) variable.writers.add(site.phase);
  variable.values.include(values);
}

export function assign(site: EvalContext, name: ts.Identifier, values: Cell): void {
  const { phase } = site;
  const binding = site.world.names.resolve(name);
  const variable = binding.kind === 'declared' ? variableOf(site, binding.declaration) : undefined;
  const isOwn = variable?.frame.phase.run === phase.run && (variable.frame.kind !== 'summary' || phase.run.focus);
  if (!isOwn) {
    report(site, 'assigns');
    leak(site, values);
    return;
  }
  if (variable.frame.kind === 'summary' && phase === phase.run.focus?.phase && binding.kind === 'declared') {
    phase.run.focus.outerAssignments.set(binding.declaration, site);
  }
  if (phase.unit && phase !== variable.frame.phase && !isDeclaredIn(binding, phase.unit)) phase.changesOthers = true;
  initialize(site, variable, values);
}

function isDeclaredIn(binding: Binding, unit: ts.Node): boolean {
  return binding.kind === 'declared' && ts.findAncestor(binding.declaration, (node) => node === unit) !== undefined;
}
