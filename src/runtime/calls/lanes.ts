/** Frames that have to be rescanned, several of one length at a time. Each goes to the quickest kernel that suits it. */

import {
  type Allocator,
  type Cells,
  type Kernel,
  type ListCells,
  SIMD_STEP,
  type SimdKernel,
} from '../../abi/format.js';
import { nextMark, unmarkedRows } from '../../kernels/bitmap.js';
import { scatterCells, takeWords } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { bytesOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import { sortByGroup } from '../../kernels/sort.js';
import type { BoundKernels } from '../plan/bound-kernels.js';
import type { Compute } from './compute.js';
import { type Buffer, buffersOf, type Fixed, padded, type SimdRunner, simdRunner } from './simd.js';

/** Fewer items than this in all, and setting a kernel up costs more than it saves. */
const MIN_WORK = 1024;
/** A run with fewer frames is as well served by gathering them with others. */
const MIN_RUN = 2 * SIMD_STEP;
/** With fewer frames, too many of the lanes would be idle. */
const MIN_GATHERED = 4;
/** How many lengths, from the shortest frame's on, a block may have lanes for. */
const MAX_LENGTHS = 2048;

export function inLanes(bound: BoundKernels, loop: Kernel, memory: Allocator): Compute {
  const { kit, kernels, captures } = bound;
  const adjacent = simdRunner(kernels.lanes as SimdKernel, bound);
  const gathered = kernels.gatheredLanes && simdRunner(kernels.gatheredLanes, bound);
  const growing = kernels.growing?.(kit, captures, loop, memory);
  return (args, out, { bytes, count }) =>
    scratch.scope(() => {
      const block = new FrameBlock(args, out, bytes, count);
      block.takeRuns(1, (from, to) => block.runAdjacent(adjacent, from, to));
      if (growing) block.takeRuns(0, (from, to) => growing(args, out, bytes, from, to));
      if (gathered) block.takeByLength(gathered);
      return block.finish(loop);
    });
}

class FrameBlock {
  private readonly list: ListCells;
  /** 1 for the rows that need nothing more. */
  private readonly done: Uint8Array;
  private readonly minWork: number;
  private written = 0;

  constructor(
    private readonly args: readonly Cells[],
    private readonly out: Cells,
    private readonly status: Uint8Array,
    private readonly count: number,
  ) {
    this.list = args.find((cells) => 'items' in cells) as ListCells;
    this.done = scratch.bytes(count);
    // A few rows take no time either way, and `udfc verify` has to reach these kernels with a few.
    this.minWork = Math.min(MIN_WORK, count >> 3);
  }

  /** Gives `compute` each long run of frames that start `step` items apart. It returns -1 if it did nothing. */
  takeRuns(step: 0 | 1, compute: (from: number, to: number) => number): void {
    const { count, list, done } = this;
    const runs = scratch.int32(2 * Math.ceil(count / MIN_RUN));
    const found = primitives.listRuns(count, list.starts, list.ends, done, step, MIN_RUN, this.minWork, runs);
    for (let at = 0; at < 2 * found; at += 2) {
      const written = compute(runs[at], runs[at + 1]);
      if (written < 0) continue;
      this.written |= written;
      done.fill(1, runs[at], runs[at + 1]);
    }
  }

  runAdjacent(run: SimdRunner, from: number, to: number): number {
    const { starts, ends } = this.list;
    const inputs = [...this.inputs(starts[from], ends[to - 1], to - from), { fixed: ends[from] - starts[from] }];
    return run(to - from, () => this.status.subarray(from, to), buffersOf(this.out, from, to), inputs);
  }

  /** Sorts the frames that are left by their length, and gives `run` those of each. */
  takeByLength(run: SimdRunner): void {
    const { starts, ends } = this.list;
    const left = unmarkedRows(this.done, this.count, scratch.int32(this.count));
    const count = left.length;
    if (count < MIN_GATHERED) return;
    const [first, end] = [starts[left[0]], ends[left[count - 1]]];
    // Every call reads the items, so they are put once where any kernel can reach them.
    const inputs = this.inputs(first, end, count, (items) => ({
      fixed: scratch.addressOf(items) < 0 ? padded(items, 0) : items,
    }));
    const { rows, offsets } = this.sortByLength(left);
    const sortedStarts = takeWords(starts, rows, scratch.int32(count));
    primitives.shiftWords(count, sortedStarts, -first, sortedStarts);
    const targets = buffersOf(this.out, 0, this.count);
    const results = targets.map((target) =>
      target instanceof Float64Array ? scratch.float64(count) : scratch.raw(count),
    );
    const status = scratch.raw(count);
    primitives.takeBytes(count, this.status, this.count, rows, status);
    const runOn = (from: number, to: number, length: number): number => {
      const parts = results.map((buffer) => buffer.subarray(from, to));
      const own = inputs.map((input) => ('fixed' in input ? input : input.subarray(from, to)));
      return run(to - from, () => status.subarray(from, to), parts, [
        ...own,
        sortedStarts.subarray(from, to),
        { fixed: length },
      ]);
    };
    for (let bucket = 1; bucket < offsets.length; bucket++) {
      const from = offsets[bucket - 1];
      const to = offsets[bucket];
      if (from === to) continue;
      const length = ends[rows[from]] - starts[rows[from]];
      const isWorthIt = bucket <= MAX_LENGTHS && to - from >= MIN_GATHERED && (to - from) * length >= this.minWork;
      const written = isWorthIt ? runOn(from, to, length) : -1;
      if (written < 0) rows.fill(-1, from, to);
      else this.written |= written;
    }
    for (const [i, target] of targets.entries())
      scatterCells(bytesOf(results[i]), target.BYTES_PER_ELEMENT, rows, bytesOf(target));
    scatterCells(status, 1, rows, this.status);
    scatterCells(scratch.raw(count).fill(1), 1, rows, this.done);
  }

  /** Gives the loop the frames that are left, and returns all the statuses that were written. */
  finish(loop: Kernel): number {
    const { args, out, status, done, count } = this;
    for (let from = nextMark(done, 0, 0); from < count; ) {
      const to = nextMark(done, 1, from);
      this.written |= loop(args, out, status, from, to);
      from = nextMark(done, 0, to);
    }
    return this.written;
  }

  /** A bucket for each length, and one more for the frames that are too long for those. */
  private sortByLength(rows: Int32Array): { rows: Int32Array; offsets: Int32Array } {
    const buckets = scratch.int32(rows.length);
    const count = primitives.bucketLengths(rows.length, this.list.starts, this.list.ends, rows, MAX_LENGTHS, buckets);
    const { offsets, positions } = sortByGroup(buckets, count, scratch);
    if (positions !== null) primitives.scatterWords(rows.length, rows, positions, buckets);
    return { rows: positions === null ? rows : buckets, offsets };
  }

  /** The items `first` to `end` of each list, and `count` cells of each literal. */
  private inputs(
    first: number,
    end: number,
    count: number,
    pass = (items: Buffer): Buffer | Fixed => items,
  ): (Buffer | Fixed)[] {
    return this.args.flatMap((cells) =>
      'items' in cells ? buffersOf(cells.items, first, end).map(pass) : buffersOf(cells, 0, count),
    );
  }
}
