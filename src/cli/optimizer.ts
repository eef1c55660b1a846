/** Holds V8's optimizer back while the compiler runs. */
import { setFlagsFromString } from 'node:v8';

/** The V8 of Node 20. Flags differ between versions, and V8 prints an error for one that it doesn't know. */
const KNOWS_FLAGS = process.versions.v8.startsWith('11.3.');

/** The budget is how many bytes of its bytecode a function runs before V8 thinks of optimizing it. */
const THRIFTY = '--interrupt-budget=250000 --no-turbo-inlining';
const DEFAULTS = '--interrupt-budget=67584 --turbo-inlining';

/**
 * A compile warms up hundreds of functions and ends soon after, so optimizing them all takes about as much processor
 * time as the compile. The defaults are put back, since kernels need them and V8 refuses bytecode saved under others.
 */
export async function optimizingLess<T>(work: () => T | Promise<T>): Promise<T> {
  if (!KNOWS_FLAGS) return work();
  setFlagsFromString(THRIFTY);
  try {
    return await work();
  } finally {
    setFlagsFromString(DEFAULTS);
  }
}
