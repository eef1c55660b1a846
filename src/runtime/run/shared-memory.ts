/**
 * Memory that any thread may append fragments to. A buffer for each fragment would cost more than its rows' work: its
 * pages are new, and the engine collects all its garbage for every 64 MB of them.
 */
import { attempt } from '../../common/attempt.js';

export interface SharedMemory {
  readonly buffer: SharedArrayBuffer;
  /** How much of it has been asked for. */
  readonly end: BigInt64Array;
}

/** Pages cost nothing until touched. */
const BYTES = 2 ** 31;
/** It is freed only when every thread that saw it has collected its garbage, so it is kept as long as idle workers are. */
export const IDLE_MS = 10_000;

let spare: { readonly memory: SharedMemory; readonly timer: ReturnType<typeof setTimeout> } | undefined;

/** Undefined where there is none to be had. */
export function takeSharedMemory(): SharedMemory | undefined {
  const kept = takeSpare();
  kept?.end.fill(0n);
  return (
    kept ?? attempt(() => ({ buffer: new SharedArrayBuffer(BYTES), end: new BigInt64Array(new SharedArrayBuffer(8)) }))
  );
}

/** No thread may be using it. */
export function releaseSharedMemory(memory: SharedMemory): void {
  takeSpare();
  spare = { memory, timer: setTimeout(takeSpare, IDLE_MS) };
  spare.timer.unref?.();
}

function takeSpare(): SharedMemory | undefined {
  const { memory, timer } = spare ?? {};
  clearTimeout(timer);
  spare = undefined;
  return memory;
}

/** Undefined once it is full. */
export function reserve({ buffer, end }: SharedMemory, size: number): Uint8Array | undefined {
  const at = Number(Atomics.add(end, 0, BigInt(size)));
  return at + size <= buffer.byteLength ? new Uint8Array(buffer, at, size) : undefined;
}
