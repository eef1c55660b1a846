/**
 * The sum, minimum or maximum of a range of terms that only moves forward, in constant amortized time. The range is
 * kept as suffixes up to a middle and a running prefix after it, so no term is ever taken back out: one that has left
 * the range leaves no trace, however large it was.
 */
export class SlidingReduction {
  readonly terms: Float64Array;
  private suffixes = new Float64Array(64);
  /** The term that `suffixes[0]` starts at. */
  private base = 0;
  private middle = 0;
  private end = 0;
  private readonly adds: boolean;
  private readonly greatest: boolean;
  private readonly identity: number;
  private prefix: number;
  private negativeZero: boolean | undefined;

  constructor(size: number, operation: 'sum' | 'min' | 'max') {
    this.terms = new Float64Array(size);
    this.adds = operation === 'sum';
    this.greatest = operation === 'max';
    this.identity = this.adds ? -0 : this.greatest ? -Infinity : Infinity;
    this.prefix = this.identity;
  }

  private combine(left: number, right: number): number {
    return this.adds ? left + right : this.greatest ? Math.max(left, right) : Math.min(left, right);
  }

  over(start: number, end: number): number {
    if (start >= end) return this.identity;
    if (start >= this.middle) this.restart(start, end);
    const { terms } = this;
    let { prefix } = this;
    for (let at = this.end; at < end; at++) prefix = this.combine(prefix, terms[at]);
    this.prefix = prefix;
    this.end = end;
    return this.combine(this.suffixes[start - this.base], prefix);
  }

  private restart(start: number, end: number): void {
    if (end - start > this.suffixes.length)
      this.suffixes = new Float64Array(Math.max(end - start, 2 * this.suffixes.length));
    const { terms, suffixes } = this;
    let suffix = this.identity;
    for (let at = end - 1; at >= start; at--) {
      suffix = this.combine(terms[at], suffix);
      suffixes[at - start] = suffix;
    }
    this.base = start;
    this.middle = this.end = end;
    this.prefix = this.identity;
  }

  hasNegativeZero(): boolean {
    this.negativeZero ??= this.terms.some((term) => Object.is(term, -0));
    return this.negativeZero;
  }
}
