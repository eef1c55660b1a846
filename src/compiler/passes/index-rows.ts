/** Row objects are never built: where nothing changes or inspects them, a row is its index, and its fields are loads. */
import { get, keyOf } from '../hir/builtins/objects.js';
import { add, isNullish, not, select, subtract, truthy } from '../hir/builtins/operators.js';
import { cloneBlock } from '../hir/clone.js';
import { Edits } from '../hir/edits.js';
import { allocatesUnique, useOf } from '../hir/effects.js';
import { constant, type Instruction, type Program, type Statement, type Value } from '../hir/nodes.js';
import type { Op } from '../hir/op.js';
import { movesOnly } from '../hir/op-effects.js';
import { type AllocationSite, is, Kind, may, NULLISH, reachableSites } from '../hir/types.js';
import { UseDefIndex } from '../hir/use-def.js';
import { argsOf } from '../hir/walk.js';

/** These can't tell a row from a number other than 0. */
const TESTS: readonly Op[] = [select, not, truthy, isNullish];

/** The instructions that compute a field from the row's index, in order; undefined if it takes anything else. */
function recipeOf(value: Value): Instruction[] | undefined {
  if (value.kind === 'constant') return [];
  if (value.kind !== 'instruction' || allocatesUnique(value)) return undefined;
  if (value.op.column) return value.op.column.inItems ? [value] : undefined;
  const parts = ['select', 'new Date'].includes(value.op.name) ? value.args.map(recipeOf) : [undefined];
  return parts.includes(undefined) ? undefined : [...new Set((parts as Instruction[][]).flat()), value];
}

function isSafeUse(user: Statement, site: AllocationSite): boolean {
  const isRowOrNull = ({ type }: Value): boolean =>
    is(type, Kind.Object | NULLISH) && type.sites.every((other) => other === site);
  return argsOf(user).every((arg, position) => {
    if (![...reachableSites(arg.type)].includes(site)) return true;
    if (!arg.type.sites.includes(site))
      return user.kind !== 'instruction' || user.op.looks !== undefined || movesOnly(useOf(user, position));
    if (!isRowOrNull(arg)) return false;
    if (user.kind !== 'instruction') return user.kind !== 'each' && user.kind !== 'return';
    if (user.op === get) return position === 0 && site.shape?.includes(keyOf(user.args[1]) as string) === true;
    if (user.op.name === '===') return user.args.every(isRowOrNull);
    return TESTS.includes(user.op) || movesOnly(useOf(user, position));
  });
}

function indexRow(row: Instruction, useDef: UseDefIndex, edits: Edits): boolean {
  const { site } = row;
  const recipes = row.args.map(recipeOf);
  const indices = new Set(
    recipes.flatMap((recipe) => recipe?.flatMap(({ op, args }) => (op.column ? [args[1]] : [])) ?? []),
  );
  const [index] = indices;
  if (!site || site.written || recipes.includes(undefined) || indices.size !== 1 || index.kind !== 'binder')
    return false;
  if (!useDef.statements.every((user) => isSafeUse(user, site))) return false;
  // Only the array of the argument holds each row once, so that equal indices mean the same object.
  if (site.compared && useDef.ancestorsOf(row).length > 2) return false;

  const b = edits.builder;
  // Counted from one, so that every row is truthy.
  edits.replace(row, () => b.op(add, index, 1));
  for (const user of useDef.statements) {
    if (user.kind !== 'instruction' || user.op !== get || !user.args[0].type.sites.includes(site)) continue;
    edits.replace(user, () => {
      const [reference, key] = user.args;
      if (may(reference.type, NULLISH)) b.replayUnless(b.op(not, b.op(isNullish, reference)));
      const position = row.op.keys?.indexOf(keyOf(key) as string) as number;
      const values = new Map<Value, Value>([[index, b.op(subtract, reference, constant(1))]]);
      b.block.push(...cloneBlock(recipes[position] as Instruction[], values));
      return values.get(row.args[position]) ?? row.args[position];
    });
  }
  return edits.apply();
}

export function indexRows(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  return useDef.statements.some(
    (row) => row.kind === 'instruction' && row.op.name === 'object' && indexRow(row, useDef, new Edits(program)),
  );
}
