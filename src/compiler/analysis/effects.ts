/** Whether calling a function, or running a block, can be repeated or skipped unnoticed. */
import { ts } from 'ts-morph';
import { call, construct, createFunction } from './flow/calls.js';
import { createClass } from './flow/classes.js';
import { type Cell, Phase, type Run, type Site, Value } from './flow/model.js';
import { execute } from './flow/statements.js';
import type { World } from './flow/world.js';
import type { Effects } from './program.js';
import { isFunction } from './syntax.js';
import { surroundings } from './trials.js';

export function findEffects(world: World, code: ts.FunctionLikeDeclaration | ts.Block): Effects {
  const run: Run = {};
  const before = new Phase(world.solver, run);
  const during = new Phase(world.solver, run);
  const passed = new Value(world.solver, 'data', before);
  // A block is run as part of its function, which gives the locals their values.
  const called = ts.findAncestor(code, isFunction);
  if (ts.isBlock(code)) run.focus = { block: code, phase: during };
  const frame = surroundings(world, called ?? code, before);
  const site = { world, frame, phase: run.focus ? before : during, node: code };
  if (called) callOnTrial(site, called, world.cell(passed));
  else execute(site, code);
  world.solve();
  if (during.impurity) return { pure: false, reason: during.impurity.reason };
  return { pure: true, mayChangeArguments: during.changesOthers };
}

function callOnTrial(site: Site, code: ts.FunctionLikeDeclaration, passed: Cell): void {
  const { world } = site;
  const args = { listed: [], rest: passed };
  if (ts.isConstructorDeclaration(code)) {
    construct(site, world.cell(createClass(site, code.parent)), args);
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
