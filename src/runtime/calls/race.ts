/**
 * Chooses between a SIMD kernel and its loop by timing both. Lanes wait for the slowest row of a step, so where the trips
 * of a loop vary the plain loop may be the quicker. That depends on the data. The results are the same either way.
 */

/** A kernel that has run for less than this, or takes less for a row, can't repay warming the loop up. */
const PATIENCE_MS = 20;
const SLOW_MS_PER_ROW = 25e-6;
/** Each trial gives the loop this share of a block. The first few find it cold. */
const TRIAL_SHARE = 1 / 16;
const MAX_TRIALS = 12;
/** The loop has to be this much quicker, this many times. */
const MARGIN = 1.25;
const WINS = 2;

export class Race {
  private spent = 0;
  /** The best time of the lanes, for a row. */
  private record = Infinity;
  private trials = 0;
  private wins = 0;

  /** `lanes` computes the first so many rows, and `loop` those from one on. Gives the bitwise or of what they return. */
  run(count: number, lanes: (rows: number) => number, loop: (from: number) => number): number {
    const split = this.rowsForLanes(count);
    const start = performance.now();
    const first = split > 0 ? lanes(split) : 0;
    const middle = performance.now();
    if (split > 0) this.record = Math.min(this.record, (middle - start) / split);
    this.spent += middle - start;
    if (split === count) return first;
    const second = loop(split);
    this.judgeLoop((performance.now() - middle) / (count - split));
    return first | second;
  }

  private rowsForLanes(count: number): number {
    if (this.wins >= WINS) return 0;
    const isOpen = this.trials < MAX_TRIALS && this.spent > PATIENCE_MS && this.record > SLOW_MS_PER_ROW;
    return isOpen ? count - Math.floor(count * TRIAL_SHARE) : count;
  }

  private judgeLoop(msPerRow: number): void {
    if (this.wins < WINS) {
      this.trials++;
      if (msPerRow * MARGIN < this.record) this.wins++;
    } else if (msPerRow > this.record * MARGIN) this.wins = 0;
  }
}
