import type { Backend } from '../../abi/format.js';
import type { UdfError } from './errors.js';

export interface CollectOptions {
  /** What a failed call does: stop the query (the default), or give null, after telling the callback if there is one. */
  readonly onError?: 'throw' | 'null' | ((error: UdfError) => void);
  /** Called once, when the query has finished, with an entry for each call in it. */
  readonly onStats?: (stats: UdfStats[]) => void;
  /** Told of each column that lost digits, and of each slow frame. Without it a slow frame goes to the console. */
  readonly onWarning?: (message: string) => void;
}

export interface AsyncOptions extends CollectOptions {
  /** How many threads compute, the calling one among them. The default is 1. */
  readonly threads?: number;
  /** In bytes. Groups and windows that need more go through a temporary file. By default there is none. */
  readonly memoryLimit?: number;
  readonly signal?: AbortSignal;
}

export interface UdfStats {
  udf: string;
  backend: Backend;
  /** Whether its kernel ran as native code. */
  native: boolean;
  /** The rows that reached the call. */
  rows: number;
  /** The rows, frames or groups that a kernel handed back to the original function. */
  replayed: number;
  /** The argument cells that lost digits when they were read as a `number` or a `Date`. */
  rounded: number;
  errors: number;
  /** Summed over threads. */
  ms: number;
  /** How many threads ran the call. Present when more than one was asked for. */
  threads?: number;
  /** Why the call, or a part of its work, stayed on the calling thread. */
  threadsReason?: string;
}
