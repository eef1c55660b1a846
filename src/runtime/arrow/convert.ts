/** Checks that a result fits a column of fixed-size cells, and gives what is stored for it. */
import { type DataType, type Decimal, type Float, type Int, Precision, util } from 'apache-arrow';
import { DateOrigins, ExactDecimal } from '../../kernels/exact-values.js';
import { showValue } from '../api/errors.js';
import { parseDecimal, rescale } from './decimals.js';
import { describeType, familyOf, nanosPerTick, storageOf } from './kinds.js';

export type Converter = (value: unknown) => number | bigint;

export function misfit(value: unknown, type: DataType, reason = ''): Error {
  return new TypeError(
    `returned ${showValue(value)}, which does not fit ${describeType(type)}${reason && `: ${reason}`}`,
  );
}

export function converterFor(type: DataType): Converter {
  switch (familyOf(type)) {
    case 'float':
      return floatConverter(type as Float);
    case 'decimal':
      return decimalConverter(type as Decimal);
    case 'instant':
      return instantConverter(type);
    default:
      return integerConverter(type);
  }
}

const MAX_HALF = 65_504;

function floatConverter(type: Float): Converter {
  const { precision } = type;
  return (value) => {
    const isSafe = typeof value === 'bigint' && Number.isSafeInteger(Number(value));
    const number = isSafe ? Number(value) : value instanceof ExactDecimal ? value.toNumber() : value;
    if (typeof number !== 'number') throw misfit(value, type);
    if (precision === Precision.DOUBLE) return number;
    const isHalf = precision === Precision.HALF;
    if (isHalf ? Number.isFinite(number) && Math.abs(number) > MAX_HALF : overflowsFloat(number))
      throw misfit(value, type, 'it is out of range');
    return isHalf ? util.float64ToUint16(number) : number;
  };
}

export function overflowsFloat(value: number): boolean {
  return Number.isFinite(value) && !Number.isFinite(Math.fround(value));
}

function integerConverter(type: DataType): Converter {
  const bits = 8 * (storageOf(type)?.width ?? 0);
  const min = (type as Int).isSigned === false ? 0 : -(2 ** (bits - 1));
  const limit = min === 0 ? 2 ** bits : -min;
  return (value) => {
    if (typeof value !== 'number' && typeof value !== 'bigint') throw misfit(value, type);
    if (typeof value === 'number' && !Number.isInteger(value)) throw misfit(value, type, 'it is not a whole number');
    if (value < min || value >= limit) throw misfit(value, type, 'it is out of range');
    return bits === 64 ? BigInt(value) : Number(value);
  };
}

function decimalConverter(type: Decimal): Converter {
  const limit = 10n ** BigInt(type.precision);
  return (value) => {
    const isPrintable = typeof value === 'number' || typeof value === 'string' || typeof value === 'bigint';
    // By its fields, since `exactSum` can't name the class.
    const decimal = isPrintable ? parseDecimal(value) : (value as ExactDecimal);
    if (typeof decimal?.unscaled !== 'bigint') throw misfit(value, type);
    const unscaled = rescale(decimal, type.scale);
    if (unscaled >= limit || unscaled <= -limit) throw misfit(value, type, 'it is out of range');
    return unscaled;
  };
}

const NANOS_PER_MS = 1_000_000n;
const WHOLE_TICKS = new Map([
  [1000n, 'a whole microsecond'],
  [NANOS_PER_MS, 'a whole millisecond'],
  [1000n * NANOS_PER_MS, 'a whole second'],
]);

/** Takes a Date, a number of epoch milliseconds, or a bigint of epoch nanoseconds. */
function instantConverter(type: DataType): Converter {
  const tick = nanosPerTick(type);
  const bits = 8 * (storageOf(type)?.width ?? 0);
  return (value) => {
    const nanos = nanosOf(value, tick);
    if (nanos === undefined) throw misfit(value, type);
    const stored = nanos / tick;
    if (stored * tick !== nanos) throw misfit(value, type, `it is not ${WHOLE_TICKS.get(tick) ?? 'midnight in UTC'}`);
    if (BigInt.asIntN(bits, stored) !== stored) throw misfit(value, type, 'it is out of range');
    return bits === 32 ? Number(stored) : stored;
  };
}

function nanosOf(value: unknown, tick: bigint): bigint | undefined {
  if (typeof value === 'bigint') return value;
  const origin = tick < NANOS_PER_MS && value instanceof Date ? DateOrigins.of(value) : undefined;
  const original = origin && BigInt(origin.stored) * nanosPerTick(origin.type as DataType);
  if (original !== undefined && original % tick === 0n) return original;
  const time = value instanceof Date ? value.getTime() : value;
  if (Number.isSafeInteger(time)) return BigInt(time as number) * NANOS_PER_MS;
  // A fraction of a millisecond is rounded as it prints, to the unit.
  const fraction = tick < NANOS_PER_MS && typeof time === 'number' ? parseDecimal(time) : undefined;
  return fraction && rescale(fraction, tick === 1n ? 6 : 3) * tick;
}
