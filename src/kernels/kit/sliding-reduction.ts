import type { Allocator } from '../../abi/format.js';
import { heap } from '../memory/allocators.js';
import { primitives } from '../primitives/index.js';
import { MAX, MIN, SUM } from '../primitives/loops/frames.js';
import type { Ranges } from '../ranges.js';

const OPERATIONS = { sum: [SUM, -0], min: [MIN, Infinity], max: [MAX, -Infinity] };

/**
 * The sum, minimum or maximum of a range of terms that only moves forward, in constant amortized time. No term is ever
 * taken back out, so one that has left the range leaves no trace, however large it was.
 */
export class SlidingReduction {
  readonly terms: Float64Array;
  private readonly operation: number;
  private readonly suffixes: Float64Array;
  private readonly bounds: Int32Array;
  private results: Float64Array = new Float64Array(1);
  private negativeZero: boolean | undefined;
  private exact: boolean | undefined;

  constructor(
    size: number,
    name: keyof typeof OPERATIONS,
    private readonly memory: Allocator = heap,
  ) {
    const [operation, identity] = OPERATIONS[name];
    this.operation = operation;
    this.terms = memory.float64(size);
    this.suffixes = memory.float64(size + 2).fill(identity, 0, 2);
    this.bounds = memory.int32(3).fill(0);
  }

  /** The result for each of the frames `from` to `to`, less its first `skipped` terms, at the frame's own index. */
  overFrames({ starts, ends }: Ranges, from: number, to: number, skipped: number): Float64Array {
    if (this.results.length < to) this.results = this.memory.float64(2 * to);
    const { operation, terms, suffixes, bounds, results } = this;
    const [ownStarts, ownEnds, own] = [starts.subarray(from, to), ends.subarray(from, to), results.subarray(from, to)];
    primitives.slideFrames(to - from, ownStarts, ownEnds, skipped, operation, terms, suffixes, bounds, own);
    return results;
  }

  /** Whether the terms are integers, and so small that no sum of them and a small start is rounded. */
  sumsExactly(): boolean {
    this.exact ??= sizeOfIntegers(this.terms) <= 2 ** 52;
    return this.exact;
  }

  /** May be true without one. */
  hasNegativeZero(): boolean {
    this.negativeZero ??= (primitives.findOddNumbers(this.terms.length, this.terms) & 2) !== 0;
    return this.negativeZero;
  }
}

/** The sum of their sizes, or NaN if one is no integer. */
function sizeOfIntegers(terms: Float64Array): number {
  let total = 0;
  for (let i = 0; i < terms.length; i++) total += Number.isInteger(terms[i]) ? Math.abs(terms[i]) : Number.NaN;
  return total;
}
