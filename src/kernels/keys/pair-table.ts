import { boundsOf } from '../copy.js';
import { scratch } from '../memory/allocators.js';
import { primitives } from '../primitives/index.js';
import { SLOT } from '../primitives/loops/keys.js';
import { CACHED_WORDS, hasNull, KeyTable } from './key-table.js';

/** Row `i` has the key `(low[i * stride], high[i * stride])`. */
export interface Pairs {
  readonly low: Int32Array;
  /** If absent, in this and every other call, the high words are 0 and the stride is 1. */
  readonly high?: Int32Array;
  readonly stride: number;
}

/** A grid has to be zeroed, so a large one takes many rows to pay. */
export const GRID = { most: 1 << 23, least: 1 << 12, perRow: 512 };

/** The words from `base` on that one side of the grid covers. */
interface Axis {
  readonly base: number;
  readonly size: number;
}

/**
 * Keys of two 32-bit words: an integer, the bits of a float, or the ids of two other keys. While the keys fit a
 * small rectangle they index it directly; after that they are hashed.
 */
export class PairTable extends KeyTable {
  /** Ids, and -1 for the keys that have not occurred. */
  private grid: Int32Array | null = new Int32Array(0);
  private across: Axis = { base: 0, size: 0 };
  private down: Axis = { base: 0, size: 0 };
  private rowsSeen = 0;

  /** Gives how many ids there are. */
  assign(pairs: Pairs, count: number, skip: Uint8Array | null, ids: Int32Array): number {
    this.rowsSeen += count;
    scratch.scope(() => {
      // The rows that have an id by the time that a key misses the grid find it again.
      while (this.grid !== null) {
        if (this.assignDirect(this.grid, pairs, count, skip, ids)) return;
        this.widen(this.grid, pairs, count, skip ?? scratch.bytes(count));
      }
      const staged = scratch.int32(count * SLOT);
      primitives.stagePairs(count, pairs.low, pairs.high ?? scratch.int32(count).fill(0), pairs.stride, staged);
      this.assignStaged(staged, skip, ids);
    });
    return this.count;
  }

  private assignDirect(
    grid: Int32Array,
    pairs: Pairs,
    count: number,
    skip: Uint8Array | null,
    ids: Int32Array,
  ): boolean {
    const { low, high, stride } = pairs;
    const { across, down } = this;
    const cells = high ? scratch.int32(count) : low;
    if (high) primitives.locatePairs(count, low, high, stride, across.base, down.base, across.size, down.size, cells);
    const base = high ? 0 : across.base;
    // Branches on removed rows are mispredicted, and those on new keys wait for memory. This pass has neither.
    if (skip !== null || grid.length > CACHED_WORDS) {
      const signs = primitives.lookUpGrid(count, cells, grid, base, grid.length, ids);
      if (skip === null ? signs >= 0 : !hasNull(skip) && primitives.dropMarked(count, ids, skip, ids) >= 0) return true;
    }
    return (
      primitives.numberByGrid(count, cells, skip ?? scratch.bytes(count), grid, base, grid.length, this.tally, ids) ===
      count
    );
  }

  private widen(old: Int32Array, { low, high, stride }: Pairs, count: number, skip: Uint8Array): void {
    const across = covering(this.across, boundsOf(low, count, stride, skip));
    const down = covering(this.down, high ? boundsOf(high, count, stride, skip) : Int32Array.of(0, 0));
    const size = across.size * down.size;
    const fits = size <= Math.min(GRID.most, Math.max(GRID.least, GRID.perRow * this.rowsSeen));
    const grid = fits ? this.memory.int32(size).fill(-1) : null;
    if (grid === null) this.moveToSlots(old);
    else {
      for (let y = 0, width = this.across.size; y < this.down.size; y++) {
        const at = (y + this.down.base - down.base) * across.size + this.across.base - across.base;
        grid.set(old.subarray(y * width, (y + 1) * width), at);
      }
    }
    Object.assign(this, { grid, across, down });
  }

  private moveToSlots(grid: Int32Array): void {
    const { across, down } = this;
    const slots = scratch.int32(this.count * SLOT).fill(0);
    for (let cell = 0; cell < grid.length; cell++) {
      if (grid[cell] < 0) continue;
      const at = grid[cell] * SLOT;
      slots[at] = across.base + (cell % across.size);
      slots[at + 1] = down.base + Math.floor(cell / across.size);
      slots[at + 3] = grid[cell] + 1;
    }
    this.makeRoom(this.count);
    this.adopt(slots);
  }
}

/** An axis that must grow gets room to spare, so it seldom does. */
function covering(axis: Axis, [least, greatest]: Int32Array): Axis {
  const from = axis.size > 0 ? Math.min(axis.base, least) : least;
  const to = axis.size > 0 ? Math.max(axis.base + axis.size, greatest + 1) : greatest + 1;
  if (to - from === axis.size) return axis;
  const spare = Math.floor((to - from) / 4);
  const base = Math.max(from - spare, -(2 ** 31));
  return { base, size: Math.min(to + spare, 2 ** 31) - base };
}
