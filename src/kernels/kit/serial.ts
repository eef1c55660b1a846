/** Runs the WebAssembly loops that stand beside the JavaScript ones of folds, scans and frames. */

import { type Argument, callInMemory, exportsOf } from '../memory/wasm.js';
import { WASM } from '../primitives/compiled.js';
import { simdImports } from './simd-imports.js';

/** Copying this much takes a few microseconds, so it is done for any number of rows. */
const SPARE_BYTES = 1 << 16;

function imports(): WebAssembly.ModuleImports {
  const { moveOrder, termOfRank } = exportsOf(WASM) ?? {};
  return { ...simdImports, moveOrder, termOfRank };
}

/**
 * Gives the row that the loop stopped at, times four, plus the statuses that it wrote; or undefined, having done nothing,
 * if it can't run or its arrays are too large to copy. `signature` and `args` are as for `callInMemory`.
 */
export function runSerial(signature: string, args: readonly Argument[], wasm: string): number | undefined {
  const run = exportsOf(wasm, imports)?.run;
  return run && callInMemory(run, signature, args, SPARE_BYTES);
}

/** After a stop, the two loops together take at least this many rows, so that many stops cost little. */
const TURN = 128;

/** The trips that JavaScript takes after `runSerial` has given `outcome` for those from `from` to `to`. */
export function turnAfter(outcome: number | undefined, from: number, to: number): { from: number; to: number } {
  if (outcome === undefined) return { from, to };
  const stop = outcome >> 2;
  return { from: stop, to: Math.min(to, Math.max(stop + 1, from + TURN)) };
}
