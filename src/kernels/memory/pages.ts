/** The pages of the WebAssembly memory that no run is using. They are all that the runs of a process share. */
import { attempt } from '../../common/attempt.js';

const PAGE = 1 << 16;
/** The bottom of a space is the stack for scratch buffers. */
export const STACK_BYTES = 1 << 25;
/** What follows it in the usual space, and in the large one. Pages cost nothing until touched, but end below 2**31. */
const POOLED_BYTES = { small: 1 << 21, large: 7 << 28 };
/** Touched pages save the next run a fault each. More than this are given back once no run has any. */
const KEPT_BYTES = 1 << 28;

export interface Extent {
  readonly space: Space;
  readonly from: number;
  readonly to: number;
}

/** Growing would detach every view, so a space has a fixed size. */
export class Space {
  readonly buffer: ArrayBuffer;
  /** In order of address. */
  readonly taken: Extent[] = [];
  /** Where the pages that were never handed out begin. */
  touched = STACK_BYTES;

  /** Without WebAssembly there is only a stack. */
  constructor(readonly memory: WebAssembly.Memory | undefined) {
    this.buffer = memory?.buffer ?? new ArrayBuffer(STACK_BYTES);
  }

  get isLarge(): boolean {
    return this.buffer.byteLength > STACK_BYTES + POOLED_BYTES.small;
  }

  /** The lowest that is free, so that runs come back to the same pages. */
  take(size: number): Extent | undefined {
    const { taken } = this;
    const startOf = (gap: number): number => taken[gap - 1]?.to ?? STACK_BYTES;
    let gap = 0;
    while (gap < taken.length && startOf(gap) + size > taken[gap].from) gap++;
    const extent = { space: this, from: startOf(gap), to: startOf(gap) + size };
    if (extent.to > this.buffer.byteLength) return undefined;
    taken.splice(gap, 0, extent);
    this.touched = Math.max(this.touched, extent.to);
    return extent;
  }
}

const openMemory = (pooled: number): WebAssembly.Memory | undefined =>
  attempt(() => new WebAssembly.Memory({ initial: (STACK_BYTES + pooled) / PAGE }));

class PagePool {
  private small: Space | undefined;
  private large: Space | undefined;

  /** The one that kernels run in. */
  get space(): Space {
    this.small ??= new Space(openMemory(POOLED_BYTES.small));
    return this.large ?? this.small;
  }

  /** Moves to the large space, and tells whether that is new. */
  grow(): boolean {
    const memory = this.large ? undefined : openMemory(POOLED_BYTES.large);
    if (memory) this.large = new Space(memory);
    return memory !== undefined;
  }

  release(extents: readonly Extent[]): void {
    for (const extent of extents) extent.space.taken.splice(extent.space.taken.indexOf(extent), 1);
    if (this.large?.taken.length === 0 && this.large.touched > KEPT_BYTES) this.large = undefined;
  }
}

export const pages = new PagePool();
