/** Arithmetic for which the engine takes a slow road. Each has a twin among the compiler's SIMD forms. */

/** `%`. Unless it knows both for integers, the engine calls a routine that takes ten times as long as this. */
export function remainder(dividend: number, divisor: number): number {
  const size = Math.abs(dividend);
  // By a whole divisor every step is exact, but the quotient may have been rounded up.
  const rest = size - Math.floor(size / divisor) * divisor;
  const isExact = Math.floor(divisor) === divisor && size + divisor < 2 ** 52 && rest >= 0 && rest < divisor;
  if (!isExact) return dividend % divisor;
  return dividend > 0 ? rest : dividend < 0 ? -rest : dividend;
}

/** A double's first 26 significant bits, rounded. What is left over fits in 26 too. */
export function highHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

/** `Number(x.toFixed(digits))`, where `scale` is ten to those digits and has at most 26 significant bits. */
export function roundFixed(x: number, scale: number): number {
  const size = Math.abs(x);
  const scaled = size * scale;
  if (!(scaled < 2 ** 52)) return Number(x.toFixed(`${scale}`.length - 1));
  const whole = Math.floor(scaled);
  const high = highHalf(size);
  // What the product lost decides where it came out as a tie. A true tie goes up.
  const lost = high * scale - scaled + (size - high) * scale;
  const rounded = (whole + Number(scaled - whole - 0.5 + lost >= 0)) / scale;
  return x < 0 ? -rounded : rounded;
}
