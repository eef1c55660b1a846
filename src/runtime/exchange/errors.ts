/** Holds back the errors of a stage's partitions, to deliver them in the order that one run in memory would. */
import type { UdfError } from '../api/errors.js';
import { origins } from '../calls/failures.js';
import type { Run } from '../run/run.js';
import type { Task } from '../run/stream.js';
import type { Stage } from './stage.js';

export class StageErrors {
  /** For the run of each partition. */
  readonly onError: Run['onError'];
  /** The least row number at which a partition has stopped. */
  cutoff = Infinity;
  private readonly errors: { readonly error: UdfError; readonly site: number; readonly row: number }[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly run: Run,
  ) {
    this.onError = typeof run.onError === 'function' ? (error) => this.add(error) : run.onError;
  }

  /** Gives nothing if a call stops the task. Another partition may still have an earlier error. */
  *catching<T>(task: Task<T[]>): Task<T[]> {
    try {
      return yield* task;
    } catch (error) {
      const origin = origins.get(error as object);
      if (origin === undefined) throw error;
      this.add(error as UdfError);
      this.cutoff = Math.min(this.cutoff, origin.row);
      return [];
    }
  }

  /** Windows run one after another, and the aggregates of a step together. */
  deliver(): void {
    const { onError } = this.run;
    const bySite = this.stage.kind === 'windows' ? 1 : 0;
    const errors = this.errors.splice(0).sort((a, b) => bySite * (a.site - b.site) || a.row - b.row || a.site - b.site);
    for (const { error } of errors) {
      if (typeof onError !== 'function') throw error;
      onError(error);
    }
  }

  private add(error: UdfError): void {
    const { stats, row = 0 } = origins.get(error) ?? {};
    this.errors.push({ error, row, site: this.stage.sites.findIndex((site) => site.stats === stats) });
  }
}
