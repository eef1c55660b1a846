/** One call of a built-in, and the parts of it that its effects are stated in. */
import { ts } from 'ts-morph';
import type { Builtin } from '../../hir/builtins/rules.js';
import { argument } from './calls.js';
import { type Arguments, type Cell, derive, type EvalContext, type Value } from './model.js';
import { change, iterate, read, readFrom } from './objects.js';

export interface Invocation {
  readonly site: EvalContext;
  readonly builtin: Builtin;
  /** Absent for a function. */
  readonly receiver?: Value;
  readonly args: Arguments;
}

export const subjectOf = ({ site, receiver, args }: Invocation): Cell =>
  receiver ? site.world.cell(receiver) : argument(site, args, 0);

/** What the subject holds. A method uses up an iterator to get at that. */
export function itemsOf(invocation: Invocation): Cell {
  const { site, receiver } = invocation;
  if (!receiver) return read(site, subjectOf(invocation), undefined);
  if (receiver.kind === 'iterator') change(site, receiver);
  return readFrom(site, receiver, undefined);
}

/** Arrays among the values are replaced by their elements. */
export function flatten(site: EvalContext, values: Cell): Cell {
  return derive(site, values, (value) => {
    if (value.kind === 'iterator') return iterate(site, site.world.cell(value));
    const isArray = value.kind === 'native' || value.kind === 'data';
    return site.world.union(site.world.cell(value), isArray ? value.elements : site.world.nothing);
  });
}

export function argumentNode({ node }: EvalContext, index: number): ts.Expression | undefined {
  return ts.isCallExpression(node) || ts.isNewExpression(node) ? node.arguments?.[index] : undefined;
}
