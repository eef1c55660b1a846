/** Holds V8's optimizer back while the compiler runs. */
import { setFlagsFromString } from 'node:v8';

/** The V8 of Node 20. Later ones decide by other flags, and print an error for this one. */
const HAS_BUDGET = process.versions.v8.startsWith('11.3.');

/** How many bytes of its bytecode a function runs before V8 thinks of optimizing it. */
const DEFAULT_BUDGET = 67_584;
const PATIENT_BUDGET = 1_000_000;

/**
 * A compile warms up hundreds of functions and ends soon after, so optimizing them all takes about as much processor
 * time as the compile. The default is put back, since kernels need it and V8 refuses bytecode saved under other flags.
 */
export async function optimizingLate<T>(work: () => T | Promise<T>): Promise<T> {
  setBudget(PATIENT_BUDGET);
  try {
    return await work();
  } finally {
    setBudget(DEFAULT_BUDGET);
  }
}

function setBudget(bytes: number): void {
  if (HAS_BUDGET) setFlagsFromString(`--interrupt-budget=${bytes}`);
}
