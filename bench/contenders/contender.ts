import type { Table } from 'apache-arrow';
import { columnOf } from '../arrow.js';
import type { Job } from '../cases.js';
import { type Digest, digestOf } from '../digest.js';

export type Udfs = typeof import('../workloads.udf.js');

/** One case at one size. It is sent as JSON to the contender's process. */
export interface Task {
  readonly job: Job;
  readonly frame?: number;
  readonly files: Readonly<Record<string, string>>;
  /** The task is on this many of the first rows of the files. */
  readonly rows: number;
}

/** Only `run` is timed. It goes from a table in the contender's own format to another, whose column `out` is checked. */
export interface Runner<Result = unknown> {
  run(): Result | Promise<Result>;
  digest(result: Result): Digest | Promise<Digest>;
}

export type Contender = (task: Task, input: Table) => Runner | Promise<Runner>;

export function arrowRunner(run: () => Table | Promise<Table>): Runner<Table> {
  return { run, digest: (result) => digestOf(columnOf(result, 'out').memoize()) };
}
