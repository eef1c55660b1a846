/** Built-ins as values. Each is known by its path, such as `Math.max` or `Array.prototype.slice`. */

import { BUILTINS } from '../../hir/builtins/index.js';
import { FUNCTION_PROTOTYPE, OBJECT_PROTOTYPE } from '../../hir/builtins/objects.js';
import type { Builtin } from '../../hir/builtins/rules.js';
import { callUnknown } from './calls.js';
import { report } from './impurity.js';
import { interpret } from './interpreter.js';
import { type Arguments, type Cell, derive, type EvalContext, isCallable, type Value } from './model.js';
import type { World } from './world.js';

/** A path through a prototype is a method, which is followed step by step. */
const FUNCTIONS = new Map([...BUILTINS].filter(([path]) => !/^\.|\.prototype\./.test(path)));
const OWNERS = new Set(['globalThis', ...[...FUNCTIONS.keys()].map((path) => path.split('.')[0])]);
const CONSTANT = /^(NaN|Infinity|(Math|Number|\w+Array)\.[A-Z][A-Z0-9_]*|Number\.NaN|Symbol\.\w+|\w+\.(name|length))$/;
const METHOD_PATH = /^\w+\.prototype\.([^.]+)$/;

export function globalValue(site: EvalContext, path: string): Cell {
  const { world } = site;
  if (path === 'undefined') return world.nothing;
  const isKnown = FUNCTIONS.has(path) || OWNERS.has(path.replace(/\.prototype$/, ''));
  if (isKnown || methodRow(METHOD_PATH.exec(path)?.[1])) {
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
  return methodRow(key) && world.cell(world.builtin(`Object.prototype.${key}`), world.primitive);
}

export function methodRow(key: string | undefined): Builtin | undefined {
  return key === undefined ? undefined : BUILTINS.get(`.${key}`);
}

/** A method that a plain object or a function inherits. */
export function inheritedRow(receiver: Value, key: string | undefined): Builtin | undefined {
  const isNamed = ({ name }: Builtin): boolean => name.slice(1) === key;
  return (isCallable(receiver) ? FUNCTION_PROTOTYPE.find(isNamed) : undefined) ?? OBJECT_PROTOTYPE.find(isNamed);
}

export function callBuiltin(site: EvalContext, path: string, self: Cell, args: Arguments): Cell {
  const builtin = FUNCTIONS.get(path);
  if (builtin?.constructsThis) self.watch((type) => type.closure && callUnknown(site, self, args));
  if (builtin) return interpret({ site, builtin, args });
  const method = methodRow(METHOD_PATH.exec(path)?.[1]);
  if (!method) return callUnknown(site, self, args);
  // A method that needs no receiver is one that was bound, such as a collator's `compare`.
  const receivers = site.world.union(self, site.world.primitives);
  return derive(site, receivers, (receiver) => interpret({ site, builtin: method, receiver, args }));
}
