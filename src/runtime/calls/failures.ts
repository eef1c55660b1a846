import { type Place, UdfError } from '../api/errors.js';
import type { PlannedCall } from '../plan/planned-call.js';
import type { Run } from '../run/run.js';

/** Takes the failures of one block of calls. `args` is only called if the error is wanted. */
export interface Reporter {
  /** Whether the query stops before this row, so that it must not run. */
  skips(row: number): boolean;
  fail(row: number, cause: unknown, args: () => unknown[]): void;
}

/** The call that each error came from, and its row or its group's first. */
export const origins = new WeakMap<object, { readonly stats: PlannedCall['stats']; readonly row: number }>();

function errorOf({ udf, stats }: PlannedCall, place: Place, args: unknown[], cause: unknown): UdfError {
  const error = new UdfError(udf.name, place, args, cause);
  origins.set(error, { stats, row: place.row ?? place.firstRow ?? 0 });
  return error;
}

/** Holds failures back until they can be delivered in order of their rank: the row or group that they belong to. */
export class Failures {
  /** The rank at which the query stops. */
  cutoff = Infinity;
  private pending: { rank: number; error: () => UdfError }[] = [];

  constructor(
    private readonly onError: Run['onError'],
    private readonly placeOf: (rank: number) => Place,
  ) {}

  reporter(site: PlannedCall, rankOf: (row: number) => number): Reporter {
    return {
      skips: (row) => this.cutoff !== Infinity && rankOf(row) >= this.cutoff,
      fail: (row, cause, args) => {
        site.stats.errors++;
        const rank = rankOf(row);
        if (this.onError === 'null' || rank >= this.cutoff) return;
        if (this.onError === 'throw') {
          this.cutoff = rank;
          this.pending = [];
        }
        this.pending.push({ rank, error: () => errorOf(site, this.placeOf(rank), args(), cause) });
      },
    };
  }

  /** Throws the first error, or gives each to the callback. The arguments' chunks must still be there. */
  deliver(): void {
    for (const { error } of this.pending.splice(0).sort((a, b) => a.rank - b.rank)) {
      if (typeof this.onError !== 'function') throw error();
      this.onError(error());
    }
  }
}
