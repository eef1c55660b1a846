/** What each operation is in lanes. A boolean is a mask: all ones or all zeros. */
import type { Value } from '../hir/nodes.js';
import type { Opcode } from '../hir/opcodes.js';
import { Kind, may, NULLISH } from '../hir/types.js';
import type { Opcode as LirOpcode } from '../lir/opcodes.js';
import { DATE_FORMS } from './dates.js';
import { Arithmetic } from './lanes/arithmetic.js';
import type { Vector } from './lanes/builder.js';
import type { Form, ValueBuilder } from './lanes/values.js';
import { EXACT_FORMS } from './math/exact/index.js';

const lanewise =
  (opcode: LirOpcode): Form =>
  (b, args) =>
    b.apply(opcode, ...b.numbers(args));

/** A function may be called with more arguments than it takes. */
const onFirst =
  (opcode: LirOpcode): Form =>
  (b, args) =>
    b.apply(opcode, b.numbers(args)[0]);

const toNumber: Form = (b, args) => b.numbers(args)[0];
const truthy: Form = (b, [value]) => b.truth(value);
const not: Form = (b, [value]) => b.not(b.truth(value));
const isNullish: Form = (b, [value]) => b.isKind(value, NULLISH);
const select: Form = (b, [test, whenTrue, whenFalse], { type }) =>
  b.blend(b.truth(test), b.lanesAs(whenTrue, type), b.lanesAs(whenFalse, type));

function equality(
  b: ValueBuilder,
  [left, right]: readonly Value[],
  sameNumber: (x: Vector, y: Vector) => Vector,
): Vector {
  const kinds = [Kind.Number, Kind.Boolean, Kind.String, Kind.Null, Kind.Undefined];
  const cases = kinds
    .filter((kind) => may(left.type, kind) && may(right.type, kind))
    .map((kind) => {
      const both = b.and(b.isKind(left, kind), b.isKind(right, kind));
      if (kind & NULLISH) return both;
      if (kind === Kind.Boolean) return b.and(both, b.not(b.apply('xor', b.truth(left), b.truth(right))));
      return b.and(both, sameNumber(b.lanesOf(left).payload, b.lanesOf(right).payload));
    });
  return cases.reduce((any, one) => b.or(any, one), b.none);
}

const strictEquals: Form = (b, args) => equality(b, args, (x, y) => b.apply('eq', x, y));

/** `Object.is`. */
function isSame(b: ValueBuilder, args: readonly Value[]): Vector {
  if (args.length !== 2) return b.refuse();
  return equality(b, args, (x, y) => b.or(b.apply('eq64', x, y), b.and(b.apply('ne', x, x), b.apply('ne', y, y))));
}

const looseEquals: Form = (b, args) => {
  const [left, right] = args.map((arg) => b.isKind(arg, NULLISH));
  return b.choose(b.or(left, right), b.and(left, right), b.apply('eq', ...b.numbers(args)));
};

function numberTest(test: 'nan' | 'finite' | 'integer' | 'safe', converts: boolean): Form {
  return (b, args) => {
    if (args.length !== 1) return b.refuse();
    const [x] = b.numbers(args);
    const below = (limit: number): Vector => b.apply('lt', b.apply('abs', x), b.splat(limit));
    const whole = (): Vector => b.apply('eq', b.apply('trunc', x), x);
    const passes = {
      nan: () => b.apply('ne', x, x),
      finite: () => below(Infinity),
      integer: () => b.and(below(Infinity), whole()),
      safe: () => b.and(below(2 ** 53), whole()),
    }[test]();
    return converts ? passes : b.and(passes, b.isKind(args[0], Kind.Number));
  };
}

const inBounds: Form = (b, args) => {
  const [index, length] = b.numbers(args);
  const isWhole = b.apply('eq', b.apply('abs', b.apply('trunc', index)), index);
  return b.and(isWhole, b.apply('lt', index, length));
};

function extreme(which: 'min' | 'max'): Form {
  // The one-instruction form only differs on zeros and on a NaN in second place.
  const isPlain = (value: Value): boolean => value.kind === 'constant' && Math.abs(Number(value.literal)) > 0;
  return (b, args) => {
    const ordered = args.toSorted((x, y) => Number(isPlain(x)) - Number(isPlain(y)));
    const vectors = b.numbers(ordered);
    return vectors.reduce((best, next, at) => b.apply(isPlain(ordered[at]) ? `p${which}` : which, best, next));
  };
}

/** Halves go up, and -0.5 to -0 gives -0. */
const round: Form = (b, args) => {
  const [x] = b.numbers(args);
  const up = b.apply('ceil', x);
  const overshoots = b.apply('gt', b.apply('sub', up, b.splat(0.5)), x);
  return b.apply('sub', up, b.and(overshoots, b.splat(1)));
};

const sign: Form = (b, args) => {
  const [x] = b.numbers(args);
  const isSigned = b.apply('gt', b.apply('abs', x), b.splat(0));
  return b.choose(isSigned, b.or(b.and(x, b.splat(-0)), b.splat(1)), x);
};

/** By a whole divisor every step is exact. Any other case, in any lane, goes to the engine's own `%`. */
const remainder: Form = (b, args) => {
  const [x, y] = b.numbers(args);
  const [size, divisor] = [x, y].map((vector) => b.apply('abs', vector));
  const constant = args[1].kind === 'constant' ? Math.abs(Number(args[1].literal)) : 0;
  // Scaling by a power of two loses nothing, at any size.
  if (constant >= 1 && constant < 2 ** 31 && constant === 2 ** (31 - Math.clz32(constant))) {
    const whole = b.apply('floor', b.apply('mul', size, b.splat(1 / constant)));
    return b.or(b.apply('sub', size, b.apply('mul', whole, b.splat(constant))), b.and(x, b.splat(-0)));
  }
  const quotient = b.apply('floor', b.apply('div', size, divisor));
  const rest = b.apply('sub', size, b.apply('mul', quotient, divisor));
  const isExact = [
    b.apply('eq', b.apply('floor', divisor), divisor),
    b.apply('lt', b.apply('add', size, divisor), b.splat(2 ** 52)),
    b.apply('ge', rest, b.splat(0)),
    b.apply('lt', rest, divisor),
  ].reduce((all, one) => b.and(all, one));
  return b.repair(b.or(rest, b.and(x, b.splat(-0))), b.not(isExact), 'remainder', [x, y]);
};

/** As `kit.roundFixed` does it. */
const roundFixed: Form = (b, args) => {
  const { abs, add, and, div, ge, gt, lt, mul, not, or, sub, trunc } = new Arithmetic(b);
  const [x, scale] = b.numbers(args);
  const size = abs(x);
  const [scaled, spread] = [mul(size, scale), mul(size, 2 ** 27 + 1)];
  const [whole, high] = [trunc(scaled), sub(spread, sub(spread, size))];
  const lost = add(sub(mul(high, scale), scaled), mul(sub(size, high), scale));
  const rounded = div(add(whole, and(ge(add(sub(scaled, whole, 0.5), lost), 0), 1)), scale);
  return b.repair(or(rounded, and(lt(x, 0), -0)), not(gt(2 ** 52, scaled)), 'roundFixed', [x, scale]);
};

/** These work on 32-bit integers, each in the low half of its lane. */
const onIntegers =
  (opcode: LirOpcode, arity = 2): Form =>
  (b, args) => {
    if (args.length !== arity) return b.refuse();
    const integers = b.apply(opcode, ...args.map((arg) => b.integers(arg)));
    return b.fromIntegers(integers, opcode === 'shrUnsigned32' ? 'lanesFromUnsigned' : 'lanesFromSigned');
  };

const labelCode: Form = (b, [label], { op }) =>
  (op.keys ?? []).reduce(
    (rest, text, code) => b.choose(b.apply('eq', b.lanesOf(label).payload, b.label(text)), b.splat(code), rest),
    b.splat(-1),
  );

/** An operation that isn't here keeps its function in JavaScript. */
export const FORMS: Readonly<Partial<Record<Opcode, Form>>> = {
  '+': lanewise('add'),
  '-': lanewise('sub'),
  '*': lanewise('mul'),
  '/': lanewise('div'),
  '%': remainder,
  negate: lanewise('neg'),
  '<': lanewise('lt'),
  '<=': lanewise('le'),
  '>': lanewise('gt'),
  '>=': lanewise('ge'),
  '===': strictEquals,
  '==': looseEquals,
  'Object.is': isSame,
  '!': not,
  '&': onIntegers('and'),
  '|': onIntegers('or'),
  '^': onIntegers('xor'),
  '~': onIntegers('not', 1),
  '<<': onIntegers('shl32'),
  '>>': onIntegers('shr32'),
  '>>>': onIntegers('shrUnsigned32'),
  ...{ truthy, isNullish, select, inBounds, labelCode, roundFixed },
  ...{ toNumber, toNumeric: toNumber, Number: toNumber },

  'Math.min': extreme('min'),
  'Math.max': extreme('max'),
  'Math.abs': onFirst('abs'),
  'Math.sqrt': onFirst('sqrt'),
  'Math.floor': onFirst('floor'),
  'Math.ceil': onFirst('ceil'),
  'Math.trunc': onFirst('trunc'),
  'Math.fround': onFirst('fround'),
  'Math.round': round,
  'Math.sign': sign,
  'Math.imul': onIntegers('mul32'),
  'Math.clz32': onIntegers('clz32', 1),
  'Number.isNaN': numberTest('nan', false),
  'Number.isFinite': numberTest('finite', false),
  'Number.isInteger': numberTest('integer', false),
  'Number.isSafeInteger': numberTest('safe', false),
  isNaN: numberTest('nan', true),
  isFinite: numberTest('finite', true),
  ...EXACT_FORMS,
  ...DATE_FORMS,
};
