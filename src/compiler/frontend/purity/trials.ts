/** Sets the scene for running one function apart from the program. */
import { ts } from 'ts-morph';
import { isFunction } from '../binding/syntax.js';
import type { Frame, Phase } from '../flow/model.js';
import type { World } from '../flow/world.js';

/** The frames around a piece of code, whose variables have every value that the program ever gives them. */
export function surroundings(world: World, code: ts.Node, phase: Phase): Frame {
  const file = code.getSourceFile();
  const around: ts.Node[] = [];
  for (let node = code.parent; node !== file; node = node.parent) {
    if (isFunction(node) || ts.isPropertyDeclaration(node)) around.unshift(node);
  }
  if (around.length > 0) {
    world.load(file);
    world.solve();
  }
  let frame = world.moduleFrame(file);
  for (const node of around) {
    frame = world.createFrame('summary', node, frame, phase);
    frame.self.include(world.summaryOf(node, 'this'));
    frame.allArguments.add(world.opaque);
  }
  return frame;
}
