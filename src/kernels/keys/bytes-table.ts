import { viewOf } from '../bitmap.js';
import { withRoom } from '../copy.js';
import type { Spans } from '../utf8.js';
import { KeyTable, mix } from './key-table.js';

/** A slot is the hash and where the key's entry starts in the heap, or 0 if it is free. */
const SLOT = 2;
/** An entry is the id, the length in bytes, then the bytes as zero-padded words. */
const HEADER = 2;
/** Rows are taken this many at a time, so that what one phase brings into the cache is there for the next. */
const STRETCH = 512;
/** With fewer keys the table is in the cache anyway. */
const PREFETCH_FROM = 1 << 14;

/** Keys of any length, compared as raw bytes a word at a time, in an open-addressing table. */
export class BytesTable extends KeyTable {
  private slots = new Int32Array(2048 * SLOT);
  private heap = new Int32Array(4096);
  private used = 1;
  /** A stretch of keys, as entries without their ids. */
  private staged = new Int32Array(0);
  private readonly hashes = new Int32Array(STRETCH);

  assign(spans: Spans, count: number, skip: Uint8Array | null, ids: Int32Array): void {
    const view = viewOf(spans.bytes);
    for (let from = 0; from < count; from += STRETCH) {
      const to = Math.min(count, from + STRETCH);
      const words = ((spans.offsets[to] - spans.offsets[from]) >>> 2) + STRETCH * (HEADER + 1);
      this.staged = withRoom(this.staged, words);
      this.heap = withRoom(this.heap, this.used + words);
      if ((this.count + STRETCH) * SLOT * 2 > this.slots.length) this.doubleSlots();
      this.stage(spans, view, from, to);
      if (this.count >= PREFETCH_FROM) this.prefetch(to - from);
      this.probe(from, to, skip, ids);
    }
  }

  private stage({ bytes, offsets }: Spans, view: DataView, from: number, to: number): void {
    const { staged, hashes } = this;
    const lastWord = bytes.length - 4;
    for (let row = from, next = 0; row < to; row++) {
      const end = offsets[row + 1];
      let at = offsets[row];
      let hash = (end - at) | 0;
      staged[next++] = hash;
      for (; at < end; at = (at + 4) | 0) {
        let word = at <= lastWord ? view.getInt32(at, true) : lastBytes(bytes, at);
        if (end - at < 4) word &= (1 << ((end - at) << 3)) - 1;
        staged[next++] = word;
        hash = Math.imul(hash ^ word, 0x9e3779b1);
        hash ^= hash >>> 15;
      }
      hashes[row - from] = mix(hash);
    }
  }

  /** Loads that don't depend on each other overlap, so the misses of a stretch cost about as much as a few. */
  private prefetch(count: number): void {
    const { slots, heap, hashes } = this;
    const mask = slots.length - SLOT;
    let loaded = 0;
    for (let i = 0; i < count; i++) loaded ^= slots[(hashes[i] << 1) & mask];
    for (let i = 0; i < count; i++) loaded ^= heap[slots[((hashes[i] << 1) & mask) + 1] + 1];
    // The heap's first word is no entry's. Storing there keeps the loads from being optimized away.
    heap[0] = loaded;
  }

  private probe(from: number, to: number, skip: Uint8Array | null, ids: Int32Array): void {
    const { staged, hashes, heap, slots } = this;
    const mask = slots.length - SLOT;
    for (let row = from, start = 0, end = 0; row < to; row++, start = end) {
      end = (start + 1 + ((staged[start] + 3) >> 2)) | 0;
      if (skip !== null && skip[row] !== 0) {
        ids[row] = this.idOfSkipped(skip[row]);
        continue;
      }
      const hash = hashes[row - from];
      let at = (hash << 1) & mask;
      while (slots[at + 1] !== 0 && !(slots[at] === hash && isEntry(staged, start, end, heap, slots[at + 1])))
        at = (at + SLOT) & mask;
      if (slots[at + 1] === 0) {
        slots[at] = hash;
        slots[at + 1] = this.used;
        heap[this.used++] = this.count++;
        for (let i = start; i < end; i++) heap[this.used++] = staged[i];
      }
      ids[row] = heap[slots[at + 1]];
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

function isEntry(staged: Int32Array, start: number, end: number, heap: Int32Array, entry: number): boolean {
  for (let i = start, j = entry + 1; i < end; i++, j++) if (staged[i] !== heap[j]) return false;
  return true;
}
