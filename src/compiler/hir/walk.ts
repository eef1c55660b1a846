import type { ts } from 'ts-morph';
import {
  type Binder,
  type Block,
  type For,
  type Instruction,
  type Label,
  matchOp,
  type Program,
  rowsOf,
  type Statement,
  type Value,
  type Variable,
} from './nodes.js';

const NONE: never[] = [];

/** What the instructions that a pass adds are blamed on. */
export const sourceOf = (program: Program): ts.Node => rowsOf(program).source;

export function blocksOf(statement: Statement): readonly Block[] {
  if (statement.kind === 'if') return [statement.consequent, statement.alternate];
  if (statement.kind === 'instruction') return statement.region ? [statement.region.body] : NONE;
  if (statement.kind === 'block' && statement.handler) return [statement.body, statement.handler];
  return 'body' in statement ? [statement.body] : NONE;
}

export const argsOf = (statement: Statement): Value[] => ('args' in statement ? statement.args : NONE);

export function bindersOf(statement: Statement): readonly Binder[] {
  switch (statement.kind) {
    case 'for':
      return [statement.index];
    case 'each':
      return [statement.item];
    case 'rows':
      return [statement.row];
    case 'instruction':
      return statement.region?.parameters ?? NONE;
    default:
      return NONE;
  }
}

/** Whether its body may run more than once. */
export const repeats = (statement: Statement): boolean =>
  statement.kind !== 'if' && statement.kind !== 'block' && blocksOf(statement).length > 0;

/** Every statement at any depth, in order, each before those nested in it. */
export function statementsIn(block: readonly Statement[], found: Statement[] = []): Statement[] {
  for (const statement of block) {
    found.push(statement);
    for (const inner of blocksOf(statement)) statementsIn(inner, found);
  }
  return found;
}

export const instructionsIn = (block: readonly Statement[]): Instruction[] =>
  statementsIn(block).filter((statement) => statement.kind === 'instruction');

/** Replaces each statement for which `rewrite` gives a block, innermost first. Tells whether any was. */
export function rewriteStatements(
  block: Block,
  rewrite: (statement: Statement) => readonly Statement[] | undefined,
): boolean {
  let changed = false;
  for (let position = 0; position < block.length; position++) {
    const statement = block[position];
    for (const inner of blocksOf(statement)) changed = rewriteStatements(inner, rewrite) || changed;
    const replacement = rewrite(statement);
    if (!replacement) continue;
    block.splice(position, 1, ...replacement);
    position += replacement.length - 1;
    changed = true;
  }
  return changed;
}

export function replaceUses(block: readonly Statement[], replacements: ReadonlyMap<Value, Value>): void {
  if (replacements.size === 0) return;
  for (const statement of statementsIn(block)) {
    const args = argsOf(statement);
    for (let position = 0; position < args.length; position++) {
      for (let next = replacements.get(args[position]); next; next = replacements.get(next)) args[position] = next;
    }
  }
}

/**
 * Computes something of a value from the same of its parts. Values are shared and chains are long, so each is visited
 * once, and without recursion. Calls that pass the same `known` share their work.
 */
export function foldValue<T extends NonNullable<unknown> | null>(
  root: Value,
  partsOf: (value: Value) => readonly Value[] | undefined,
  combine: (value: Value, parts: T[] | undefined) => T,
  known: { get(value: Value): T | undefined; set(value: Value, result: T): void } = new Map(),
): T {
  const resultOf = (value: Value): T => known.get(value) as T;
  const pending = [root];
  for (let value = pending.pop(); value; value = pending.pop()) {
    if (known.get(value) !== undefined) continue;
    const parts = partsOf(value);
    const missing = parts?.find((part) => known.get(part) === undefined);
    if (missing) pending.push(value, missing);
    else known.set(value, combine(value, parts?.map(resultOf)));
  }
  return resultOf(root);
}

/** Whether control never reaches the end of the block. */
export function terminates(block: readonly Statement[]): boolean {
  const last = block.at(-1);
  if (last?.kind === 'if') return terminates(last.consequent) && terminates(last.alternate);
  return last?.kind === 'break' || last?.kind === 'replay' || last?.kind === 'loop';
}

/** The labels outside the statements that they break to. */
export function exitsOf(block: readonly Statement[]): Set<Label> {
  const statements = statementsIn(block);
  const exits = new Set(statements.flatMap((statement) => (statement.kind === 'break' ? [statement.label] : NONE)));
  for (const statement of statements) if (statement.kind === 'block') exits.delete(statement.label);
  return exits;
}

export function valuesDefinedIn(block: readonly Statement[]): Set<Value> {
  const defined = new Set<Value>();
  for (const statement of statementsIn(block)) {
    if (statement.kind === 'instruction' || statement.kind === 'read') defined.add(statement);
    for (const bound of bindersOf(statement)) defined.add(bound);
  }
  return defined;
}

/** The values that the statements use and don't define. */
export function freeValues(block: readonly Statement[]): Set<Value> {
  const defined = valuesDefinedIn(block);
  const used = statementsIn(block).flatMap(argsOf);
  return new Set(used.filter((value) => value.kind !== 'constant' && !defined.has(value)));
}

/** The statements of `body` that the values are computed by. */
export function sliceOf(body: Block, values: readonly Value[]): Block {
  const needed = new Set<Value | Statement>(values);
  for (const statement of body.toReversed())
    if (needed.has(statement)) for (const arg of argsOf(statement)) needed.add(arg);
  return body.filter((statement) => needed.has(statement));
}

/** A loop over a group's items. */
export const isScan = (statement: Statement): statement is For =>
  statement.kind === 'for' && matchOp(statement.args[1], 'itemCount') !== undefined;

export function variablesIn(block: Block): Set<Variable> {
  return new Set(statementsIn(block).flatMap((statement) => ('variable' in statement ? [statement.variable] : [])));
}
