/** What other code may do to a variable that a function reads. */
import { ts } from 'ts-morph';
import type { Exposure } from '../binding/program.js';
import { scopeOf } from '../binding/syntax.js';
import type { Cell, Value } from '../flow/model.js';
import { isTypedPrimitive } from '../flow/types.js';
import { variableOf } from '../flow/variables.js';
import type { World } from '../flow/world.js';
import type { ConstnessAnalysis } from './constness.js';

/** `known` are its values in one call of its function. By default it has those of every call. */
export function findExposure(
  world: World,
  constness: ConstnessAnalysis,
  declaration: ts.Declaration,
  known?: Cell,
): Exposure {
  const isPrimitive = isTypedPrimitive(world, ts.getNameOfDeclaration(declaration) ?? declaration);
  const values = isPrimitive ? [] : [...(known ?? allValuesOf(world, declaration)).items];
  const reached = reachableFrom(values);
  const mayHideCode = reached.some(({ kind, phase }) => kind === 'opaque' || (kind === 'data' && !phase));
  const isMutable = world.names.isReassigned(declaration) || reached.some(holdsData);
  return {
    mayHideCode,
    mayChange: mayHideCode || (isMutable && !constness.initializersOf(declaration)),
    mayBePatched: ts.isClassDeclaration(declaration) && reached.some(isExposedPrototype) && !reached.some(isChanged),
  };
}

function allValuesOf(world: World, declaration: ts.Declaration): Cell {
  const file = declaration.getSourceFile();
  const frame = world.moduleFrame(file);
  world.load(file);
  world.solve();
  const values = ts.isSourceFile(scopeOf(declaration))
    ? variableOf({ world, frame, phase: frame.phase, node: declaration }, declaration).values
    : world.summaryOf(declaration);
  world.solve();
  return values;
}

/** A closure's variables are left out, as whatever reads one mentions it. */
function reachableFrom(values: readonly Value[]): Value[] {
  const reached = new Set(values);
  for (const { contents, prototypes, view } of reached) {
    for (const held of [...contents.items, ...prototypes.items]) reached.add(held);
    if (view) reached.add(view);
  }
  return [...reached];
}

const isChanged = (value: Value): boolean => value.changed;

const isExposedPrototype = (value: Value): boolean => value.isPrototype && value.escaped;

/** A function counts only once something sets a property of it. */
function holdsData(value: Value): boolean {
  return value.phase !== undefined && (value.changed || (value.kind !== 'function' && !value.isPrototype));
}
