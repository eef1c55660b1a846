/** The operations that reach outside a kernel's own straight code. */
import type { Instruction, Region } from '../nodes.js';
import type { Op } from '../op.js';
import { elementsOf, is, join, NEVER, PRIMITIVE, reachableSites, type Type, typeOf } from '../types.js';
import { anyData } from './rules.js';

function sharedType(at: Instruction, kinds: number): Type {
  if (is(typeOf(kinds), PRIMITIVE)) return typeOf(kinds);
  const type = anyData(at, kinds);
  for (const site of type.sites) site.captured = true;
  return type;
}

/** A captured value, or the data under a path of its fields. Each run checks that it is of these kinds. */
export function captured(slot: number, path: readonly string[], kinds: number): Op {
  return {
    name: 'captured',
    detail: JSON.stringify([slot, ...path]),
    on: kinds,
    type: (_, at) => sharedType(at, kinds),
    capture: { slot },
    keys: path,
    existing: true,
  };
}

/** Calls a captured function that is pure. It throws unless the result is data of these kinds. */
export function keptCall(slot: number, name: string, kinds: number): Op {
  return {
    name: 'call',
    detail: `${slot} ${name}`,
    type: (args, at) =>
      args.filter((arg) => arg.sites.length > 0 && kinds & ~PRIMITIVE).reduce(aliasing, sharedType(at, kinds)),
    capture: { slot, returns: kinds },
    throws: true,
  };
}

/** The result may be an argument, or hold or be held by one. */
function aliasing(result: Type, argument: Type): Type {
  const inside = [...reachableSites(argument)].map((site) => site.type).reduce(join, argument);
  for (const site of result.sites) site.hold(inside);
  for (const site of inside.sites) site.compared = true;
  return { ...result, sites: join(result, inside).sites };
}

/** `op(...list)`, for a global function whose result is a primitive. */
export function spreadCall(op: Op): Op {
  return {
    name: `${op.name}...`,
    type: (_, at) => op.type([], at),
    callee: op.callee,
    throws: true,
  };
}

/** `self.op(...list)`, for a method that takes any number of items. */
export function spreadMethod(op: Op): Op {
  return {
    name: `${op.name}...`,
    // Items begin at the third argument at the latest.
    type: ([self, list], at) => op.type([self, ...Array<Type>(3).fill(elementsOf(list))], at),
    callee: op.callee,
    writes: op.writes,
    // The list stands for its items only if they all have one use.
    effects: op.effects?.uses?.length === 1 ? op.effects : undefined,
    throws: true,
  };
}

/** Runs its region, which may run itself again through the returned `again`. */
export function recursion(region: Region): { enter: Op; again: Op } {
  const type: Op['type'] = (args) => {
    region.parameters.forEach((parameter, position) => {
      parameter.type = join(parameter.type, args[position] ?? NEVER);
    });
    return region.returns;
  };
  const call: Omit<Op, 'name'> = {
    detail: region.name,
    type,
    effects: { rest: 'moved' },
    throws: true,
    touches: () => region.touched ?? [],
  };
  return { enter: { ...call, name: 'recursion', recursive: true }, again: { ...call, name: 'recur', target: region } };
}
