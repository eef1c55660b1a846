/** The vocabulary that the Math functions are written in: operations on lanes, where a number stands for its splat. */
import { operation } from '../../lir/nodes.js';
import type { Opcode } from '../../lir/opcodes.js';
import type { LaneBuilder, Vector } from './builder.js';
import { LOW_BITS } from './values.js';

export type Operand = Vector | number;

export interface Outcome {
  readonly value: Vector;
  /** The lanes that it doesn't cover. A comparison with NaN is false, so NaN is usually left to flow into `value`. */
  readonly wrong?: Vector;
}

export interface Rounded {
  readonly whole: Vector;
  /** The whole number plus an offset, as an integer in the low bits. */
  readonly bits: Vector;
}

export const MIN_NORMAL = 2 ** -1022;
export const FRACTION_BITS = 52;
export const EXPONENT_BIAS = 1023;

/** Adding it rounds a small number of either sign to a whole one. */
const ROUNDER = 1.5 * 2 ** FRACTION_BITS;

export class Arithmetic {
  constructor(readonly b: LaneBuilder) {}

  private readonly vector = (operand: Operand): Vector =>
    typeof operand === 'number' ? this.b.splat(operand) : operand;

  private unary(opcode: Opcode): (operand: Operand) => Vector {
    return (operand) => this.b.apply(opcode, this.vector(operand));
  }

  /** Further operands are taken from left to right. */
  private binary(opcode: Opcode): (...operands: Operand[]) => Vector {
    return (...operands) => operands.map(this.vector).reduce((left, right) => this.b.apply(opcode, left, right));
  }

  readonly add = this.binary('add');
  readonly sub = this.binary('sub');
  readonly mul = this.binary('mul');
  readonly div = this.binary('div');
  /** These two keep a NaN in first place. */
  readonly min = this.binary('pmin');
  readonly max = this.binary('pmax');
  readonly abs = this.unary('abs');
  readonly sqrt = this.unary('sqrt');
  readonly trunc = this.unary('trunc');
  readonly eq = this.binary('eq');
  readonly ne = this.binary('ne');
  readonly lt = this.binary('lt');
  readonly gt = this.binary('gt');
  readonly ge = this.binary('ge');
  readonly and = this.binary('and');
  readonly or = this.binary('or');
  readonly xor = this.binary('xor');
  readonly not = this.unary('not');
  readonly without = this.binary('andNot');
  readonly addBits = this.binary('add64');
  readonly subBits = this.binary('sub64');
  readonly eqBits = this.binary('eq64');

  readonly bits = (pattern: bigint): Vector => this.b.splat(pattern);

  readonly shift = (direction: 'shl64' | 'shr64', x: Vector, count: number): Vector =>
    this.b.hold(operation(direction, [x], count));

  readonly choose = (mask: Vector, whenTrue: Operand, whenFalse: Operand): Vector =>
    this.b.choose(mask, this.vector(whenTrue), this.vector(whenFalse));

  readonly signOf = (x: Vector): Vector => this.and(x, -0);
  readonly isWhole = (x: Vector): Vector => this.eq(this.trunc(x), x);
  readonly outside = (x: Vector, low: number, high: number): Vector => this.or(this.lt(x, low), this.gt(x, high));

  /** Its first `count` significant bits. Short numbers multiply exactly, which stands in for a fused multiply-add. */
  readonly leading = (x: Vector, count: number): Vector =>
    this.and(x, this.bits(-1n << BigInt(FRACTION_BITS + 1 - count)));

  readonly round = (x: Vector, offset: number): Rounded => {
    const bits = this.add(x, ROUNDER + offset);
    return { whole: this.sub(bits, ROUNDER + offset), bits };
  };

  /** The whole number nearest to `x`, and two to that power. */
  readonly nearestPowerOfTwo = (x: Vector): { exponent: Vector; scale: Vector } => {
    const { whole, bits } = this.round(x, EXPONENT_BIAS);
    return { exponent: whole, scale: this.shift('shl64', bits, FRACTION_BITS) };
  };

  /** Horner's scheme, from the constant term up. */
  readonly horner = (x: Vector, terms: readonly Operand[]): Vector =>
    terms.map(this.vector).reduceRight((rest, term) => this.add(this.mul(x, rest), term));

  /** Estrin's scheme: pairs of terms make a polynomial in x², so few steps wait on each other. */
  readonly polynomial = (x: Vector, terms: readonly Operand[]): Vector => {
    const pairs = terms.flatMap((term, at) => {
      if (at % 2 === 1) return [];
      return [at + 1 < terms.length ? this.add(this.mul(x, terms[at + 1]), term) : term];
    });
    return pairs.length === 1 ? this.vector(pairs[0]) : this.polynomial(this.mul(x, x), pairs);
  };
}

export type Formula = (m: Arithmetic, ...operands: Vector[]) => Outcome;

/** Extends a function of magnitudes by f(-x) = -f(x). */
export const odd =
  (ofSize: Formula): Formula =>
  (m, x) => {
    const { value, wrong } = ofSize(m, m.abs(x));
    return { value: m.xor(value, m.signOf(x)), wrong };
  };

interface Decomposed {
  readonly exponent: Vector;
  readonly mantissa: Vector;
  /** Added to the bits of a number, it multiplies that by 2^exponent. */
  readonly scaleBits: Vector;
}

/** A positive normal number as 2^exponent × mantissa, with the mantissa from `least` up to twice that. */
export function decompose(m: Arithmetic, x: Vector, least: Operand = Math.SQRT1_2): Decomposed {
  const { sub, or, addBits, subBits, shift, leading } = m;
  // The distance in bits from `least` to 1 carries into the exponent just when the mantissa reaches its limit.
  const carried = addBits(subBits(x, least), 1);
  const scaleBits = subBits(leading(carried, 1), 1);
  const exponent = sub(or(shift('shr64', carried, FRACTION_BITS), LOW_BITS), LOW_BITS + EXPONENT_BIAS);
  return { exponent, mantissa: subBits(x, scaleBits), scaleBits };
}
