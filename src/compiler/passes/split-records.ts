/** Scalar replacement: records and tuples that stay within the function become one variable per field. */

import { Builder } from '../hir/builder.js';
import { arrayOf, element, isPresent, length, push } from '../hir/builtins/arrays.js';
import { get, keyOf, objectOf, set } from '../hir/builtins/objects.js';
import { Edits } from '../hir/edits.js';
import {
  constant,
  type Instruction,
  operatesOn,
  type Program,
  type Statement,
  unset,
  type Variable,
  variable,
} from '../hir/nodes.js';
import { contentsOf, Kind, reachableSites } from '../hir/types.js';
import { UseDefIndex } from '../hir/use-def.js';
import { commonShape } from './simplify/heap-rules.js';

const MAX_FIELDS = 32;

/** Splits a literal that is changed in place, if every use names one of its fields. */
function splitObject(literal: Instruction, useDef: UseDefIndex, edits: Edits): void {
  const isArray = literal.op === arrayOf;
  const keys = literal.op.keys ?? literal.args.map((_, position) => String(position));
  const block = useDef.blockOf(literal);
  const isFieldAccess = (user: Statement): user is Instruction => {
    if (!operatesOn(user, literal)) return false;
    if (user.op === length) return true;
    const key = [get, set, element, isPresent].includes(user.op) ? keyOf(user.args[1]) : undefined;
    if (key === undefined || !(keys.includes(key) || (!isArray && !(key in Object.prototype)))) return false;
    // A variable is neither shared between the activations of a recursive function nor kept from row to row.
    return (
      !useDef.inRecursion(user, block) &&
      (user.op !== set || useDef.ancestorsOf(user, block).every((outer) => outer.kind !== 'rows'))
    );
  };
  const users = useDef.usersOf(literal);
  if (keys.length > MAX_FIELDS || !users.every(isFieldAccess) || users.some((user) => edits.has(user))) return;

  const { builder } = edits;
  const fields = new Map<string, Variable>();
  edits.replace(literal, () => {
    for (const key of new Set([
      ...keys,
      ...users.flatMap((user) => (user.op === length ? [] : (keyOf(user.args[1]) ?? []))),
    ])) {
      const name = isArray ? `${literal.name ?? 'item'}_${key}` : key;
      fields.set(key, builder.declare(name, literal.args[keys.indexOf(key)] ?? constant(undefined)));
    }
  });
  for (const user of users) {
    edits.replace(user, () => {
      if (user.op === length || user.op === isPresent) return constant(user.op === length ? keys.length : true);
      const field = fields.get(keyOf(user.args[1]) as string) as Variable;
      return user.op === set ? builder.assign(field, user.args[2]) : builder.read(field);
    });
  }
}

/** Folds into an array literal the pushes that directly follow it, as after unrolling. */
function absorbPushes(literal: Instruction, useDef: UseDefIndex, edits: Edits): boolean {
  const pushes: Instruction[] = [];
  for (const user of useDef.usersOf(literal)) {
    if (!operatesOn(user, literal) || user.op !== push) break;
    if (useDef.blockOf(user) !== useDef.blockOf(literal) || useDef.usersOf(user).length > 0) break;
    pushes.push(user);
  }
  const hasMore = useDef
    .usersOf(literal)
    .some((user) => user.kind === 'instruction' && user.op === push && !pushes.includes(user));
  if (pushes.length === 0 || hasMore) return false;
  const items = [...literal.args, ...pushes.flatMap((user) => user.args.slice(1))];
  const whole = new Builder(literal.source).instruction(arrayOf, items);
  edits.replace(literal, () => whole);
  for (const user of pushes) edits.replace(user, () => void (user === pushes.at(-1) && edits.builder.add(whole)));
  return true;
}

/** Splits a variable that holds one unchanging record after another. Each read builds a copy, which then folds away. */
function splitVariable(held: Variable, mentions: readonly Statement[], edits: Edits): void {
  const { type } = held;
  const keys = commonShape(type);
  if (!keys || keys.length > MAX_FIELDS || type.sites.some((site) => site.written || site.compared)) return;
  const inner = type.sites.flatMap(contentsOf).flatMap((content) => [...reachableSites(content)]);
  const fits = (mention: Statement): boolean =>
    mention.kind !== 'assign' ||
    ((mention.args[0].type.kinds & ~type.kinds) === 0 &&
      mention.args[0].type.sites.every((site) => type.sites.includes(site)));
  if (type.sites.some((site) => inner.includes(site)) || !mentions.every(fits)) return;

  const { builder } = edits;
  const isArray = type.kinds === Kind.Array;
  const fields = keys.map((key) => variable(isArray ? `${held.name}_${key}` : key));
  for (const mention of mentions) {
    edits.replace(mention, () => {
      if (mention.kind !== 'assign')
        return builder.instruction(
          isArray ? arrayOf : objectOf(keys),
          fields.map((field) => builder.read(field)),
        );
      const [record] = mention.args;
      const values = keys.map((key, at) =>
        record.type.kinds === 0 ? unset() : isArray ? builder.op(element, record, at) : builder.op(get, record, key),
      );
      for (const [position, field] of fields.entries()) builder.assign(field, values[position]);
      return undefined;
    });
  }
}

export function splitRecords(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  const edits = new Edits(program);
  for (const literal of useDef.statements) {
    if (literal.kind !== 'instruction' || !literal.site?.written) continue;
    if (literal.op === arrayOf && absorbPushes(literal, useDef, edits)) continue;
    if (literal.op === arrayOf || literal.op.name === 'object') splitObject(literal, useDef, edits);
  }
  if (edits.apply()) return true;
  for (const [held, mentions] of useDef.mentions) splitVariable(held, mentions, edits);
  return edits.apply();
}
