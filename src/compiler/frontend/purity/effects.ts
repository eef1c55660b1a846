/** Whether calling a function, or running a block, can be repeated or skipped unnoticed. */
import { ts } from 'ts-morph';
import type { Effects } from '../binding/program.js';
import { isFunction } from '../binding/syntax.js';
import { call, callUnknown, construct, createFunction, NO_ARGUMENTS } from '../flow/calls.js';
import { report } from '../flow/impurity.js';
import { type Cell, type EvalContext, Phase, type Run, Value } from '../flow/model.js';
import { valuesOf } from '../flow/variables.js';
import type { World } from '../flow/world.js';
import type { ConstnessAnalysis } from './constness.js';
import { findExposure } from './exposure.js';
import { surroundings } from './trials.js';

export function findEffects(
  world: World,
  constness: ConstnessAnalysis,
  code: ts.FunctionLikeDeclaration | ts.Block,
): Effects {
  const outer: Run['outer'] = { variables: new Map(), builtins: new Set() };
  const run: Run = { outer };
  const before = new Phase(world.solver, run);
  const during = new Phase(world.solver, run);
  const passed = new Value(world.solver, 'data', before);
  // A block is run as part of its function, which gives the locals their values. No call runs one outside a function.
  const called = ts.findAncestor(code, isFunction);
  if (ts.isBlock(code)) run.focus = { block: code, phase: during, outerAssignments: new Map() };
  const frame = surroundings(world, called ?? code, before);
  const site = { world, frame, phase: run.focus && called ? before : during, node: code };
  if (called) callOnTrial(site, called, world.cell(passed));
  else callUnknown(site, world.nothing, NO_ARGUMENTS);
  world.solve();
  for (const [declaration, assignment] of run.focus?.outerAssignments ?? []) {
    if (constness.isAssignedLater(declaration)) report(assignment, 'assigns');
  }
  const { impurity, mayChangeState, changesOthers } = during;
  if (impurity)
    return { pure: false, reason: impurity.reason, mayChangeState, advancesPattern: impurity.kind === 'advances' };
  const variables = [...outer.variables].map(([{ values }, declaration]) => ({
    declaration,
    ...findExposure(world, constness, declaration, values),
  }));
  return { pure: true, mayChangeArguments: changesOthers, variables, builtins: [...outer.builtins] };
}

function callOnTrial(site: EvalContext, code: ts.FunctionLikeDeclaration, passed: Cell): void {
  const { world } = site;
  const args = { listed: [], rest: passed };
  if (ts.isConstructorDeclaration(code)) {
    const { name } = code.parent;
    construct(site, name ? valuesOf(site, world.names.resolve(name)) : world.cell(world.opaque), args);
    return;
  }
  const isMethod = !ts.isArrowFunction(code) && !ts.isFunctionDeclaration(code);
  if (isMethod) {
    world.load(code.getSourceFile());
    world.solve();
  }
  const callee = world.cell(createFunction({ ...site, phase: site.frame.phase }, code));
  call(site, callee, isMethod ? world.summaryOf(code, 'this') : world.cell(world.foreign), args);
}
