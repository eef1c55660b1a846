/** What a strategy makes of a program: the functions that the runtime calls, still in this IR. */
import type { Binder, Block, Value } from './nodes.js';
import type { Column } from './op.js';

/** A factory of src/abi/format.ts. Parameters have the names that they have there. */
export interface Kernel {
  /** After `kit` and `captures`. */
  readonly parameters: readonly Binder[];
  readonly setup: Block;
  /** What it returns: its one entry, a list of them, or an object that has them by name. */
  readonly product: 'function' | 'list' | 'object';
  readonly entries: readonly Entry[];
}

export interface Entry {
  readonly name: string;
  readonly parameters: readonly Binder[];
  readonly body: Block;
  /** It writes whole rows of `out`, and returns the bitwise or of the statuses that it wrote. */
  readonly writesRows: boolean;
}

export type Part = 'values' | 'nulls' | 'starts' | 'ends';

/** Something of JavaScript's that machine code is passed. */
export type HostOperand =
  /** A whole number or a typed array, or one in a field of an object. */
  | { readonly kind: 'value'; readonly value: Value; readonly field?: string }
  /** A value as a number, and its `Kind`. */
  | { readonly kind: 'number' | 'kind'; readonly value: Value }
  | { readonly kind: 'buffer'; readonly column: Column; readonly part: Part }
  | { readonly kind: 'status' };

export interface HostArgument {
  readonly operand: HostOperand;
  /** A `n`umber, or an array that is `r`ead or `w`ritten. */
  access: 'n' | 'r' | 'w';
}

/** A resumable loop in machine code. It takes how many trips are left, its bounds, and then these arguments. */
export interface MachineLoop {
  /** Its WebAssembly, and then its name in the native libraries if it is there too. */
  readonly handles: readonly string[];
  readonly args: readonly HostArgument[];
}
