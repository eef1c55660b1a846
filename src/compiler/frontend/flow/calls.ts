/** Calls: of the program's functions, of methods, of constructors and of what can't be read. */
import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import { constructorOf, hasModifier, isAccess, parametersOf } from '../binding/syntax.js';
import { callBuiltin, inheritedRow, methodRow } from './builtins.js';
import { initializeInstance } from './classes.js';
import { forget, leak, obscure } from './escape.js';
import { evaluate } from './expressions.js';
import { report } from './impurity.js';
import { interpret } from './interpreter.js';
import {
  type Activation,
  type Arguments,
  allocate,
  at,
  type Cell,
  type Closure,
  collect,
  derive,
  type EvalContext,
  isCallable,
  type Value,
} from './model.js';
import { readFrom } from './objects.js';
import { bindParameter } from './patterns.js';
import { execute } from './statements.js';
import { callsDeclaredMethod, isTypedPrimitive } from './types.js';

export const NO_ARGUMENTS: Arguments = { listed: [] };

export function argument(site: EvalContext, args: Arguments, index: number): Cell {
  return args.listed[index] ?? args.rest ?? site.world.nothing;
}

export function argumentsFrom(site: EvalContext, args: Arguments, index: number): Cell {
  return site.world.union(...args.listed.slice(index), args.rest ?? site.world.nothing);
}

export function createFunction(site: EvalContext, code: Closure['code']): Value {
  const value = allocate(at(site, code), 'function');
  value.closure ??= { code, outer: site.frame, activations: new Map() };
  return value;
}

export function call(site: EvalContext, callees: Cell, self: Cell, args: Arguments): Cell {
  return derive(site, callees, (callee) => {
    if (callee.closure) return enter(site, callee, callee.closure, self, args);
    if (callee.kind === 'builtin') return callBuiltin(site, callee.text, self, args);
    if (callee.kind === 'bound') {
      const rest = site.world.union(callee.property('arguments'), argumentsFrom(site, args, 0));
      const passed = callee.keys.items.has('arguments') ? { listed: [], rest } : args;
      return call(site, callee.property('target'), callee.property('this'), passed);
    }
    // To call anything else throws.
    return callee.kind === 'opaque' || callee.kind === 'data' ? callUnknown(site, self, args) : undefined;
  });
}

export function construct(site: EvalContext, callees: Cell, args: Arguments): Cell {
  const { world } = site;
  return derive(site, callees, (callee) => {
    if (callee.kind === 'builtin') return callBuiltin(site, callee.text, world.nothing, args);
    if (callee.kind === 'primitive') return undefined;
    if (!callee.closure) return callUnknown(site, world.cell(callee), args);
    const instance = allocate(site, 'object', String(world.idOf(callee)));
    instance.prototypes.include(readFrom(site, callee, 'prototype'));
    return world.union(world.cell(instance), enter(site, callee, callee.closure, world.cell(instance), args));
  });
}

export function invoke(site: EvalContext, receivers: Cell, key: string | undefined, args: Arguments): Cell {
  const { world } = site;
  return derive(site, receivers, (receiver) => {
    const self = world.cell(receiver);
    switch (receiver.kind) {
      case 'namespace':
        return call(site, readFrom(site, receiver, key), world.nothing, args);
      case 'object':
      case 'function':
      case 'bound':
      case 'builtin': {
        const builtin = inheritedRow(receiver, key);
        if (!builtin) return call(site, readFrom(site, receiver, key), self, args);
        const inherited = interpret({ site, builtin, receiver, args });
        return receiver.kind === 'builtin'
          ? inherited
          : world.union(inherited, callOverride(site, receiver, key, args));
      }
      default:
        if (key === undefined && receiver.kind === 'native') return invokeElement(site, receiver, args);
        return invokeBuiltinMethod(site, receiver, key, args);
    }
  });
}

/** Calls a method that the language has a default for. Data under a computed key is taken not to replace it. */
export function callOverride(site: EvalContext, object: Value, key: string | undefined, args: Arguments): Cell {
  const { world } = site;
  const code = derive(site, readFrom(site, object, key), (held) =>
    held.kind === 'data' ? undefined : world.cell(held),
  );
  return call(site, code, world.cell(object), args);
}

/** `list[key]()` calls an element if the list holds functions, and otherwise a method that isn't known. */
function invokeElement(site: EvalContext, list: Value, args: Arguments): Cell {
  const self = site.world.cell(list);
  const result = call(site, list.elements, self, args);
  site.world.afterSolving(() => {
    if (![...list.elements.items].some(isCallable)) result.include(callUnknown(site, self, args));
  });
  return result;
}

function invokeBuiltinMethod(site: EvalContext, receiver: Value, key: string | undefined, args: Arguments): Cell {
  const { world, node } = site;
  const builtin = methodRow(key);
  const unknown = (): Cell => callUnknown(site, world.cell(receiver), args);
  const isPrimitive = (): boolean => {
    const callee = ts.isCallExpression(node) ? node.expression : node;
    return isAccess(callee) && isTypedPrimitive(world, callee.expression);
  };
  // Primitives get mixed with objects, as a map's keys do with its values, so most such calls are meant for others.
  if (key === 'compile' && receiver.kind === 'regexp') forget(site, receiver);
  if (!builtin) return receiver.kind !== 'primitive' || isPrimitive() ? unknown() : world.nothing;
  site.phase.run.outer?.builtins.add(`.${key}`);
  if (receiver.kind === 'opaque')
    return isPrimitive() ? interpret({ site, builtin, receiver: world.primitive, args }) : unknown();
  if (receiver.kind === 'data' && callsDeclaredMethod(world, node)) return unknown();
  return interpret({ site, builtin, receiver, args });
}

export function callUnknown(site: EvalContext, self: Cell, args: Arguments): Cell {
  report(site, 'callsUnknown');
  const passed = argumentsFrom(site, args, 0);
  leak(site, site.world.union(self, passed));
  passed.watch((value) => {
    if (value.kind === 'object' || /^(Object|Reflect)\./.test(calleeText(site.node))) obscure(site, value);
  });
  return site.world.cell(site.world.opaque);
}

function calleeText(node: ts.Node): string {
  return ts.isCallExpression(node) ? node.expression.getText() : '';
}

function enter(site: EvalContext, callee: Value, closure: Closure, self: Cell, args: Arguments): Cell {
  const { world } = site;
  const { code } = closure;
  const isGenerator = !ts.isClassLike(code) && code.asteriskToken !== undefined;
  const isAsync = hasModifier(code, ts.ModifierFlags.Async);
  if (isAsync) report(site, 'waits');
  // Such a body may still be running when the statement that called it is over.
  const phase = ((isGenerator || isAsync) && site.phase.run.later) || site.phase;
  const bySite = memo(closure.activations, phase, () => new Map<ts.Node, Activation>());
  const { frame, parameters } = memo(bySite, site.node, () => activate({ ...site, phase }, callee, closure));
  frame.self.include(self);
  frame.allArguments.include(argumentsFrom(site, args, 0));
  parametersOf(code).forEach((parameter, index) => {
    parameters[index].include((parameter.dotDotDotToken ? argumentsFrom : argument)(site, args, index));
  });
  if (isAsync) {
    leak(site, world.union(frame.returned, frame.yielded));
    return world.cell(world.opaque);
  }
  if (!isGenerator) return frame.returned;
  // Impurities aren't recorded in the later phase.
  if (phase !== site.phase) report(site, 'callsUnknown');
  return collect(site, 'iterator', world.union(frame.yielded, frame.returned));
}

function activate(caller: EvalContext, callee: Value, { code, outer }: Closure): Activation {
  const { world, phase } = caller;
  const body = ts.isClassLike(code) ? constructorOf(code) : code;
  const frame = world.createFrame('call', body ?? code, outer, phase, callee);
  const site = { world, frame, phase, node: code };
  const parameters = parametersOf(code).map(() => world.cell());
  world.solver.schedule(() => {
    parametersOf(code).forEach((parameter, index) => {
      bindParameter(site, parameter, parameters[index]);
    });
    if (ts.isClassLike(code)) initializeInstance(site, code, callee);
    if (body?.body) runBody(site, body.body);
  });
  return { frame, parameters };
}

export function runBody(site: EvalContext, body: ts.Node): void {
  if (ts.isExpression(body)) site.frame.returned.include(evaluate(site, body));
  else execute(site, body);
}
