/** What a WebAssembly kernel may import. */
export const simdImports: Record<string, (...args: number[]) => number> = {
  remainder: (dividend, divisor) => dividend % divisor,
  // For the lanes that an approximation of `fastMath` doesn't cover. An import has one number of arguments.
  acosh: Math.acosh,
  asinh: Math.asinh,
  atan2: Math.atan2,
  atanh: Math.atanh,
  cbrt: Math.cbrt,
  cos: Math.cos,
  cosh: Math.cosh,
  exp: Math.exp,
  expm1: Math.expm1,
  hypot2: Math.hypot,
  hypot3: Math.hypot,
  log: Math.log,
  log10: Math.log10,
  log1p: Math.log1p,
  log2: Math.log2,
  pow: Math.pow,
  sin: Math.sin,
  sinh: Math.sinh,
  tan: Math.tan,
};
