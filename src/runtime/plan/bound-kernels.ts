/** A function's kernels, with all that one call of it needs to run them. */
import type { Kernels, NativeCode } from '../../abi/format.js';
import { kitFor } from '../../kernels/kit/format-1.js';
import type { Kit } from '../../kernels/kit/index.js';
import { loadNative } from '../../kernels/memory/native.js';
import type { Argument } from '../../kernels/memory/wasm.js';
import type { UdfStats } from '../api/options.js';

export interface BoundKernels {
  /** That of the format in which the kernels were built. */
  readonly kit: Kit;
  readonly kernels: Kernels;
  readonly captures: readonly unknown[];
  /** Present if the module's native code has loaded. It gives undefined if it did nothing. */
  readonly callNative?: (name: string, args: readonly Argument[]) => number | undefined;
}

export interface Built {
  readonly format: number;
  readonly native?: NativeCode;
}

/** `stats` is told when native code runs. */
export function bindKernels(
  { format, native }: Built,
  kernels: Kernels,
  captures: readonly unknown[],
  stats: UdfStats,
): BoundKernels {
  const kit = kitFor(format);
  const loaded = native && loadNative(native);
  if (typeof loaded !== 'object') return { kit, kernels, captures };
  const callNative: BoundKernels['callNative'] = (name, args) => {
    const result = loaded.kernels[name].apply(kit.simdImports, args as Argument[]);
    stats.native ||= result !== undefined;
    return result;
  };
  const runSerial: Kit['runSerial'] = (signature, args, wasm, name?: string) =>
    name ? callNative(name, args) : kit.runSerial(signature, args, wasm);
  return { kit: { ...kit, runSerial }, kernels, captures, callNative };
}
