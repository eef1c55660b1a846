/** The kit as modules of format version 1 know it. They are on users' disks, so this is frozen. */
import type { Kernel } from '../../abi/format.js';
import { kit } from './index.js';
import { turnAfter } from './serial.js';

const STRETCH = 256;

class GroupStates extends kit.GroupStates {
  /** Numbers that belong to no group. */
  readonly spare = this.memory.float64(this.numbersPerGroup).fill(0);
  /** Only keeps the loads of `stretch` from being optimized away. */
  loaded = 0.5;

  /** Gives where a stretch of rows that starts at `from` ends, having loaded their states if those are many. */
  stretch(groups: Int32Array, from: number, count: number): number {
    const { numbers, numbersPerGroup } = this;
    if (!this.isLarge) return count;
    const to = Math.min(from + STRETCH, count);
    let loaded = 0;
    for (let row = from; row < to; row++) loaded += numbers[Math.imul(Math.max(groups[row], 0), numbersPerGroup)];
    this.loaded = loaded;
    return to;
  }
}

class SlidingOrder extends kit.SlidingOrder {
  private position = 0;

  /** Says which item the next `note` is of. */
  at(position: number): this {
    this.position = position;
    return this;
  }

  note(term: number): void {
    this.terms[this.position] = term;
    this.hasTerm[this.position] = 1;
  }
}

class SlidingReduction extends kit.SlidingReduction {
  private readonly frame = { starts: new Int32Array(1), ends: new Int32Array(1) };

  over(start: number, end: number): number {
    this.frame.starts[0] = start;
    this.frame.ends[0] = end;
    return this.overFrames(this.frame, 0, 1, 0)[0];
  }
}

/** A kernel that runs `serial` for as long as it can, and `byRow` from each stop. */
function inTurns(serial: (...block: Parameters<Kernel>) => number | undefined, byRow: Kernel): Kernel {
  return (args, out, status, first, to) => {
    let written = 0;
    for (let from = first; from < to; ) {
      const outcome = serial(args, out, status, from, to);
      const turn = turnAfter(outcome, from, to);
      written |= ((outcome ?? 0) & 3) | byRow(args, out, status, turn.from, turn.to);
      from = turn.to;
    }
    return written;
  };
}

const FORMAT_1_KIT = Object.freeze({ ...kit, GroupStates, SlidingOrder, SlidingReduction, inTurns });

export const kitFor = (format: number): typeof kit => (format === 1 ? FORMAT_1_KIT : kit);
