/** Checks that a result fits a column of fixed-size cells, and gives what is stored for it. */
import { type DataType, type Decimal, type Float, type Int, Precision } from 'apache-arrow';
import { showValue } from '../errors.js';
import { describeType, familyOf, resolutionOf, storageOf } from './kinds.js';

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

function floatConverter(type: Float): Converter {
  const single = type.precision === Precision.SINGLE;
  return (value) => {
    const number = typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
    if (typeof number !== 'number') throw misfit(value, type);
    if (single && overflowsFloat(number)) throw misfit(value, type, 'it is out of range');
    return number;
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

/** Rounds the number as it prints, half away from zero, as SQL's casts do. */
function decimalConverter(type: Decimal): Converter {
  const limit = 10n ** BigInt(type.precision);
  return (value) => {
    if (typeof value !== 'bigint' && !Number.isFinite(value)) throw misfit(value, type);
    const [, sign, whole, fraction = '', exponent = '0'] =
      /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/.exec(String(value)) ?? [];
    const digits = BigInt(whole + fraction);
    const shift = type.scale + Number(exponent) - fraction.length;
    const unit = 10n ** BigInt(Math.abs(shift));
    const unscaled = shift >= 0 ? digits * unit : (digits + unit / 2n) / unit;
    if (unscaled >= limit) throw misfit(value, type, 'it is out of range');
    return sign ? -unscaled : unscaled;
  };
}

/** Takes a Date, or epoch milliseconds. */
function instantConverter(type: DataType): Converter {
  const { ticks, milliseconds } = resolutionOf(type);
  const bits = 8 * (storageOf(type)?.width ?? 0);
  const limit = 2 ** (bits - 1) / ticks;
  return (value) => {
    const time = value instanceof Date ? value.getTime() : value;
    if (typeof time !== 'number' || !Number.isSafeInteger(time)) throw misfit(value, type);
    if (time % milliseconds !== 0)
      throw misfit(value, type, `it is not ${bits === 32 ? 'midnight in UTC' : 'a whole second'}`);
    const stored = time / milliseconds;
    if (Math.abs(stored) >= limit) throw misfit(value, type, 'it is out of range');
    return bits === 32 ? stored : BigInt(stored) * BigInt(ticks);
  };
}
