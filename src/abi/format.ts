/**
 * What a built module attaches to each function, and how its kernels are called. Built modules import
 * nothing from udfc, so this file and the kit are their whole contract: change either only by addition.
 */
import type { ColumnType, Parameter, ValueField } from './types.js';

/** Version 2 calls more of the kit. What only version 1 calls is in kernels/kit/format-1.ts. */
export const FORMAT_VERSION = 2;

/** What generated code may call: kernels/kit. */
type Kit = object;

export interface Allocator {
  /** Zeroed. */
  bytes(length: number): Uint8Array;
  /** This and the next two may hold anything. */
  raw(length: number): Uint8Array;
  int32(length: number): Int32Array;
  float64(length: number): Float64Array;
}

/** A function carries its `CompiledUdf` under `Symbol.for(COMPILED_KEY)`, as a non-enumerable property. */
export const COMPILED_KEY = 'udfc.compiled';

export type Backend = 'simd' | 'loop' | 'row';

export interface CompiledUdf {
  readonly format: number;
  readonly name: string;
  /** For an iterator UDF, `parameters[0].type` and `returns` describe one batch: an array of rows. */
  readonly form: 'function' | 'generator' | 'async-generator';
  readonly parameters: readonly Parameter[];
  /** Absent when only the results can tell, as for a generic row that gains a field. */
  readonly returns?: ColumnType;
  /** In place of `returns`, where that would hold an `extended` struct. */
  readonly extendedReturns?: ColumnType;
  /** The fields that each type parameter's constraint declares, for those that have one. */
  readonly constraints?: readonly { readonly name: string; readonly fields: readonly ValueField[] }[];
  /** For each parameter, what the function does with its generic values. Absent if the compiler couldn't see. */
  readonly genericUses?: readonly GenericUse[];
  /** Has no side effects, and equal arguments give equal results within a run, provided that the run's checks pass. */
  readonly pure: boolean;
  readonly premises?: Premises;
  /** Reads the values that must be plain data, or unpatched classes, besides those that `kernels.accepts` checks. */
  readonly suspects?: () => unknown[];
  /** Why there are no `kernels`, in one line. */
  readonly reason?: string;
  /** Absent for generators. */
  readonly row?: RowKernel;
  readonly kernels?: Kernels;
  /** Shared by the functions of a module. Absent unless it was built with native code. */
  readonly native?: NativeCode;
}

/**
 * Node-API addons, in base64. Their functions take the arguments of the WebAssembly ones that they stand in for, with a
 * typed array for each pointer, and `kit.simdImports` as `this`. They give undefined if they did nothing.
 * Each has an `address`: an external of a C function that takes the arguments as an array of 8-byte unions.
 */
export interface NativeCode {
  /** The platform, the architecture and the features that they were built for, with spaces between. */
  readonly processor: string;
  readonly kernels: readonly string[];
  /** The runtime's own loops. A runtime uses them only if it has the same `id`. */
  readonly primitives: { readonly id: string; readonly library: string };
}

/** What decides, at each run, whether a function is pure and its kernels can stand in for it. */
export interface Premises {
  /** These must be the engine's own: paths such as `Math.round`, and methods such as `.trim`. */
  readonly builtins?: readonly string[];
  /** It reads something that another function could change. */
  readonly readsState?: boolean;
  /** It isn't pure, but only logs, or reads the clock or a random source. */
  readonly changesNothing?: boolean;
}

/** `inspected` values may be used in any way. Others are passed on, tested for null, and used as follows. */
export type GenericUse =
  | 'inspected'
  | {
      /** Present if they are used as objects: the fields that are looked at. A spread looks at none. */
      readonly reads?: readonly string[];
      /** Present if each row that is returned is one of them, or a spread of one: the fields that may differ from it. */
      readonly writes?: readonly string[];
    };

/** One byte per row of a block. Kernels work on the rows that are `Valid` when called, and leave the rest. */
export const Status = { Valid: 0, Null: 1, Replay: 2 } as const;

/** Calls `fn` with `args[0][row], args[1][row], ...` for each valid row, in order. `fail` may throw to stop. */
export type RowKernel = (
  fn: (...args: unknown[]) => unknown,
  args: readonly ArrayLike<unknown>[],
  status: Uint8Array,
  count: number,
  store: (row: number, result: unknown) => void,
  fail: (row: number, error: unknown) => void,
) => void;

/** How a kernel wants an argument, or gives its result. Whatever nests deeper than this is a `value`. */
export type Layout = ItemLayout | { readonly kind: 'list'; readonly item: ItemLayout };
export type ItemLayout = LeafLayout | { readonly kind: 'record'; readonly fields: readonly LeafLayout[] };

/**
 * - `number`, `date` (whole epoch ms): a Float64Array. A `number` result is narrowed and checked by the runtime.
 * - `boolean`: a Uint8Array of 0 and 1.
 * - `label` (results only): a Uint8Array of indices into the column type's `labels`, of which there are at most 127.
 * - `value`: any array of the JavaScript values themselves. Kernels never change them.
 * - `unread` (arguments only): a `value` that the kernel never looks at, so `values` may be empty.
 */
export interface LeafLayout {
  readonly kind: 'number' | 'boolean' | 'date' | 'label' | 'value' | 'unread';
}

/**
 * A block of one column, indexed from 0, in a given layout. `nulls` has a byte per cell, 1 for null.
 *
 * In arguments it is present exactly where the `ValueType` has `missing`; a row with a null anywhere else never
 * reaches a kernel as `Valid`. An argument left out of the call is all nulls. Kernels never write to arguments.
 *
 * In results a null row is told by its status; list items and record fields have `nulls`, which kernels set or clear.
 */
export type Cells = LeafCells | RecordCells | ListCells;

export interface LeafCells {
  readonly values: Float64Array | Uint8Array | Int32Array | unknown[];
  readonly nulls: Uint8Array | null;
}

export interface RecordCells {
  readonly fields: readonly LeafCells[];
  readonly nulls: Uint8Array | null;
}

/** A group, a frame and a list cell are all the range `starts[row]` to `ends[row]` of `items`. */
export interface ListCells {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly nulls: Uint8Array | null;
  items: LeafCells | RecordCells;
  /** How many items there are. In a result, kernels append from here and update it; the runtime resets it. */
  size: number;
}

/** A list result. Only the ranges of rows that end up `Valid` mean anything, and there may be gaps between them. */
export interface ListSink extends ListCells {
  capacity: number;
  /** Replaces `items` by a copy with at least twice the capacity. */
  grow(): void;
}

/**
 * Computes rows `from` to `to`. It never throws: a row that it can't finish is marked `Replay`, for the runtime
 * to pass to the original function. Returns the bitwise or of the statuses that it wrote.
 */
export type Kernel = (args: readonly Cells[], out: Cells, status: Uint8Array, from: number, to: number) => number;

/** Factories close over nothing, so their source can be sent to another thread. Call them once per use in a run. */
export type Factory<T> = (kit: Kit, captures: readonly unknown[]) => T;

/** A factory whose product hands some rows, such as empty frames, to the plain loop. `memory` is only for passing on to the kit. */
export type StrategyFactory<T> = (kit: Kit, captures: readonly unknown[], loop: Kernel, memory: Allocator) => T;

export type ScansFactory = (kit: Kit, captures: readonly unknown[], memory: Allocator) => Scan[];

export interface Kernels {
  readonly args: readonly Layout[];
  readonly result: Layout;
  /** Reads what the function captures. Called at the start of each run; if it throws, the run is row-wise. */
  readonly captures: () => unknown[];
  /** Whether the captured values are what the kernels were compiled for. If not, the run is row-wise. */
  readonly accepts: Factory<boolean>;
  /** Serves every use of the function. */
  readonly loop: Factory<Kernel>;
  /** Rows in SIMD lanes. Only for functions with no list argument. */
  readonly simd?: SimdKernel;
  /**
   * `loop` on the bytes of short ASCII strings. Only for functions with no list argument, all of whose `value` leaves
   * are strings: here those hold spans of `ascii`, in an Int32Array. The factory adds its constants to `ascii`, or
   * throws if one has no span. A row is also marked `Replay` when a string that it makes has none.
   * Like the kit, `AsciiText` only ever gains members.
   */
  readonly ascii?: (kit: Kit, captures: readonly unknown[], ascii: object) => Kernel;

  // The rest apply only when every list argument is a column, so that all have the same ranges, and every other
  // argument is a literal.

  readonly fold?: StrategyFactory<Fold>;
  /** False when `fold` replays no group that has rows, so the rows need not be kept. */
  readonly foldReplays?: boolean;
  /** Whether `fold` or `scans` does enough for each row to repay gathering the groups and sending them to threads. */
  readonly heavy?: boolean;
  /** A transform, as scans of all the rows that are run one after another. */
  readonly scans?: ScansFactory;
  /**
   * Frames. An instance must see the same `items` in every call. `growing` carries its state on while the start
   * stays and the end doesn't go back. `sliding` needs starts and ends that never go back, empty frames aside.
   */
  readonly growing?: StrategyFactory<Kernel>;
  readonly sliding?: StrategyFactory<Kernel>;
  /** `sliding` with sums. It does nothing and returns -1 unless their terms are integers that add up exactly. */
  readonly integerSliding?: StrategyFactory<Kernel>;
  /**
   * Frames of one length (at least 1), each starting one item after the last, in SIMD lanes. A list argument's
   * pointers are those of its items, from the first frame's start; `length` follows the last pointer.
   */
  readonly lanes?: SimdKernel;
  /** The same for frames that start anywhere. A pointer to their starts, as 32-bit indices of items, precedes `length`. */
  readonly gatheredLanes?: SimdKernel;
}

/** A streaming aggregate. Groups are numbered from 0. */
export interface Fold {
  /**
   * Takes the next `count` rows: the first `count` items of each list argument, whose ranges are ignored. Literals
   * are read at index 0. `groups[i]` is below `groupCount`, or -1 to leave the row out; null means all group 0.
   */
  update(args: readonly Cells[], groups: Int32Array | null, count: number, groupCount: number): void;
  /** Writes groups `first` to `first + count` as rows 0 to `count`. The lists in `args` are empty ranges. */
  finish(args: readonly Cells[], out: Cells, status: Uint8Array, first: number, count: number): number;
}

/**
 * Takes the next `count` rows, as `Fold.update` does. The last scan is given `out`, and writes each row's result as the
 * item of the same index. Unlike other kernels it throws when a group has to be replayed.
 */
export type Scan = (
  args: readonly Cells[],
  groups: Int32Array,
  count: number,
  groupCount: number,
  out?: ListSink,
) => void;

/** A WebAssembly kernel's `count` is a multiple of this. */
export const SIMD_STEP = 16;

/**
 * A WebAssembly module that imports `env.memory` (not shared, any size) and `kit.simdImports` as `math`, and exports
 * `run(count, status, ...resultPointers, ...argumentPointers, ...uniforms)`, which returns what a `Kernel` returns.
 *
 * Pointers follow the `Cells` depth first: a leaf's `values`, then its `nulls` if present; a record's fields, then
 * its `nulls` if present. Leaves are never `value` or `unread`. It touches no other memory.
 */
export interface SimdKernel {
  /** Base64. */
  readonly wasm: string;
  /** Its twin in `NativeCode.kernels`, whose `count` is a multiple of `step`. It may only run where `wasm` loads. */
  readonly native?: {
    readonly name: string;
    readonly step: number;
    /** It never replays and never calls JavaScript, so any thread may call its `address`. */
    readonly standsAlone?: boolean;
  };
  /** Computed once per run. */
  readonly uniforms: Factory<number[]>;
  /**
   * If false, `status` is neither read nor written: every row gets a value, whatever its arguments hold. If true, the
   * padding rows must be `Null`. Either way the results of rows that aren't `Valid` are arbitrary.
   */
  readonly usesStatus: boolean;
}
