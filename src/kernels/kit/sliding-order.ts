import type { Allocator } from '../../abi/format.js';
import { countUp } from '../copy.js';
import { heap, scratch } from '../memory/allocators.js';
import { primitives } from '../primitives/index.js';
import {
  BASE,
  DESCENDING,
  ENTRIES,
  LENGTH,
  moveOrder,
  PAST_STRETCH,
  SIZE,
  termOfRank,
} from '../primitives/loops/ranks.js';
import { sortWithinGroups, writeFloatWords } from '../sort.js';

const MIN_STRETCH = 1024;
/** How many frames long a stretch is. Longer ones overlap less, and their sets are sparser. */
const FRAMES_PER_STRETCH = 4;
/** Finding one term costs about as much as listing this many. */
const QUERY_COST = 8;
/** Listing also looks at the whole set, so this many queries are never worth it. */
const FEW_QUERIES = 3;

/**
 * The order statistics of a range of terms that only moves forward. Some items may have no term. A stretch of terms
 * around the range is sorted once; the range is then a set of their ranks, which a term enters or leaves in one step.
 */
export class SlidingOrder {
  readonly terms: Float64Array;
  readonly hasTerm: Uint8Array;
  /** These two are for `moveOrder` and `termOfRank`. */
  state: Int32Array = new Int32Array(ENTRIES);
  sorted: Float64Array = new Float64Array(0);
  /** How often `rank` was asked about the range. */
  private queries = 0;
  /** All its terms by index, once it has been asked often, as by a loop. */
  private listed: Float64Array = new Float64Array(0);
  private isListed = false;
  /** The last range was asked often, so this one will be. */
  private listsAtOnce = false;

  constructor(
    size: number,
    private readonly descending: boolean,
    private readonly memory: Allocator = heap,
  ) {
    this.terms = memory.float64(size);
    this.hasTerm = memory.bytes(size);
  }

  get length(): number {
    return this.state[LENGTH];
  }

  /** False if the range has a NaN or zeros of both signs, with which the order depends on how it is sorted. */
  move(start: number, end: number): boolean {
    this.listsAtOnce = this.isAskedOften;
    this.isListed = false;
    this.queries = 0;
    const length = moveOrder(this.state, start, end);
    if (length !== PAST_STRETCH) return length >= 0;
    scratch.scope(() => this.sortStretch(start, end));
    return moveOrder(this.state, start, end) >= 0;
  }

  rank(index: number): number {
    if (index >>> 0 !== index || index >= this.length) return Number.NaN;
    this.queries++;
    if (!this.isListed && (this.listsAtOnce || this.isAskedOften)) this.list();
    return this.isListed ? this.listed[index] : termOfRank(this.state, this.sorted, index);
  }

  private get isAskedOften(): boolean {
    return (this.queries - FEW_QUERIES) * QUERY_COST > this.length;
  }

  private list(): void {
    const { state, sorted, length } = this;
    if (this.listed.length < length) this.listed = new Float64Array(2 * length);
    const { listed } = this;
    const set = ENTRIES + state[SIZE];
    const step = this.descending ? -1 : 1;
    for (let word = 0, found = 0, at = this.descending ? length - 1 : 0; found < length; word++) {
      for (let bits = state[set + word]; bits !== 0; bits &= bits - 1, found++, at += step) {
        listed[at] = sorted[(word << 5) + 31 - Math.clz32(bits & -bits)];
      }
    }
    this.isListed = true;
  }

  private sortStretch(start: number, end: number): void {
    const terms = this.terms.subarray(start, start + Math.max(MIN_STRETCH, FRAMES_PER_STRETCH * (end - start)));
    const size = terms.length;
    const stateSize = (count: number): number => ENTRIES + count + (count >> 5) + 1;
    if (size > this.sorted.length) {
      this.sorted = this.memory.float64(2 * size);
      this.state = this.memory.int32(stateSize(2 * size));
    }
    const words = [scratch.int32(size), scratch.int32(size)];
    const order = countUp(scratch.int32(size));
    writeFloatWords(terms, words);
    sortWithinGroups(words, order, { offsets: Int32Array.of(0, size), positions: null }, scratch);
    const { state } = this;
    state.fill(0, 0, stateSize(size));
    state[BASE] = start;
    state[SIZE] = size;
    state[DESCENDING] = this.descending ? -1 : 0;
    primitives.rankTerms(size, order, terms, this.hasTerm.subarray(start, start + size), state, this.sorted);
  }
}
