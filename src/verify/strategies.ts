/** Copies of a compiled function that lack some kernels, so that the runtime has to use the next best. */
import {
  type Backend,
  COMPILED_KEY,
  type CompiledUdf,
  type Kernel,
  type Kernels,
  Status,
  type StrategyFactory,
} from '../abi/format.js';
import { lazy } from '../common/lazy.js';
import type { Strategy as PlannedStrategy } from '../runtime/plan/strategy.js';
import type { PlainFunction } from './oracle.js';

/** `ascii` is not planned: the `loop` strategy picks it block by block. */
export type Strategy = PlannedStrategy | 'ascii';

const STATEFUL = ['fold', 'scans', 'growing', 'sliding'] as const;

export class Variant {
  readonly fn: PlainFunction;
  private readonly weaker = new Map<Strategy, Variant>();
  private started: Strategy | undefined;

  constructor(
    private readonly original: PlainFunction,
    private readonly udf: CompiledUdf,
  ) {
    const kernels = udf.kernels && this.watched(udf.kernels);
    this.fn = Object.assign(original.bind(undefined), { [Symbol.for(COMPILED_KEY)]: { ...udf, kernels } });
  }

  /** The strategy of the run that has just ended on `backend`. */
  takeStrategy(backend: Backend, isScalar: boolean): Strategy {
    const { started } = this;
    this.started = undefined;
    if (backend === 'simd') return isScalar ? 'simd' : 'lanes';
    return started ?? backend;
  }

  /** Undefined if it has no native code. */
  readonly withoutNative = lazy(
    (): Variant | undefined => this.udf.native && new Variant(this.original, { ...this.udf, native: undefined }),
  );

  without(strategy: Strategy): Variant {
    let variant = this.weaker.get(strategy);
    if (!variant) {
      const kernels = strategy === 'loop' ? undefined : ({ ...this.udf.kernels, [strategy]: undefined } as Kernels);
      variant = new Variant(this.original, { ...this.udf, kernels });
      this.weaker.set(strategy, variant);
    }
    return variant;
  }

  /** The statistics of a run tell only its backend. */
  private watched(kernels: Kernels): Kernels {
    const watchers = STATEFUL.flatMap((strategy) => {
      const factory = kernels[strategy];
      if (!factory) return [];
      const watcher = (...args: Parameters<StrategyFactory<unknown>>): unknown => {
        this.started = strategy;
        return (factory as StrategyFactory<unknown>)(...args);
      };
      return [[strategy, watcher]];
    });
    return {
      ...kernels,
      ...Object.fromEntries(watchers),
      ascii: this.watchedBlocks('ascii', kernels.ascii),
      integerSliding: this.watchedBlocks('integerSliding', kernels.integerSliding),
    };
  }

  /** A kernel that may turn its input down counts only once it finishes a block. */
  private watchedBlocks<Parts extends unknown[]>(
    strategy: Strategy,
    factory: ((...parts: Parts) => Kernel) | undefined,
  ): typeof factory {
    if (!factory) return undefined;
    return (...parts) => {
      const kernel = factory(...parts);
      return (...block) => {
        const written = kernel(...block);
        if (written >= 0 && (written & Status.Replay) === 0) this.started = strategy;
        return written;
      };
    };
  }
}
