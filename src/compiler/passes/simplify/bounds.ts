/** Proves inequalities between whole numbers, which is what removes the checks on indices. */
import { isCount, isInteger, type Linear, linear } from '../../hir/integers.js';
import { constant, type Value } from '../../hir/nodes.js';
import { ScopedMap } from './scoped-map.js';

const SEARCH_DEPTH = 3;
const ZERO: Linear = { base: undefined, offset: 0 };

const shifted = ({ base, offset }: Linear, by: number): Linear => ({ base, offset: offset + by });

export class Bounds {
  /** For each value, what it is known to be at most and at least. */
  readonly known = new ScopedMap<Value, Record<'upper' | 'lower', readonly Linear[]>>();

  /** Notes that `low + gap <= high`. */
  assume(low: Value, high: Value, gap: number): void {
    if (!isInteger(low) || !isInteger(high)) return;
    const [left, right] = [shifted(linear(low), gap), linear(high)];
    if (left.base) this.note(left.base, 'upper', shifted(right, -left.offset));
    if (right.base) this.note(right.base, 'lower', shifted(left, -right.offset));
  }

  /** Notes that two values differ, which moves a bound that they meet at. */
  assumeDifferent(left: Value, right: Value): void {
    if (this.proves(left, right, 0)) this.assume(left, right, 1);
    else if (this.proves(right, left, 0)) this.assume(right, left, 1);
  }

  /** Whether `low + gap <= high`. */
  proves(low: Value, high: Value, gap: number): boolean {
    return isInteger(low) && isInteger(high) && this.search(shifted(linear(low), gap), linear(high), SEARCH_DEPTH);
  }

  isNonNegative(value: Value): boolean {
    return this.proves(constant(0), value, 0);
  }

  private note(value: Value, side: 'upper' | 'lower', bound: Linear): void {
    const known = this.known.get(value) ?? { upper: [], lower: [] };
    // The latest few are the tightest, and keep the search quick.
    this.known.set(value, { ...known, [side]: [bound, ...known[side].slice(0, 3)] });
  }

  private search(low: Linear, high: Linear, depth: number): boolean {
    if (low.base === high.base) return low.offset <= high.offset;
    if (depth === 0) return false;
    return (
      this.upperBounds(low.base, depth).some((bound) => this.search(shifted(bound, low.offset), high, depth - 1)) ||
      this.lowerBounds(high.base, depth).some((bound) => this.search(low, shifted(bound, high.offset), depth - 1))
    );
  }

  private upperBounds(value: Value | undefined, depth: number): readonly Linear[] {
    const noted = (value && this.known.get(value)?.upper) ?? [];
    if (value?.kind !== 'instruction') return noted;
    const { op, args } = value;
    if (op.name === 'Math.min') return [...noted, ...args.map(linear)];
    if (op.name === 'slicePosition') return [...noted, linear(args[1])];
    if (op.name === '-' && this.search(ZERO, linear(args[1]), depth - 1)) return [...noted, linear(args[0])];
    return noted;
  }

  private lowerBounds(value: Value | undefined, depth: number): readonly Linear[] {
    const noted = (value && this.known.get(value)?.lower) ?? [];
    if (value?.kind !== 'instruction') return noted;
    const { op, args } = value;
    if (op.name === 'itemCount') return [...noted, linear(args[1])];
    if (op.name === 'Math.max') return [...noted, ...args.map(linear)];
    if (isCount(value)) return [...noted, ZERO];
    if (op.name === '-' && this.search(linear(args[1]), linear(args[0]), depth - 1)) return [...noted, ZERO];
    if (op.name === '+' && this.search(ZERO, linear(args[1]), depth - 1)) return [...noted, linear(args[0])];
    return noted;
  }
}
