import type { Workload } from './workloads.js';

export interface Task extends Workload {
  /** A Parquet file. */
  readonly input: string;
  readonly threads: number;
  /** workloads.udf.ts, as udfc built it. */
  readonly compiled: string;
  /** The same without native code. */
  readonly portable: string;
}

export interface Runner {
  /** What is timed: from a table in the peer's own format to another. */
  run(): unknown;
  /** Runs once more, and writes the result as Parquet. */
  save(path: string): Promise<unknown>;
}

/** A file in peers/ exports one as `prepare`. It loads the input, or gives undefined if it can't do the workload. */
export type Prepare = (task: Task) => Promise<Runner | undefined>;
