/** Runs kernels in lanes on cells: native code on them where they are, or else WebAssembly on those or on copies. */

import { type Cells, SIMD_STEP, type SimdKernel, Status } from '../../abi/format.js';
import { loadSimd } from '../../kernels/kit/simd-imports.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { type Argument, callInMemory } from '../../kernels/memory/wasm.js';
import type { BoundKernels } from '../plan/bound-kernels.js';

export type Buffer = Float64Array | Uint8Array;

/** An input that is the same for every row, as against one that has a cell for each, or more. */
export interface Fixed {
  readonly fixed: Argument;
}

/**
 * Computes `count` rows. `inputs` are the kernel's parameters between the results and the uniforms. Returns the
 * statuses written, or -1, having written none, if memory is short.
 */
export type SimdRunner = (
  count: number,
  status: () => Uint8Array,
  results: readonly Buffer[],
  inputs: readonly (Buffer | Int32Array | Fixed)[],
) => number;

const NO_STATUS = new Uint8Array(0);

export function simdRunner(kernel: SimdKernel, { kit, captures, callNative }: BoundKernels): SimdRunner {
  const uniforms = kernel.uniforms(kit, captures);
  const native = callNative && kernel.native;
  const step = native ? native.step : SIMD_STEP;

  function call(count: number, status: Uint8Array, results: readonly Buffer[], inputs: Argument[]): number | undefined {
    const args = [count, status, ...results, ...inputs, ...uniforms];
    if (native) return callNative(native.name, args);
    const run = loadSimd(kernel);
    return run && callInMemory(run, `nw${'o'.repeat(results.length)}`.padEnd(args.length, 'r'), args, Infinity);
  }

  return (count, statusOf, results, inputs) => {
    const status = kernel.usesStatus ? statusOf() : NO_STATUS;
    const whole = count - (count % step);
    const inPlace = inputs.map((input) => ('fixed' in input ? input.fixed : input));
    if (whole === count) return call(count, status, results, inPlace) ?? -1;
    // The rows that don't fill a step are computed on padded copies, so that no buffer is overrun.
    return scratch.scope(() => {
      const rest = <T extends Buffer | Int32Array>(array: T): T =>
        padded(array.subarray(whole), whole + step - count) as T;
      const [lastStatus, ...lastResults] = [status, ...results].map(rest);
      lastStatus.fill(Status.Null, count - whole);
      const lastInputs = inputs.map((input) => ('fixed' in input ? input.fixed : rest(input)));
      const last = call(step, lastStatus as Uint8Array, lastResults, lastInputs);
      const first = last === undefined || whole === 0 ? last : call(whole, status, results, inPlace);
      if (first === undefined) return -1;
      if (last !== 0) status.set(lastStatus.subarray(0, count - whole), whole);
      for (const [i, result] of results.entries()) result.set(lastResults[i].subarray(0, count - whole), whole);
      return first | (last as number);
    });
  };
}

/** A copy in scratch memory, with `extra` zeros after it. */
export function padded(array: Buffer | Int32Array, extra: number): Buffer | Int32Array {
  const length = array.length + extra;
  const size = array.BYTES_PER_ELEMENT;
  const copy = size === 8 ? scratch.float64(length) : size === 4 ? scratch.int32(length) : scratch.raw(length);
  copy.fill(0, array.length).set(array);
  return copy;
}

/** The arrays of a leaf or a record, in the order of a kernel's pointers. */
export function buffersOf(cells: Cells, from: number, to: number, buffers: Buffer[] = []): Buffer[] {
  if ('fields' in cells) for (const field of cells.fields) buffersOf(field, from, to, buffers);
  if ('values' in cells) buffers.push((cells.values as Buffer).subarray(from, to));
  if (cells.nulls !== null) buffers.push(cells.nulls.subarray(from, to));
  return buffers;
}
