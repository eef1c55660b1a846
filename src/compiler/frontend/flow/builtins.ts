/** Built-ins as values. Each is known by its path, such as `Math.max` or `Array.prototype.slice`. */

import { FUNCTIONS } from './builtin-functions.js';
import { FUNCTION_METHODS, METHODS, OBJECT_METHODS } from './builtin-methods.js';
import type { Model } from './builtin-model.js';
import { callUnknown } from './calls.js';
import { report } from './impurity.js';
import { type Arguments, type Cell, derive, type EvalContext, isCallable, type Value } from './model.js';
import type { World } from './world.js';

const OWNERS = new Set(['globalThis', ...[...FUNCTIONS.keys()].map((path) => path.split('.')[0])]);
const CONSTANT = /^(NaN|Infinity|(Math|Number|\w+Array)\.[A-Z][A-Z0-9_]*|Number\.NaN|Symbol\.\w+|\w+\.(name|length))$/;
const METHOD_PATH = /^\w+\.prototype\.([^.]+)$/;
export const CONSTRUCTS_THIS = /Array\.(from|of)$/;

export function globalValue(site: EvalContext, path: string): Cell {
  const { world } = site;
  if (path === 'undefined') return world.nothing;
  const isKnown = FUNCTIONS.has(path) || OWNERS.has(path.replace(/\.prototype$/, ''));
  if (isKnown || methodModel(METHOD_PATH.exec(path)?.[1])) {
    site.phase.run.outer?.builtins.add(path);
    return world.cell(world.builtin(path));
  }
  if (CONSTANT.test(path)) return world.primitives;
  if (path === 'eval') world.evaluatesText.add(site.node.getSourceFile());
  report(site, 'usesUnknown');
  return world.cell(world.opaque);
}

export function builtinMember(site: EvalContext, owner: string, key: string | undefined): Cell {
  return globalValue(site, owner === 'globalThis' && key ? key : `${owner}.${key ?? '?'}`);
}

/** A method taken from an instance without calling it, as in `[].slice`. */
export function builtinMethod(world: World, key: string | undefined): Cell | undefined {
  return methodModel(key) && world.cell(world.builtin(`Object.prototype.${key}`), world.primitive);
}

export function methodModel(key: string | undefined): Model | undefined {
  return key === undefined ? undefined : METHODS.get(key);
}

export function objectMethodModel(receiver: Value, key: string | undefined): Model | undefined {
  if (key === undefined) return undefined;
  return (isCallable(receiver) ? FUNCTION_METHODS.get(key) : undefined) ?? OBJECT_METHODS.get(key);
}

export function callBuiltin(site: EvalContext, path: string, self: Cell, args: Arguments): Cell {
  const model = FUNCTIONS.get(path);
  // With a `this` of the program's own, these make an instance of it.
  if (CONSTRUCTS_THIS.test(path)) self.watch((type) => type.closure && callUnknown(site, self, args));
  if (model) return model({ site, receiver: site.world.primitive, args });
  const method = methodModel(METHOD_PATH.exec(path)?.[1]);
  if (!method) return callUnknown(site, self, args);
  // A method that needs no receiver is one that was bound, such as a collator's `compare`.
  const receivers = site.world.union(self, site.world.primitives);
  return derive(site, receivers, (receiver) => method({ site, receiver, args }));
}
