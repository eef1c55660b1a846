import { withRoom } from '../copy.js';
import { KeyTable, mix, Skip } from './key-table.js';

/** Row `i` has the key `(low[i * stride], high[i * stride])`. */
export interface Pairs {
  readonly low: Int32Array;
  readonly high: Int32Array;
  readonly stride: number;
  /** The stride is 1 and every high word is 0, in this and every other call. */
  readonly narrow?: boolean;
}

const MAX_GRID = 1 << 23;
/** A slot of the hash table is the low word, the high word and the id plus one. */
const SLOT = 3;

/**
 * Keys of two 32-bit words: an integer, the bits of a float, or the ids of two other keys. While the keys fit a
 * small rectangle they index it directly; after that they are hashed, with linear probing.
 */
export class PairTable extends KeyTable {
  /** Both words of each key, by id. */
  private keys = new Int32Array(64);
  /** Ids plus one. */
  private grid: Int32Array | null = new Int32Array(0);
  private lowBase = 0;
  private highBase = 0;
  private width = 0;
  private height = 0;
  private slots = new Int32Array(0);

  assign(pairs: Pairs, count: number, skip: Uint8Array | null, ids: Int32Array): void {
    this.keys = withRoom(this.keys, 2 * (this.count + count));
    let done = 0;
    while (done < count) {
      if (this.grid !== null) {
        done = this.assignDirect(this.grid, pairs, done, count, skip, ids);
        if (done < count) this.widenGrid(pairs, done, count, skip);
      } else {
        if (this.count * 2 * SLOT >= this.slots.length) this.rehash();
        done = this.assignHashed(pairs, done, count, skip, ids);
      }
    }
  }

  /** Stops at the first key outside the grid, and returns its row. */
  private assignDirect(
    grid: Int32Array,
    pairs: Pairs,
    from: number,
    to: number,
    skip: Uint8Array | null,
    ids: Int32Array,
  ): number {
    const { low, high, stride, narrow } = pairs;
    if (narrow && skip === null)
      return this.addToRow(grid, low, lookUpRow(grid, this.lowBase | 0, low, from, to, ids), to, ids);
    for (
      let i = this.lookUpDirect(grid, pairs, from, to, skip, ids);
      i < to;
      i = this.lookUpDirect(grid, pairs, i + 1, to, skip, ids)
    ) {
      if (skip !== null && skip[i] !== 0) {
        ids[i] = this.idOfSkipped(skip[i]);
        continue;
      }
      const x = (low[i * stride] - this.lowBase) >>> 0;
      const y = (high[i * stride] - this.highBase) >>> 0;
      if (x >= this.width || y >= this.height) return i;
      ids[i] = this.count;
      grid[y * this.width + x] = this.add(low[i * stride], high[i * stride]);
    }
    return to;
  }

  /** Goes on where `lookUpRow` met a new key. Whether a key is new can't be predicted, so no branch asks. */
  private addToRow(grid: Int32Array, low: Int32Array, from: number, to: number, ids: Int32Array): number {
    const { keys } = this;
    const base = this.lowBase | 0;
    let count = this.count | 0;
    let i = from;
    for (; i < to; i++) {
      const x = (low[i] - base) | 0;
      if (x < 0 || x >= grid.length) break;
      const known = grid[x];
      const isNew = (known - 1) >>> 31;
      keys[count << 1] = low[i];
      count = (count + isNew) | 0;
      const entry = known | (count & (0 - isNew));
      grid[x] = entry;
      ids[i] = (entry - 1) | 0;
    }
    this.count = count;
    return i;
  }

  /** The hot loop, which calls nothing. Stops at the first key that has no id yet, and returns its row. */
  private lookUpDirect(
    grid: Int32Array,
    { low, high, stride }: Pairs,
    from: number,
    to: number,
    skip: Uint8Array | null,
    ids: Int32Array,
  ): number {
    const lowBase = this.lowBase | 0;
    const highBase = this.highBase | 0;
    const width = this.width | 0;
    const height = this.height | 0;
    const { nullId } = this;
    for (let i = from, at = Math.imul(from, stride); i < to; i++, at = (at + stride) | 0) {
      if (skip !== null && skip[i] !== 0) {
        if (skip[i] === Skip.Null && nullId < 0) return i;
        ids[i] = skip[i] === Skip.Null ? nullId : -1;
        continue;
      }
      const x = (low[at] - lowBase) | 0;
      const y = (high[at] - highBase) | 0;
      if ((x | y) < 0 || x >= width || y >= height) return i;
      const entry = grid[(Math.imul(y, width) + x) | 0];
      if (entry === 0) return i;
      ids[i] = entry - 1;
    }
    return to;
  }

  /** Stops when the table is half full, and returns the next row. */
  private assignHashed(pairs: Pairs, from: number, to: number, skip: Uint8Array | null, ids: Int32Array): number {
    const { low, high, stride } = pairs;
    const { slots } = this;
    const mask = (slots.length / SLOT - 1) | 0;
    for (let i = from; i < to; i++) {
      if (skip !== null && skip[i] !== 0) {
        ids[i] = this.idOfSkipped(skip[i]);
        continue;
      }
      const a = low[i * stride];
      const b = high[i * stride];
      const at = probe(slots, mask, a, b);
      if (slots[at + 2] === 0) {
        if (this.count * 2 > mask) return i;
        slots[at] = a;
        slots[at + 1] = b;
        slots[at + 2] = this.add(a, b);
      }
      ids[i] = slots[at + 2] - 1;
    }
    return to;
  }

  private add(low: number, high: number): number {
    this.keys[2 * this.count] = low;
    this.keys[2 * this.count + 1] = high;
    return ++this.count;
  }

  private widenGrid({ low, high, stride }: Pairs, from: number, to: number, skip: Uint8Array | null): void {
    const across = new Extent();
    const down = new Extent();
    this.forEachKey((a, b) => {
      across.include(a);
      down.include(b);
    });
    for (let i = from; i < to; i++) {
      if (skip !== null && skip[i] !== 0) continue;
      across.include(low[i * stride]);
      down.include(high[i * stride]);
    }
    [this.lowBase, this.width] = across.cover(this.lowBase, this.width);
    [this.highBase, this.height] = down.cover(this.highBase, this.height);
    const grid = this.width * this.height <= MAX_GRID ? new Int32Array(this.width * this.height) : null;
    this.grid = grid;
    if (grid === null) return;
    this.forEachKey((a, b, id) => {
      grid[((b - this.highBase) | 0) * this.width + ((a - this.lowBase) | 0)] = id + 1;
    });
  }

  private rehash(): void {
    const size = 2 ** Math.ceil(Math.log2(Math.max(256, this.count * 4)));
    const slots = new Int32Array(size * SLOT);
    this.forEachKey((a, b, id) => {
      const at = probe(slots, size - 1, a, b);
      slots[at] = a;
      slots[at + 1] = b;
      slots[at + 2] = id + 1;
    });
    this.slots = slots;
  }

  private forEachKey(visit: (low: number, high: number, id: number) => void): void {
    for (let id = 0; id < this.count; id++) if (id !== this.nullId) visit(this.keys[2 * id], this.keys[2 * id + 1], id);
  }
}

/** `lookUpDirect` for the commonest key, one small integer: the grid is then a single row. */
function lookUpRow(
  grid: Int32Array,
  base: number,
  keys: Int32Array,
  from: number,
  to: number,
  ids: Int32Array,
): number {
  for (let i = from; i < to; i++) {
    const x = (keys[i] - base) | 0;
    const entry = x >= 0 && x < grid.length ? grid[x] : 0;
    if (entry === 0) return i;
    ids[i] = (entry - 1) | 0;
  }
  return to;
}

/** Where the key is, or else the free slot where it belongs. */
function probe(slots: Int32Array, mask: number, low: number, high: number): number {
  for (let slot = mix(low ^ Math.imul(high, 0x9e3779b1)) & mask; ; slot = (slot + 1) & mask) {
    const at = slot * SLOT;
    if (slots[at + 2] === 0 || (slots[at] === low && slots[at + 1] === high)) return at;
  }
}

class Extent {
  private min = Infinity;
  private max = -Infinity;

  include(value: number): void {
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  /** The base and size of an axis that covers the values. One that must grow gets room to spare, so it seldom does. */
  cover(base: number, size: number): [number, number] {
    if (this.min >= base && this.max < base + size) return [base, size];
    const span = this.max - this.min + 1;
    const spare = Math.floor(span / 2);
    return [(this.min - spare) | 0, span + 2 * spare];
  }
}
