import type { Allocator } from '../../abi/format.js';
import { heap } from '../memory/allocators.js';

const CACHED_NUMBERS = 1 << 17;

/** The state of a fold for every group. A group's numbers are side by side, so an update touches one cache line. */
export class GroupStates {
  numbers: Float64Array = new Float64Array(0);
  readonly objects: unknown[] = [];

  constructor(
    protected readonly numbersPerGroup: number,
    private readonly objectsPerGroup: number,
    protected readonly memory: Allocator = heap,
  ) {}

  /** Whether the states are too many for the cache. */
  get isLarge(): boolean {
    return this.numbers.length >= CACHED_NUMBERS;
  }

  reserve(groups: number): void {
    const needed = groups * this.numbersPerGroup;
    if (needed > this.numbers.length) {
      const grown = this.memory.float64(Math.max(needed, this.numbers.length * 2));
      grown.fill(0, this.numbers.length).set(this.numbers);
      this.numbers = grown;
    }
    while (this.objects.length < groups * this.objectsPerGroup) this.objects.push(undefined);
  }
}
