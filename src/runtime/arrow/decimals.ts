/** Decimals to and from text. */
import { ExactDecimal } from '../../kernels/exact-values.js';

const SYNTAX = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d{1,4}))?$/i;

/** Reads `-1.50` or `1.5e-7`. A number is taken as it prints. */
export function parseDecimal(value: string | number | bigint): ExactDecimal | undefined {
  const [matched, sign, whole, fraction = '', exponent = '0'] = SYNTAX.exec(String(value)) ?? [];
  return matched ? new ExactDecimal(BigInt(sign + whole + fraction), fraction.length - Number(exponent)) : undefined;
}

/** With every digit of the scale, and no exponent. */
export function formatDecimal({ unscaled, scale }: ExactDecimal): string {
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The unscaled value at another scale, rounded half away from zero, as SQL's casts do. */
export function rescale({ unscaled, scale }: Pick<ExactDecimal, 'unscaled' | 'scale'>, to: number): bigint {
  if (to === scale) return unscaled;
  const unit = 10n ** BigInt(Math.abs(to - scale));
  return to > scale ? unscaled * unit : (unscaled + (unscaled < 0n ? -unit : unit) / 2n) / unit;
}

/** Nothing is lost if the nearest double prints as the decimal, as that of 0.1 does. */
export function survivesAsNumber(decimal: ExactDecimal): boolean {
  const printed = parseDecimal(decimal.toNumber());
  return printed !== undefined && rescale(printed, decimal.scale) === decimal.unscaled;
}
