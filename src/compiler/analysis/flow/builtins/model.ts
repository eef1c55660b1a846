/** How the effects of a built-in are described. */
import { ts } from 'ts-morph';
import { argumentsFrom } from '../calls.js';
import type { Arguments, Cell, Site, Value } from '../model.js';
import { coerce } from '../objects.js';

export interface Invocation {
  readonly site: Site;
  readonly receiver: Value;
  readonly args: Arguments;
}

/** Does what the built-in does to its arguments, and gives what it may return. */
export type Model = (invocation: Invocation) => Cell;

/** A table from rows of space-separated names. */
export function table(rows: readonly (readonly [names: string, model: Model])[]): ReadonlyMap<string, Model> {
  return new Map(rows.flatMap(([names, model]) => names.split(/\s+/).map((name) => [name, model] as const)));
}

/** Converts its arguments to primitives, and returns one. */
export const computes: Model = ({ site, args }) => coerce(site, argumentsFrom(site, args, 0));

/** Returns a primitive, and runs no code of its arguments. */
export const inspects: Model = ({ site }) => site.world.primitives;

export function argumentNode({ node }: Site, index: number): ts.Expression | undefined {
  return ts.isCallExpression(node) || ts.isNewExpression(node) ? node.arguments?.[index] : undefined;
}
