/**
 * Buffers inside one WebAssembly memory, so that whatever a step leaves there feeds the next in place. Where a buffer
 * lives only ever matters to speed: without room, or without WebAssembly, it is an ordinary array.
 */
import type { Allocator } from '../../abi/format.js';
import { native } from './native.js';
import { type Extent, pages, STACK_BYTES } from './pages.js';
import { bytesOf } from './views.js';

/** Below this, zeroing costs less than asking Node not to. */
const WORTH_NOT_ZEROING = 1 << 16;

/** For buffers that outlive a run. */
export const heap: Allocator = {
  bytes: (length) => new Uint8Array(length),
  raw: (length) =>
    bytesOf((length >= WORTH_NOT_ZEROING && globalThis.Buffer?.allocUnsafeSlow?.(length)) || new Uint8Array(length)),
  int32: (length) => new Int32Array(length),
  float64: (length) => new Float64Array(length),
};

const CACHE_LINE = 64;
/** Buffers a multiple of 4 KiB apart compete for the same cache sets. */
const STAGGER = 5 * CACHE_LINE;

const footprint = (size: number): number => Math.ceil(size / CACHE_LINE) * CACHE_LINE + STAGGER;

abstract class Region implements Allocator {
  /** The address of `size` bytes in the current space, or -1. */
  protected abstract reserve(size: number): number;

  bytes(length: number): Uint8Array {
    const at = this.reserve(length);
    return at < 0 ? heap.bytes(length) : new Uint8Array(pages.space.buffer, at, length).fill(0);
  }

  raw(length: number): Uint8Array {
    const at = this.reserve(length);
    return at < 0 ? heap.bytes(length) : new Uint8Array(pages.space.buffer, at, length);
  }

  int32(length: number): Int32Array {
    const at = this.reserve(length * 4);
    return at < 0 ? heap.int32(length) : new Int32Array(pages.space.buffer, at, length);
  }

  float64(length: number): Float64Array {
    const at = this.reserve(length * 8);
    return at < 0 ? heap.float64(length) : new Float64Array(pages.space.buffer, at, length);
  }
}

/** Short-lived buffers, on a stack. Nothing is held across a scope, so queries may nest or interleave. */
class Scratch extends Region {
  /** Primitives count on no array starting at the very bottom. */
  private top = STAGGER;

  /** Frees what `work` took when it ends. */
  scope<T>(work: () => T): T {
    const mark = this.top;
    try {
      return work();
    } finally {
      this.top = mark;
    }
  }

  /** The address of `array`, or -1 if it is not in the memory. */
  addressOf(array: ArrayBufferView): number {
    return array.buffer === pages.space.buffer ? array.byteOffset : -1;
  }

  /** The address of `array` or of a copy, or -1 if there is no room for one. */
  load(array: ArrayBufferView): number {
    const resident = this.addressOf(array);
    if (resident >= 0) return resident;
    const at = this.reserve(array.byteLength);
    if (at >= 0) new Uint8Array(pages.space.buffer, at, array.byteLength).set(bytesOf(array));
    return at;
  }

  override reserve(size: number): number {
    const at = this.top;
    if (at + footprint(size) > STACK_BYTES) return -1;
    this.top += footprint(size);
    return at;
  }
}

export const scratch = new Scratch();

/** An arena takes at least this much from the pool at a time. */
const EXTENT_BYTES = 1 << 18;

/** A query that is dropped before its end never closes its arena. */
const abandoned = new FinalizationRegistry((extents: Extent[]) => pages.release(extents));

/** Buffers that last until `close`, after which no one may hold them: the tables and arranged columns of one run. */
export class RunArena extends Region {
  /** The bytes that it has been asked for. */
  size = 0;
  private readonly extents: Extent[] = [];
  private next = 0;
  /** The engine collects garbage several times before it refuses a memory, so a run asks once. */
  private hasAskedToGrow = false;

  close(): void {
    abandoned.unregister(this);
    pages.release(this.extents.splice(0));
  }

  protected reserve(size: number): number {
    this.size += size;
    const last = this.extents.at(-1);
    const fits = last?.space === pages.space && this.next + footprint(size) <= last.to;
    if (!fits && !this.extend(Math.max(footprint(size), EXTENT_BYTES))) return -1;
    this.next += footprint(size);
    return this.next - footprint(size);
  }

  private extend(size: number): boolean {
    let extent = pages.space.take(size);
    if (!extent && !this.hasAskedToGrow) {
      this.hasAskedToGrow = true;
      if (pages.grow()) extent = pages.space.take(size);
    }
    if (!extent) return false;
    if (this.extents.push(extent) === 1) abandoned.register(this, this.extents, this);
    const { buffer, isLarge } = extent.space;
    if (isLarge) native.primitives?.useHugePages(new Uint8Array(buffer), buffer.byteLength);
    this.next = extent.from;
    return true;
  }
}
