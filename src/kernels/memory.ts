/**
 * Buffers inside one WebAssembly memory, so that whatever a step leaves there feeds the next in place. Where a buffer
 * lives only ever matters to speed: without room, or without WebAssembly, it is an ordinary array.
 */
import { attempt } from './attempt.js';
import { bytesOf } from './views.js';

export interface Allocator {
  /** Zeroed. */
  bytes(length: number): Uint8Array;
  /** This and the next two may hold anything. */
  raw(length: number): Uint8Array;
  int32(length: number): Int32Array;
  float64(length: number): Float64Array;
}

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

const PAGE = 1 << 16;
const STACK_BYTES = 1 << 25;
/**
 * What follows the stack in the usual memory, and in the one for large runs. Pages cost nothing until touched, but
 * addresses must stay below 2**31.
 */
const LEASED_BYTES = { small: 1 << 21, large: 7 << 28 };
const CACHE_LINE = 64;
/** Buffers a multiple of 4 KiB apart compete for the same cache sets. The gap also holds a SIMD kernel's padding. */
const STAGGER = 5 * CACHE_LINE;

const footprint = (size: number): number => Math.ceil(size / CACHE_LINE) * CACHE_LINE + STAGGER;

/** Growing would detach every view, so a space has a fixed size. */
export interface Space {
  /** Absent where there is no WebAssembly. */
  readonly memory: WebAssembly.Memory | undefined;
  readonly buffer: ArrayBuffer;
}

function openSpace(leased: number): Space | undefined {
  const memory = attempt(() => new WebAssembly.Memory({ initial: (STACK_BYTES + leased) / PAGE }));
  return memory && { memory, buffer: memory.buffer };
}

let small: Space | undefined;
/** Opened when a lease needs it, and let go, with its pages, once it has been idle for a while. */
let large: Space | undefined;
let idleTimer: ReturnType<typeof setTimeout> | undefined;
const IDLE_MS = 10_000;

export function currentSpace(): Space {
  small ??= openSpace(LEASED_BYTES.small) ?? { memory: undefined, buffer: new ArrayBuffer(STACK_BYTES) };
  return large ?? small;
}

abstract class Region implements Allocator {
  /** The address of `size` bytes in the current space, or -1. */
  protected abstract reserve(size: number): number;

  bytes(length: number): Uint8Array {
    const at = this.reserve(length);
    return at < 0 ? heap.bytes(length) : new Uint8Array(currentSpace().buffer, at, length).fill(0);
  }

  raw(length: number): Uint8Array {
    const at = this.reserve(length);
    return at < 0 ? heap.bytes(length) : new Uint8Array(currentSpace().buffer, at, length);
  }

  int32(length: number): Int32Array {
    const at = this.reserve(length * 4);
    return at < 0 ? heap.int32(length) : new Int32Array(currentSpace().buffer, at, length);
  }

  float64(length: number): Float64Array {
    const at = this.reserve(length * 8);
    return at < 0 ? heap.float64(length) : new Float64Array(currentSpace().buffer, at, length);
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
    return array.buffer === currentSpace().buffer ? array.byteOffset : -1;
  }

  /** The address of `array` or of a copy, or -1 if there is no room for one. */
  load(array: ArrayBufferView): number {
    const resident = this.addressOf(array);
    if (resident >= 0) return resident;
    const at = this.reserve(array.byteLength);
    if (at >= 0) new Uint8Array(currentSpace().buffer, at, array.byteLength).set(bytesOf(array));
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

/** Where the lease that has the space has got to, or undefined if none has it. */
let leasedTo: number | undefined;

function vacate(): void {
  leasedTo = undefined;
  if (large === undefined) return;
  idleTimer = setTimeout(() => {
    large = undefined;
  }, IDLE_MS);
  idleTimer.unref?.();
}

/** A query that is dropped before its end never closes its lease. */
const abandoned = new FinalizationRegistry(vacate);

/**
 * Buffers that last until `close`, after which no one may hold them: the tables and arranged columns of one run. The
 * next run finds the same pages, while fresh ones cost a fault each. One lease at a time has the space.
 */
export class Lease extends Region {
  private hasSpace = false;
  /** The engine collects garbage several times before it refuses a memory, so a run asks once. */
  private triedLarge = false;

  close(): void {
    if (!this.hasSpace) return;
    this.hasSpace = false;
    abandoned.unregister(this);
    vacate();
  }

  protected reserve(size: number): number {
    if (leasedTo === undefined) {
      this.hasSpace = true;
      abandoned.register(this, undefined, this);
      leasedTo = STACK_BYTES;
      clearTimeout(idleTimer);
    }
    const at = leasedTo;
    const end = at + footprint(size);
    if (!this.hasSpace || end > STACK_BYTES + LEASED_BYTES.large) return -1;
    if (end > currentSpace().buffer.byteLength && !this.triedLarge) {
      this.triedLarge = true;
      large = openSpace(LEASED_BYTES.large);
    }
    if (end > currentSpace().buffer.byteLength) return -1;
    leasedTo = end;
    return at;
  }
}
