import { toLength } from '../../hir/builtins/arrays.js';
import { fixedDigits, roundFixed, toFixed } from '../../hir/builtins/math.js';
import { add, multiply, power } from '../../hir/builtins/operators.js';
import { isInteger, linear } from '../../hir/integers.js';
import { armsOf, constant, isConstant, matchOp, type Value } from '../../hir/nodes.js';
import { is, Kind, may, NULLISH, NUMERIC } from '../../hir/types.js';
import type { Rule, Rules } from './rules.js';

const isNumber = (value: Value | undefined): value is Value => value !== undefined && is(value.type, Kind.Number);

const ORDERINGS = ['<', '<=', '>', '>='];

/** In arithmetic, a select between a number and null is a select between two numbers. */
export const withNumericOperands: Rule = (s, args, { op }) => {
  const converts =
    op.numeric || ((op === add || ORDERINGS.includes(op.name)) && args.every((arg) => is(arg.type, NUMERIC)));
  if (!converts) return undefined;
  const isNullable = ({ type }: Value): boolean => may(type, NULLISH) && is(type, NUMERIC);
  const arms = (value: Value): Value[] | undefined => (isNullable(value) ? armsOf(value) : undefined);
  const converted = (value: Value): Value =>
    value.kind === 'constant' && isNullable(value) ? constant(Number(value.literal)) : value;
  const operands = args.map((arg) => (arms(arg) ? s.mapChoice(['numeric'], arg, arms, converted) : converted(arg)));
  return operands.some((operand, position) => operand !== args[position]) ? s.op(op, ...operands) : undefined;
};

const ordering: Rule = (s, args, { op }) => {
  const [low, high] = op.name[0] === '<' ? args : args.toReversed();
  const gap = op.name.length === 1 ? 1 : 0;
  if (s.bounds.proves(low, high, gap)) return constant(true);
  return s.bounds.proves(high, low, 1 - gap) ? constant(false) : undefined;
};

const integerEquality: Rule = ({ bounds }, [left, right]) => {
  if (bounds.proves(left, right, 1) || bounds.proves(right, left, 1)) return constant(false);
  return bounds.proves(left, right, 0) && bounds.proves(right, left, 0) ? constant(true) : undefined;
};

const indexCheck: Rule = ({ bounds }, [index, length]) => {
  if (bounds.isNonNegative(index) && bounds.proves(index, length, 1)) return constant(true);
  return bounds.proves(index, constant(0), 1) || bounds.proves(length, index, 0) ? constant(false) : undefined;
};

/** `(i + 1) - 1` is `i`, for whole numbers. */
const offsets: Rule = (s, [left], at) => {
  if (!isInteger(at)) return undefined;
  const { base, offset } = linear(at);
  if (!base || base === at) return undefined;
  if (offset === 0) return base;
  return base === left || at.args[1] === base ? undefined : s.op(add, base, offset);
};

const extreme: Rule = ({ bounds }, args, { op }) => {
  if (args.length === 1 && isNumber(args[0])) return args[0];
  if (args.length !== 2) return undefined;
  const [low, high] = bounds.proves(args[0], args[1], 0)
    ? args
    : bounds.proves(args[1], args[0], 0)
      ? args.toReversed()
      : [];
  return op.name === 'Math.min' ? low : high;
};

/** Dividing by a power of two is multiplying by its inverse, which is quicker. */
const division: Rule = (s, [dividend, divisor]) => {
  if (!isNumber(dividend) || divisor.kind !== 'constant' || typeof divisor.literal !== 'number') return undefined;
  const size = Math.abs(divisor.literal);
  const isPowerOfTwo = size >= 1 && size <= 2 ** 30 && Number.isInteger(size) && (size & (size - 1)) === 0;
  return isPowerOfTwo ? s.op(multiply, dividend, 1 / divisor.literal) : undefined;
};

/** Rounding by way of text needs no text. */
const parsedFixed: Rule = (s, [text]) => {
  const call = matchOp(text, toFixed);
  const digits = call && fixedDigits(call);
  return call && digits !== undefined ? s.op(roundFixed, call.args[0], Number(`1e${digits}`)) : undefined;
};

export const NUMBER_RULES: Rules = [
  [ORDERINGS, ordering],
  [['==='], integerEquality],
  [['inBounds'], indexCheck],
  [['+', '-'], offsets],
  [['Math.min', 'Math.max'], extreme],
  [['/'], division],
  [['*'], (_, [left, right]) => (isNumber(left) && isConstant(right, 1) ? left : undefined)],
  [['toNumber', 'toNumeric', 'Number'], (_, [value]) => (isNumber(value) ? value : undefined)],
  [['toNumber', 'Number', 'parseFloat', 'Number.parseFloat'], parsedFixed],
  [['increment'], (s, [value, step]) => (isNumber(value) ? s.op(add, value, step) : undefined)],
  [
    ['Math.floor', 'Math.ceil', 'Math.round', 'Math.trunc'],
    (_, [value]) => (value && isInteger(value) ? value : undefined),
  ],
  [[toLength.name], (s, [value]) => (s.bounds.isNonNegative(value) ? value : undefined)],
  [
    ['!', 'truthy'],
    (s, [value], { op }) => (s.bounds.proves(constant(0), value, 1) ? constant(op.name !== '!') : undefined),
  ],
  // Engines square by multiplying, so that their interpreters agree with their own optimizers.
  [
    [power.name, 'Math.pow'],
    (s, [base, exponent]) =>
      isNumber(base) && exponent && isConstant(exponent, 2) ? s.op(multiply, base, base) : undefined,
  ],
];
