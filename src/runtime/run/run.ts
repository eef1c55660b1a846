import { memo } from '../../common/memo.js';
import { RunArena } from '../../kernels/memory/allocators.js';
import { QueryError, showValue } from '../api/errors.js';
import type { AsyncOptions, CollectOptions } from '../api/options.js';
import type { Carrier } from '../plan/carrier.js';
import type { Strategy } from '../plan/strategy.js';
import { CarriedColumns } from './carried-columns.js';
import { SpillFile } from './spill-file.js';
import type { Task } from './stream.js';

/** The key of an option for tests: strategies not to use. */
export const DISABLED = Symbol('disabled strategies');

/** The key of an option for the command line: workers start only once there is work to repay them. */
export const ON_DEMAND = Symbol('threads on demand');

const MAX_THREADS = 256;
/** How long a query may compute before it lets the event loop deliver an abort. */
const SLICE_MS = 20;

/** The settings of one execution of a query. */
export class Run {
  readonly onError: NonNullable<CollectOptions['onError']>;
  readonly onStats: CollectOptions['onStats'];
  readonly onWarning: CollectOptions['onWarning'];
  readonly signal: AbortSignal | undefined;
  readonly threads: number;
  readonly onDemand: boolean;
  readonly memoryLimit: number;
  readonly disabled: readonly Strategy[];
  /** For what an operator makes once, and never puts in a batch. */
  readonly memory = new RunArena();
  /** Whether an operator so far may yield a pause that has to be awaited. Those of `yieldForAbort` may be ignored. */
  waits: boolean;
  private readonly held = new Map<Carrier, CarriedColumns>();
  private readonly warned = new Set<string>();
  private lastYield = performance.now();

  constructor(
    options: AsyncOptions & { readonly [DISABLED]?: readonly Strategy[]; readonly [ON_DEMAND]?: boolean },
    readonly mode: 'sync' | 'async',
    readonly file = new SpillFile(),
  ) {
    const { onError = 'throw', threads = 1, memoryLimit = Infinity, signal } = options;
    if (onError !== 'throw' && onError !== 'null' && typeof onError !== 'function') {
      throw new QueryError(`onError must be 'throw', 'null' or a function, but it is ${showValue(onError)}`);
    }
    if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
      throw new QueryError(`threads must be a whole number from 1 to ${MAX_THREADS}, but it is ${showValue(threads)}`);
    }
    if (typeof memoryLimit !== 'number' || !(memoryLimit >= 1)) {
      throw new QueryError(`memoryLimit must be a positive number of bytes, but it is ${showValue(memoryLimit)}`);
    }
    if (memoryLimit < Infinity) this.requireAsync('The option memoryLimit');
    if (threads > 1) this.requireAsync('The option threads');
    if (signal !== undefined) this.requireAsync('The option signal');
    this.onError = onError;
    this.onStats = options.onStats;
    this.onWarning = options.onWarning;
    this.signal = signal;
    this.threads = threads;
    this.onDemand = options[ON_DEMAND] ?? false;
    this.memoryLimit = memoryLimit;
    this.disabled = options[DISABLED] ?? [];
    this.waits = threads > 1;
  }

  /** For a part of the work, with an arena and carried columns of its own. Its `memory` must be closed. */
  child(options: Pick<CollectOptions, 'onError' | 'onWarning'>): Run {
    const { threads, signal, disabled, onDemand } = this;
    return new Run({ ...options, threads, signal, [DISABLED]: disabled, [ON_DEMAND]: onDemand }, this.mode, this.file);
  }

  warn(message: string): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    if (this.onWarning) this.onWarning(message);
    else console.warn(`udfc: ${message}`);
  }

  carried(carrier: Carrier): CarriedColumns {
    return memo(this.held, carrier, () => new CarriedColumns(carrier));
  }

  requireAsync(subject: string): void {
    if (this.mode === 'sync') throw new QueryError(`${subject} needs collectAsync() or batches(), not collect()`);
  }

  /** Gives `signal` a chance to stop a long computation. */
  *yieldForAbort(): Task<void> {
    if (this.signal === undefined) return;
    this.signal.throwIfAborted();
    if (performance.now() - this.lastYield < SLICE_MS) return;
    yield new Promise((resolve) => setTimeout(resolve));
    this.lastYield = performance.now();
  }
}
