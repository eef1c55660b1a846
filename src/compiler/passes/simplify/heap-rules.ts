/** Reading from objects whose contents are known. */
import { element, inBounds, length } from '../../hir/builtins/arrays.js';
import { timeClip, UTC_ARITHMETIC } from '../../hir/builtins/dates.js';
import { get, keyOf, objectOf } from '../../hir/builtins/objects.js';
import { select, strictEquals } from '../../hir/builtins/operators.js';
import { isInteger } from '../../hir/integers.js';
import { constant, type Instruction, matchOp, type Value } from '../../hir/nodes.js';
import type { Op } from '../../hir/op.js';
import { is, isDenseArray, Kind, LIST, NULLISH, PRIMITIVE, type Type } from '../../hir/types.js';
import type { Simplifier } from './index.js';
import type { Rule, Rules } from './rules.js';

/** A table no longer than this is looked up by comparisons, which SIMD can do. */
const SHORT_TABLE = 8;

/** The literal that made the value, if nothing ever changes it. */
function fixedLiteral(value: Value, name: 'object' | 'array' | 'new Date'): Instruction | undefined {
  const literal = matchOp(value, name);
  return literal?.site?.written ? undefined : literal;
}

/** Whether it is such a literal, or a choice among a few. */
function isLiteralChoice(value: Value, depth = 3): boolean {
  if (fixedLiteral(value, 'object') || fixedLiteral(value, 'array') || fixedLiteral(value, 'new Date')) return true;
  const choice = depth > 0 ? matchOp(value, select) : undefined;
  return choice?.args.slice(1).every((arm) => isLiteralChoice(arm, depth - 1)) === true;
}

const intoChoice: Rule = (s, [self, ...rest], { op }) => {
  const choice = matchOp(self, select);
  if (!choice || !isLiteralChoice(choice) || rest.some((arg) => arg.kind !== 'constant')) return undefined;
  return s.op(select, choice.args[0], ...choice.args.slice(1).map((arm) => s.op(op, arm, ...rest)));
};

const property: Rule = (s, [self, key]) => {
  const name = keyOf(key);
  if (name === 'length' && is(self.type, LIST | Kind.String | NULLISH)) return s.op(length, self);
  if (isDenseArray(self.type) && is(key.type, Kind.Number)) {
    return s.op(select, s.op(inBounds, key, s.op(length, self)), s.op(element, self, key), undefined);
  }
  const literal = fixedLiteral(self, 'object');
  if (!literal || name === undefined) return undefined;
  const position = literal.op.keys?.indexOf(name) ?? -1;
  return position >= 0 ? literal.args[position] : name in Object.prototype ? undefined : constant(undefined);
};

const literalElement: Rule = (s, [self, index]) => {
  const items = fixedLiteral(self, 'array')?.args;
  if (!items) return undefined;
  if (index.kind === 'constant') return items[index.literal as number] ?? constant(undefined);
  const isShort = items.length > 0 && items.length <= SHORT_TABLE && items.every((item) => is(item.type, PRIMITIVE));
  return isShort
    ? items.reduceRight((rest, item, at) => s.op(select, s.op(strictEquals, index, at), item, rest))
    : undefined;
};

/** The keys that every object of the type has, if they are known and the same. */
export function commonShape(type: Type): readonly string[] | undefined {
  const shape = type.sites[0]?.shape;
  const isFixed =
    type.kinds === Kind.Object || (type.kinds === Kind.Array && type.sites.every((site) => !site.written));
  return isFixed && type.sites.every((site) => JSON.stringify(site.shape) === JSON.stringify(shape))
    ? shape
    : undefined;
}

const spread: Rule = (s, parts, at) => {
  if (!parts.every((part) => part.type.kinds === Kind.Object && commonShape(part.type))) return undefined;
  const sources = new Map(parts.flatMap((part) => commonShape(part.type)?.map((key) => [key, part] as const) ?? []));
  // In place, since its site knows whether the object is changed later, and a new one wouldn't.
  at.args = [...sources].map(([key, part]) => s.op(get, part, key));
  at.op = objectOf([...sources.keys()]);
  s.changed = true;
  return undefined;
};

/** The time that a `Date` holds, without the object. */
function timeOf(s: Simplifier, date: Value): Value | undefined {
  const args = fixedLiteral(date, 'new Date')?.args;
  if (args?.length !== 1) return undefined;
  if (args[0].type.kinds === Kind.Date) return timeOf(s, args[0]);
  return is(args[0].type, Kind.Number) ? s.op(timeClip, args[0]) : undefined;
}

const dateField: Rule = (s, [date], { op }) => {
  const time = timeOf(s, date);
  return time && UTC_ARITHMETIC.has(op.name) ? s.op(UTC_ARITHMETIC.get(op.name) as Op, time) : time;
};

/** Arithmetic and comparison of dates are of their times. */
const dateOperands: Rule = (s, args, { op }) => {
  const times = args.map((arg) => timeOf(s, arg));
  if (!times.some(Boolean) || !args.every((arg) => is(arg.type, Kind.Date | Kind.Number))) return undefined;
  return s.op(op, ...args.map((arg, position) => times[position] ?? arg));
};

const frozen: Rule = (_, [object]) =>
  object &&
  is(object.type, PRIMITIVE | Kind.Object | Kind.Array) &&
  !object.type.sites.some((site) => site.written || site.captured)
    ? object
    : undefined;

const DATE_GETTERS = ['.getTime', '.valueOf', ...UTC_ARITHMETIC.keys()];

export const HEAP_RULES: Rules = [
  [['get'], property],
  [['get', 'length', 'element', ...DATE_GETTERS], intoChoice],
  [['element'], literalElement],
  [['length'], (_, [self]) => fixedLiteral(self, 'array') && constant((self as Instruction).args.length)],
  [['isPresent'], (_, [self]) => (self.type.sites.some((site) => site.sparse) ? undefined : constant(true))],
  [['listLike'], (_, [original, items]) => (is(original.type, Kind.Array) ? items : undefined)],
  [['unpack'], (_, [source]) => (is(source.type, LIST) ? source : undefined)],
  [['privateCopy'], (_, [original], { site }) => (site?.written || site?.compared ? undefined : original)],
  [['spread'], spread],
  [['Object.freeze'], frozen],
  [DATE_GETTERS, dateField],
  [['-', '<', '<=', '>', '>=', 'toNumber', 'Number'], dateOperands],
  [['timeClip'], (_, [time]) => (matchOp(time, timeClip) || isInteger(time) ? time : undefined)],
];
