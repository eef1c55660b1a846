import { invert } from '../copy.js';
import { sortWithinGroups, writeFloatWords } from '../sort.js';
import { RankSet } from './rank-set.js';

const MIN_STRETCH = 1024;
/** How many frames long a stretch is. Longer ones overlap less, and their sets are sparser. */
const FRAMES_PER_STRETCH = 4;

/**
 * The order statistics of a range of terms that only moves forward. Some items may have no term. A stretch of terms
 * around the range is sorted once; the range is then a set of their ranks, which a term enters or leaves in one step.
 */
export class SlidingOrder {
  length = 0;
  private readonly terms: Float64Array;
  private readonly hasTerm: Uint8Array;
  private position = 0;
  private start = 0;
  private end = 0;
  /** Where the stretch starts; its offsets in sorted order; and the rank of each. */
  private base = 0;
  private order = new Int32Array(0);
  private ranks: Int32Array = new Int32Array(0);
  private members = new RankSet(0);
  private nans = 0;
  private zeros = 0;
  private negativeZeros = 0;

  constructor(
    size: number,
    private readonly descending: boolean,
  ) {
    this.terms = new Float64Array(size);
    this.hasTerm = new Uint8Array(size);
  }

  /** Says which item the next `note` is of. */
  at(position: number): this {
    this.position = position;
    return this;
  }

  note(term: number): void {
    this.terms[this.position] = term;
    this.hasTerm[this.position] = 1;
  }

  /** False if the range has a NaN or zeros of both signs, with which the order depends on how it is sorted. */
  move(start: number, end: number): boolean {
    if (end > this.base + this.ranks.length) this.sortStretch(start, end);
    for (const leaving = Math.min(start, this.end); this.start < leaving; this.start++) this.count(this.start, -1);
    if (start > this.end) this.start = this.end = start;
    for (; this.end < end; this.end++) this.count(this.end, 1);
    return this.nans === 0 && (this.negativeZeros === 0 || this.negativeZeros === this.zeros);
  }

  private sortStretch(start: number, end: number): void {
    const terms = this.terms.subarray(start, start + Math.max(MIN_STRETCH, FRAMES_PER_STRETCH * (end - start)));
    const words = [new Int32Array(terms.length), new Int32Array(terms.length)];
    writeFloatWords(terms, words);
    this.order = new Int32Array(terms.length);
    for (let offset = 0; offset < terms.length; offset++) this.order[offset] = offset;
    sortWithinGroups(words, this.order, { offsets: Int32Array.of(0, terms.length), positions: null });
    this.ranks = invert(this.order);
    this.members = new RankSet(terms.length);
    this.base = this.start = this.end = start;
    this.length = this.nans = this.zeros = this.negativeZeros = 0;
  }

  private count(position: number, change: 1 | -1): void {
    if (this.hasTerm[position] === 0) return;
    this.length += change;
    this.members.change(this.ranks[position - this.base], change);
    const term = this.terms[position];
    if (Math.abs(term) > 0) return;
    if (Number.isNaN(term)) this.nans += change;
    else this.zeros += change;
    if (Object.is(term, -0)) this.negativeZeros += change;
  }

  rank(index: number): number {
    if (index >>> 0 !== index || index >= this.length) return Number.NaN;
    return this.terms[
      this.base + this.order[this.members.nth((this.descending ? this.length - 1 - index : index) | 0)]
    ];
  }
}
