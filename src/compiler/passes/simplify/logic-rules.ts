/** Tests that types decide, and selects. */
import { alwaysFits } from '../../hir/builtins/columns.js';
import { isNullish, not, select, strictEquals, truthy } from '../../hir/builtins/operators.js';
import { armsOf, constant, isConstant, matchOp, sameValue, type Value } from '../../hir/nodes.js';
import { identityOf } from '../../hir/op.js';
import { is, Kind, LIST, may, NULLISH, PRIMITIVE, type Type } from '../../hir/types.js';
import type { Rule, Rules } from './rules.js';

const TYPE_NAMES: readonly (readonly [number, string])[] = [
  [Kind.Number, 'number'],
  [Kind.Boolean, 'boolean'],
  [Kind.String, 'string'],
  [Kind.BigInt, 'bigint'],
  [Kind.Undefined, 'undefined'],
  [Kind.Function, 'function'],
  [~(PRIMITIVE | Kind.Function | Kind.Foreign) | Kind.Null, 'object'],
];

const INSTANCES: Record<string, number> = {
  Array: Kind.Array,
  Set: Kind.Set,
  Map: Kind.Map,
  Date: Kind.Date,
  RegExp: Kind.RegExp,
};

const TAGS = { ...INSTANCES, Number: Kind.Number, String: Kind.String, Boolean: Kind.Boolean, Object: Kind.Object };

/** True or false if the type settles whether a value is of these kinds. */
function decided(type: Type, kinds: number): Value | undefined {
  if (may(type, Kind.Foreign) && kinds & ~PRIMITIVE) return undefined;
  return !may(type, kinds) ? constant(false) : is(type, kinds) ? constant(true) : undefined;
}

function neverEqual(left: Type, right: Type): boolean {
  const shared = left.kinds & right.kinds;
  if (shared === Kind.String && left.labels && right.labels)
    return !left.labels.some((label) => right.labels?.includes(label));
  return shared === 0 && !may(left, Kind.Foreign) && !may(right, Kind.Foreign);
}

const equality: Rule = (s, [left, right]) => {
  if (left.kind === 'constant' && right.kind !== 'constant') return s.op(strictEquals, right, left);
  if (neverEqual(left.type, right.type)) return constant(false);
  if (left === right && !may(left.type, Kind.Number)) return constant(true);
  if (right.kind !== 'constant') return undefined;
  if (is(right.type, NULLISH) && (left.type.kinds & NULLISH) === right.type.kinds) return s.op(isNullish, left);
  if (typeof right.literal === 'boolean' && is(left.type, Kind.Boolean)) return right.literal ? left : s.op(not, left);
  const value = matchOp(left, 'typeof')?.args[0];
  const kinds = TYPE_NAMES.find(([, name]) => name === right.literal)?.[0];
  if (!value || !kinds) return undefined;
  const tested = value.type;
  const isPresence = !(kinds & NULLISH) && is(tested, kinds | NULLISH) && may(tested, kinds);
  if ((tested.kinds & kinds) === (tested.kinds & NULLISH) && !may(tested, Kind.Foreign)) return s.op(isNullish, value);
  return decided(tested, kinds) ?? (isPresence ? s.op(not, s.op(isNullish, value)) : undefined);
};

const looseEquality: Rule = (s, [left, right]) => {
  if (is(right.type, NULLISH)) return s.op(isNullish, left);
  if (is(left.type, NULLISH)) return s.op(isNullish, right);
  const alike = [Kind.Number, Kind.String, Kind.Boolean, Kind.BigInt].some(
    (kind) => is(left.type, kind) && is(right.type, kind),
  );
  return alike ? s.op(strictEquals, left, right) : undefined;
};

const choice: Rule = (s, [test, whenTrue, whenFalse]) => {
  const truth = s.truthOf(test);
  if (truth !== undefined) return truth ? whenTrue : whenFalse;
  if (sameValue(whenTrue, whenFalse) && whenTrue.type.kinds !== 0) return whenTrue;
  const inner = matchOp(test, not) ?? matchOp(test, truthy);
  if (inner)
    return inner.op === not
      ? s.op(select, inner.args[0], whenFalse, whenTrue)
      : s.op(select, inner.args[0], whenTrue, whenFalse);
  if (isConstant(whenTrue, true) && isConstant(whenFalse, false)) return s.op(truthy, test);
  if (isConstant(whenTrue, false) && isConstant(whenFalse, true)) return s.op(not, test);
  // Within an arm the test is known.
  const narrowed = (arm: Value, holds: boolean): Value => {
    const nested = matchOp(arm, select);
    if (nested?.args[0] === test) return nested.args[holds ? 1 : 2];
    return arm === test && test.type.kinds === Kind.Boolean ? constant(holds) : arm;
  };
  const arms = [narrowed(whenTrue, true), narrowed(whenFalse, false)];
  return arms[0] !== whenTrue || arms[1] !== whenFalse ? s.op(select, test, ...arms) : undefined;
};

const truth: Rule = (s, [operand], { op }) => {
  const known = s.truthOf(operand);
  if (known !== undefined) return constant(known === (op === truthy));
  const inner = matchOp(operand, not) ?? matchOp(operand, truthy);
  if (inner) return s.op((inner.op === not) === (op === not) ? truthy : not, inner.args[0]);
  return op === truthy && operand.type.kinds === Kind.Boolean ? operand : undefined;
};

export const LOGIC_RULES: Rules = [
  [['==='], equality],
  [['=='], looseEquality],
  [['select'], choice],
  [['!', 'truthy'], truth],
  [['isNullish'], (s, [value]) => decided(value.type, NULLISH) ?? (s.truthOf(value) ? constant(false) : undefined)],
  [['Array.isArray'], (_, [value]) => value && decided(value.type, Kind.Array)],
  [['fits'], (_, [value], { op }) => (alwaysFits(value.type, op) ? constant(true) : undefined)],
  [
    ['toText', 'String', '.toString'],
    (_, [value, ...rest]) => (value && rest.length === 0 && is(value.type, Kind.String) ? value : undefined),
  ],
  [
    ['typeof'],
    (_, [{ type }]) => {
      const name = TYPE_NAMES.find(([kinds]) => is(type, kinds))?.[1];
      return name === undefined ? undefined : constant(name);
    },
  ],
  [
    ['Object.prototype.toString.call'],
    (_, [value]) => {
      const tag = Object.entries(TAGS).find(([, kind]) => value?.type.kinds === kind)?.[0];
      return tag === undefined ? undefined : constant(`[object ${tag}]`);
    },
  ],
  [
    ['instanceof'],
    (_, [{ type }], { op }) => {
      if (Object.hasOwn(INSTANCES, op.detail as string)) return decided(type, INSTANCES[op.detail as string]);
      return is(type, PRIMITIVE) || (is(type, Kind.Array) && op.detail !== 'Object') ? constant(false) : undefined;
    },
  ],
  [
    ['isFunction'],
    (_, [callee, token]) => {
      if (!callee.type.sites.some((site) => token.type.sites.includes(site))) return constant(false);
      return callee === token ? constant(true) : undefined;
    },
  ],
  [['expectList'], (_, [value]) => (is(value.type, LIST) ? value : undefined)],
];

const PREDICATES = ['===', 'isNullish', 'labelCode', 'truthy', '!', 'isFunction', 'Array.isArray'];

/** A comparison copies the selects that it goes through, and a value may be compared with any number of others. */
const MAX_COMPARED_CHOICES = 64;

function hasFewChoices(root: Value, arms: (value: Value) => Value[] | undefined): boolean {
  const choices = new Set([root]);
  for (const choice of choices) {
    for (const arm of arms(choice) ?? []) if (arms(arm)) choices.add(arm);
    if (choices.size > MAX_COMPARED_CHOICES) return false;
  }
  return true;
}

/** A test of a select between constants becomes a test of its condition, so that null is never a number's box. */
export const throughSelect: Rule = (s, [operand, ...rest], { op }) => {
  if (!PREDICATES.includes(op.name) || (op === strictEquals && rest[0].kind !== 'constant')) return undefined;
  const isSettled = (arm: Value): boolean =>
    arm.kind === 'constant' || op.name === 'isFunction' || op.name === 'labelCode';
  const arms = (value: Value): Value[] | undefined => {
    const both = value.type.kinds === Kind.Boolean && op !== strictEquals ? undefined : armsOf(value);
    return both?.some(isSettled) ? both : undefined;
  };
  if (!arms(operand) || (rest.length > 0 && !hasFewChoices(operand, arms))) return undefined;
  return s.mapChoice([identityOf(op), ...rest], operand, arms, (arm) => s.op(op, arm, ...rest));
};
