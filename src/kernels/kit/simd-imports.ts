import type { SimdKernel } from '../../abi/format.js';
import { exportsOf, type WasmFunction } from '../memory/wasm.js';
import { roundFixed } from './numbers.js';

/** What a WebAssembly kernel may import. */
export const simdImports: Record<string, (...args: number[]) => number> = {
  remainder: (dividend, divisor) => dividend % divisor,
  roundFixed,
  // For the lanes that a SIMD form doesn't cover, and to check an exact one. An import has one number of arguments.
  acos: Math.acos,
  acosh: Math.acosh,
  asin: Math.asin,
  asinh: Math.asinh,
  atan: Math.atan,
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
  tanh: Math.tanh,
};

/** Undefined where WebAssembly or its SIMD is missing, or a content security policy refuses it. */
export function loadSimd({ wasm }: SimdKernel): WasmFunction | undefined {
  return exportsOf(wasm, () => simdImports)?.run;
}
