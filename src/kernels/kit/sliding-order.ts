import { SortedNumbers } from './sorted-numbers.js';

/** The order statistics of a range of terms that only moves forward. Some items may have no term. */
export class SlidingOrder {
  length = 0;
  private readonly terms: Float64Array;
  private readonly hasTerm: Uint8Array;
  private readonly sorted = new SortedNumbers();
  private position = 0;
  private start = 0;
  private end = 0;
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
    if (start >= this.end) {
      this.sorted.clear();
      this.length = this.nans = this.zeros = this.negativeZeros = 0;
      this.start = this.end = start;
    }
    for (; this.start < start; this.start++) this.count(this.start, -1);
    for (; this.end < end; this.end++) this.count(this.end, 1);
    return this.nans === 0 && (this.negativeZeros === 0 || this.negativeZeros === this.zeros);
  }

  private count(position: number, change: 1 | -1): void {
    if (this.hasTerm[position] === 0) return;
    const term = this.terms[position];
    this.length += change;
    if (term === 0) this.zeros += change;
    if (Object.is(term, -0)) this.negativeZeros += change;
    if (Number.isNaN(term)) this.nans += change;
    else if (change === 1) this.sorted.insert(term + 0);
    else this.sorted.remove(term);
  }

  rank(index: number): number {
    if (index >>> 0 !== index || index >= this.length) return Number.NaN;
    const value = this.sorted.at((this.descending ? this.length - 1 - index : index) | 0);
    return value === 0 && this.negativeZeros > 0 ? -0 : value;
  }
}
