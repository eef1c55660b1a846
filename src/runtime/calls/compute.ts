/** The kernel that a site's strategy calls for. */
import { kit } from '../../kernels/kit.js';
import { type Allocator, heap } from '../../kernels/memory.js';
import {
  type Cells,
  type Kernel,
  type ListCells,
  SIMD_STEP,
  type SimdKernel,
  type StrategyFactory,
} from '../format.js';
import type { Site } from '../plan/site.js';
import { simdRunner } from './simd.js';
import type { RowStatus } from './status.js';

/** Computes the valid rows of a block, and returns the bitwise or of the statuses that it wrote. */
export type Compute = (args: readonly Cells[], out: Cells, status: RowStatus) => number;

/** Null for a row-wise site. A streaming aggregate has its own way. */
export function computeFor({ engine, strategy }: Site, memory: Allocator = heap): Compute | null {
  if (engine === undefined) return null;
  const { kernels, captures } = engine;
  const loop = kernels.loop(kit, captures);
  switch (strategy) {
    case 'simd':
      return inSimd(kernels.simd as SimdKernel, captures, loop);
    case 'lanes':
      return inLanes(kernels.lanes as SimdKernel, captures, loop);
    case 'growing':
    case 'sliding':
      return overBlock((kernels[strategy] as StrategyFactory<Kernel>)(kit, captures, loop, memory));
    default:
      return overBlock(loop);
  }
}

function overBlock(kernel: Kernel): Compute {
  return (args, out, status) => kernel(args, out, status.bytes, 0, status.count);
}

function inSimd(kernel: SimdKernel, captures: readonly unknown[], loop: Kernel): Compute {
  const run = simdRunner(kernel, captures);
  return (args, out, status) => {
    const seen = run(args, out, kernel.usesStatus ? status.bytes : null, 0, status.count);
    return seen >= 0 ? seen : loop(args, out, status.bytes, 0, status.count);
  };
}

/** Fewer items than this in all, and setting up the lanes costs more than the loop. */
const MIN_LANE_WORK = 1024;

/** Runs of frames of one length, each an item after the last, go to the lanes; the frames between them to the loop. */
function inLanes(kernel: SimdKernel, captures: readonly unknown[], loop: Kernel): Compute {
  const run = simdRunner(kernel, captures);
  return (args, out, { bytes, count }) => {
    const { starts, ends } = args.find((cells) => 'items' in cells) as ListCells;
    let seen = 0;
    let done = 0;
    for (let from = 0, to = 1; from < count; from = to++) {
      while (to < count && starts[to] === starts[to - 1] + 1 && ends[to] === ends[to - 1] + 1) to++;
      if (to - from < SIMD_STEP / 2 || (to - from) * (ends[from] - starts[from]) < MIN_LANE_WORK) continue;
      seen |= loop(args, out, bytes, done, from);
      const written = run(args, out, kernel.usesStatus ? bytes : null, from, to);
      seen |= Math.max(written, 0);
      done = written < 0 ? from : to;
    }
    return seen | loop(args, out, bytes, done, count);
  };
}
