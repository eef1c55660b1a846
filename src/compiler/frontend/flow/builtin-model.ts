/** How the effects of a built-in are described. */
import { ts } from 'ts-morph';
import { argumentsFrom } from './calls.js';
import type { Arguments, Cell, EvalContext, Value } from './model.js';
import { coerce, runHooks } from './objects.js';

export interface Invocation {
  readonly site: EvalContext;
  readonly receiver: Value;
  readonly args: Arguments;
}

/** Does what the built-in does to its arguments, and gives what it may return. */
export type Model = (invocation: Invocation) => Cell;

/** Adds what any built-in may do: run the hooks of its receiver, its arguments and what it collects. */
function withHooks(model: Model): Model {
  return (invocation) => {
    const { site, receiver, args } = invocation;
    const result = model(invocation);
    for (const values of [site.world.cell(receiver), ...args.listed, args.rest, result])
      if (values) runHooks(site, values);
    return result;
  };
}

/** A table from rows of space-separated names. */
export function table(rows: readonly (readonly [names: string, model: Model])[]): ReadonlyMap<string, Model> {
  return new Map(rows.flatMap(([names, model]) => names.split(/\s+/).map((name) => [name, withHooks(model)] as const)));
}

/** Converts its arguments to primitives, and returns one. */
export const computes: Model = ({ site, args }) => coerce(site, argumentsFrom(site, args, 0));

/** Returns a primitive, and runs no code of its arguments. */
export const inspects: Model = ({ site }) => site.world.primitives;

export function argumentNode({ node }: EvalContext, index: number): ts.Expression | undefined {
  return ts.isCallExpression(node) || ts.isNewExpression(node) ? node.arguments?.[index] : undefined;
}
