import { type Allocator, heap } from '../memory.js';

const CACHED_NUMBERS = 1 << 17;
const STRETCH = 256;

/** The state of a fold for every group. A group's numbers are side by side, so an update touches one cache line. */
export class GroupStates {
  numbers: Float64Array = new Float64Array(0);
  /** Only keeps the loads of `stretch` from being optimized away. */
  loaded = 0.5;
  readonly objects: unknown[] = [];
  /** Numbers that belong to no group. */
  readonly spare: Float64Array;

  constructor(
    private readonly numbersPerGroup: number,
    private readonly objectsPerGroup: number,
    private readonly memory: Allocator = heap,
  ) {
    this.spare = memory.float64(numbersPerGroup).fill(0);
  }

  /** Whether the states are too many for the cache. */
  get isLarge(): boolean {
    return this.numbers.length >= CACHED_NUMBERS;
  }

  /**
   * Gives where a stretch of rows that starts at `from` ends. If the states are too many for the cache, it first loads
   * those of the stretch: loads that depend on nothing overlap, while an update's branches would make them wait in turn.
   */
  stretch(groups: Int32Array, from: number, count: number): number {
    const { numbers, numbersPerGroup } = this;
    if (!this.isLarge) return count;
    const to = Math.min(from + STRETCH, count);
    let loaded = 0;
    for (let row = from; row < to; row++)
      loaded += numbers[Math.imul(groups[row] & ~(groups[row] >> 31), numbersPerGroup)];
    this.loaded = loaded;
    return to;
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
