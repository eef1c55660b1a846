/** The kernel that a site's strategy calls for. */

import type { Allocator, Cells, Kernel, SimdKernel, StrategyFactory } from '../../abi/format.js';
import { heap } from '../../kernels/memory/allocators.js';
import type { BoundKernels } from '../plan/bound-kernels.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { inLanes } from './lanes.js';
import { type Buffer, buffersOf, simdRunner } from './simd.js';
import type { RowStatus } from './status.js';

/** Computes the valid rows of a block, and returns the bitwise or of the statuses that it wrote. */
export type Compute = (args: readonly Cells[], out: Cells, status: RowStatus) => number;

/** Null for a row-wise site. A streaming aggregate has its own way. */
export function computeFor({ bound, strategy }: PlannedCall, memory: Allocator = heap): Compute | null {
  if (bound === undefined) return null;
  const { kit, kernels, captures } = bound;
  const loop = kernels.loop(kit, captures);
  switch (strategy) {
    case 'simd':
      return inSimd(bound, loop);
    case 'lanes':
      return inLanes(bound, loop, memory);
    case 'growing':
    case 'sliding':
    case 'integerSliding':
      return overBlock((kernels[strategy] as StrategyFactory<Kernel>)(kit, captures, loop, memory));
    default:
      return overBlock(loop);
  }
}

function overBlock(kernel: Kernel): Compute {
  return (args, out, status) => kernel(args, out, status.bytes, 0, status.count);
}

function inSimd(bound: BoundKernels, loop: Kernel): Compute {
  const run = simdRunner(bound.kernels.simd as SimdKernel, bound);
  return (args, out, status) => {
    const { count } = status;
    const inputs: Buffer[] = [];
    for (const cells of args) buffersOf(cells, 0, count, inputs);
    const seen = run(count, () => status.bytes.subarray(0, count), buffersOf(out, 0, count), inputs);
    return seen >= 0 ? seen : loop(args, out, status.bytes, 0, count);
  };
}
