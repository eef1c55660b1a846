/**
 * Short-lived buffers, taken from a stack inside the one WebAssembly memory, so that whatever a step leaves there
 * feeds a SIMD kernel in place. Nothing is held across a scope, so queries may nest or interleave.
 */
import { bytesOf } from '../kernels/copy.js';
import { SIMD_STEP } from './format.js';

/** Rows that go through a chain of steps together. */
export const BLOCK_ROWS = 8192;

/** A block of zeros, never to be changed. */
export const ZEROS = new Int32Array(BLOCK_ROWS);

export interface Allocator {
  /** Zeroed. */
  bytes(length: number): Uint8Array;
  /** May hold anything. */
  int32(length: number): Int32Array;
  /** May hold anything. */
  float64(length: number): Float64Array;
}

/** For buffers that outlive a scope. */
export const heap: Allocator = {
  bytes: (length) => new Uint8Array(length),
  int32: (length) => new Int32Array(length),
  float64: (length) => new Float64Array(length),
};

/** Growing would detach every view, so the size is fixed. Pages cost nothing until they are touched. */
const PAGES = 512;
const CAPACITY = PAGES * 65536;
const CACHE_LINE = 64;
/** Buffers a multiple of 4 KiB apart compete for the same cache sets. The gap also holds a SIMD kernel's padding. */
const STAGGER = Math.max(5 * CACHE_LINE, SIMD_STEP * 8);

class Scratch implements Allocator {
  private backing: { memory: WebAssembly.Memory | undefined; buffer: ArrayBuffer } | undefined;
  private top = 0;

  /** Absent where there is no WebAssembly. */
  get memory(): WebAssembly.Memory | undefined {
    return this.open().memory;
  }

  /** Frees what `work` took when it ends. */
  scope<T>(work: () => T): T {
    const mark = this.top;
    try {
      return work();
    } finally {
      this.top = mark;
    }
  }

  bytes(length: number): Uint8Array {
    const at = this.reserve(length);
    return at < 0 ? heap.bytes(length) : new Uint8Array(this.open().buffer, at, length).fill(0);
  }

  int32(length: number): Int32Array {
    const at = this.reserve(length * 4);
    return at < 0 ? heap.int32(length) : new Int32Array(this.open().buffer, at, length);
  }

  float64(length: number): Float64Array {
    const at = this.reserve(length * 8);
    return at < 0 ? heap.float64(length) : new Float64Array(this.open().buffer, at, length);
  }

  /** The address of `array`, or -1 if it is not in the memory. */
  addressOf(array: ArrayBufferView): number {
    return array.buffer === this.open().buffer ? array.byteOffset : -1;
  }

  /** The address of `array` or of a copy, or -1 if there is no room for one. */
  load(array: ArrayBufferView): number {
    const resident = this.addressOf(array);
    if (resident >= 0) return resident;
    const at = this.reserve(array.byteLength);
    if (at >= 0) new Uint8Array(this.open().buffer, at, array.byteLength).set(bytesOf(array));
    return at;
  }

  private reserve(size: number): number {
    const at = this.top;
    const end = at + Math.ceil(size / CACHE_LINE) * CACHE_LINE + STAGGER;
    if (end > CAPACITY) return -1;
    this.top = end;
    return at;
  }

  private open(): { memory: WebAssembly.Memory | undefined; buffer: ArrayBuffer } {
    if (this.backing !== undefined) return this.backing;
    try {
      const memory = new WebAssembly.Memory({ initial: PAGES });
      this.backing = { memory, buffer: memory.buffer };
    } catch {
      this.backing = { memory: undefined, buffer: new ArrayBuffer(CAPACITY) };
    }
    return this.backing;
  }
}

export const scratch = new Scratch();
