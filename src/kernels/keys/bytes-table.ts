import { viewOf } from '../bitmap.js';
import { withRoom } from '../copy.js';
import type { Spans } from '../utf8.js';
import { KeyTable, mix } from './key-table.js';

/** A slot is the hash and where the key's entry starts in the heap, or 0 if it is free. */
const SLOT = 2;
/** An entry is the id, the length in bytes, then the bytes as zero-padded words. */
const HEADER = 2;

/** Keys of any length, compared as raw bytes a word at a time, in an open-addressing table. */
export class BytesTable extends KeyTable {
  private slots = new Int32Array(1024 * SLOT);
  private heap = new Int32Array(4096);
  private used = 1;

  assign({ bytes, offsets }: Spans, count: number, skip: Uint8Array | null, ids: Int32Array): void {
    const view = viewOf(bytes);
    this.heap = withRoom(this.heap, this.used + ((offsets[count] - offsets[0]) >>> 2) + count * (HEADER + 1));
    while ((this.count + count) * SLOT * 1.5 > this.slots.length) this.doubleSlots();
    const { heap, slots } = this;
    const mask = slots.length - SLOT;
    const lastWord = bytes.length - 4;
    for (let i = 0; i < count; i++) {
      if (skip !== null && skip[i] !== 0) {
        ids[i] = this.idOfSkipped(skip[i]);
        continue;
      }
      // The key is written as the next entry, which is kept only if it is new.
      const entry = this.used;
      const end = offsets[i + 1];
      let from = offsets[i];
      let to = entry + HEADER;
      let hash = end - from;
      heap[entry + 1] = hash;
      for (; from < end; from += 4) {
        let word = from <= lastWord ? view.getInt32(from, true) : lastBytes(bytes, from);
        if (end - from < 4) word &= (1 << ((end - from) << 3)) - 1;
        heap[to++] = word;
        hash = Math.imul(hash ^ word, 0x9e3779b1);
        hash ^= hash >>> 15;
      }
      hash = mix(hash);
      for (let at = (hash << 1) & mask; ; at = (at + SLOT) & mask) {
        const other = slots[at + 1];
        if (other === 0) {
          slots[at] = hash;
          slots[at + 1] = entry;
          ids[i] = this.count;
          heap[entry] = this.count++;
          this.used = to;
          break;
        }
        if (slots[at] === hash && sameWords(heap, other + 1, entry + 1, to)) {
          ids[i] = heap[other];
          break;
        }
      }
    }
  }

  private doubleSlots(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 2);
    const mask = slots.length - SLOT;
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + 1] === 0) continue;
      let at = (old[from] << 1) & mask;
      while (slots[at + 1] !== 0) at = (at + SLOT) & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
    this.slots = slots;
  }
}

function lastBytes(bytes: Uint8Array, from: number): number {
  let word = 0;
  for (let i = bytes.length - 1; i >= from; i--) word = (word << 8) | bytes[i];
  return word;
}

function sameWords(heap: Int32Array, other: number, from: number, to: number): boolean {
  for (let i = from, j = other; i < to; i++, j++) if (heap[i] !== heap[j]) return false;
  return true;
}
