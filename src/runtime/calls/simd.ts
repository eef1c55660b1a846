/** Runs WebAssembly kernels on cells, copying in only those that are not in its memory already. */

import { type Cells, SIMD_STEP, type SimdKernel, Status } from '../../abi/format.js';
import { kit } from '../../kernels/kit/index.js';
import { loadSimd } from '../../kernels/kit/simd-imports.js';
import { scratch } from '../../kernels/memory/allocators.js';

export type Buffer = Float64Array | Uint8Array;

/**
 * Computes `count` rows, and may overwrite the results of the next few. `inputs` are the kernel's parameters between
 * the results and the uniforms. Returns the statuses written, or -1 if memory is short.
 */
export type SimdRunner = (
  count: number,
  status: () => Uint8Array,
  results: readonly Buffer[],
  inputs: readonly (ArrayBufferView | number)[],
) => number;

export function simdRunner(kernel: SimdKernel, captures: readonly unknown[]): SimdRunner {
  const uniforms = kernel.uniforms(kit, captures);
  return (count, statusOf, results, inputs) => {
    const status = kernel.usesStatus ? statusOf() : null;
    return scratch.scope(() => {
      const padded = Math.ceil(count / SIMD_STEP) * SIMD_STEP;
      const lanes = status && padded > count ? scratch.raw(padded).fill(Status.Null, count) : status;
      if (lanes !== status) lanes?.set(status as Uint8Array);
      const words = [padded, lanes ? scratch.addressOf(lanes) : 0];
      for (const result of results) words.push(scratch.addressOf(result));
      for (const input of inputs) words.push(typeof input === 'number' ? input : scratch.load(input));
      const run = loadSimd(kernel);
      if (run === undefined || words.includes(-1)) return -1;
      const seen = run(...words, ...uniforms);
      if (lanes !== status && seen !== 0) status?.set((lanes as Uint8Array).subarray(0, count));
      return lanes === null ? 0 : seen;
    });
  };
}

/** The arrays of a leaf or a record, in the order of a kernel's pointers. */
export function buffersOf(cells: Cells, from: number, to: number, buffers: Buffer[] = []): Buffer[] {
  if ('fields' in cells) for (const field of cells.fields) buffersOf(field, from, to, buffers);
  if ('values' in cells) buffers.push((cells.values as Buffer).subarray(from, to));
  if (cells.nulls !== null) buffers.push(cells.nulls.subarray(from, to));
  return buffers;
}
