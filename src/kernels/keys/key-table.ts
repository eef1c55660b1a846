import type { Allocator } from '../../abi/format.js';
import { heap, scratch } from '../memory/allocators.js';
import { viewOf } from '../memory/views.js';
import { primitives } from '../primitives/index.js';
import { NULL_KEY, REMOVED, SLOT } from '../primitives/loops/keys.js';

/** What to do with a row instead of looking up its key. 0 means look it up. */
export const Skip = { Removed: REMOVED, Null: NULL_KEY } as const;

export function hasNull(skip: Uint8Array): boolean {
  const whole = skip.length & ~3;
  const reasons = primitives.orAll(whole >> 2, viewOf(skip)) | skip.subarray(whole).reduce((all, one) => all | one, 0);
  return (reasons & (Skip.Null * 0x01010101)) !== 0;
}

/** A table of no more words than this stays in the cache. */
export const CACHED_WORDS = 1 << 18;
/** How many rows are taken at a time. In a large table, the slots that one step loads must be there for the next. */
const STRETCH = { cached: 4096, large: 1024 };

const NO_BYTES: DataView = new DataView(new ArrayBuffer(0));

/** Numbers distinct keys from 0 in order of first appearance. Null is a key too; a removed row gets -1. */
export abstract class KeyTable {
  /** The number of ids, and the id of null. */
  protected readonly tally: Int32Array;
  protected slots: Int32Array = new Int32Array(0);
  /** The bytes of long keys, after the number of words that they take. */
  protected kept: Int32Array = new Int32Array(1);

  constructor(protected readonly memory: Allocator = heap) {
    this.tally = memory.int32(2);
    this.tally.set([0, -1]);
  }

  get count(): number {
    return this.tally[0];
  }

  /** Looks up keys that have been staged. `bytes` has those of the long ones. */
  protected assignStaged(staged: Int32Array, skip: Uint8Array | null, ids: Int32Array, bytes = NO_BYTES): void {
    const count = staged.length / SLOT;
    const reasons = skip ?? scratch.bytes(count);
    for (let from = 0, size = 0; from < count; from += size) {
      size = Math.min(this.slots.length < CACHED_WORDS ? STRETCH.cached : STRETCH.large, count - from);
      this.makeRoom(this.count + size);
      const { slots, shift, kept, tally } = this;
      const [keys, own] = [staged.subarray(from * SLOT, (from + size) * SLOT), ids.subarray(from, from + size)];
      primitives.lookUpHome(size, keys, slots, shift, own);
      primitives.numberByHash(size, keys, reasons.subarray(from, from + size), bytes, slots, shift, kept, tally, own);
    }
  }

  private get shift(): number {
    return Math.clz32(this.slots.length / SLOT) + 1;
  }

  /** Adds the keys of `slots`, which may be in any order and have gaps. */
  protected adopt(slots: Int32Array): void {
    primitives.rehash(slots.length / SLOT, slots, this.slots, this.shift);
  }

  /** The table is never more than half full. */
  protected makeRoom(keys: number): void {
    const old = this.slots;
    if (2 * keys * SLOT < old.length) return;
    this.slots = this.memory.int32(SLOT * 2 ** (33 - Math.clz32(keys | 1))).fill(0);
    this.adopt(old);
  }
}
