import type { ColumnRef } from '../arrow/batch.js';
import type { callSegments } from '../calls/segments.js';
import type { SortedPartitions } from '../groups/sorted-partitions.js';
import type { Run } from '../run/run.js';
import type { Stream } from '../run/stream.js';

export interface OperatorContext {
  readonly run: Run;
  /** The columns that a later operator or the result reads. */
  readonly needed: ReadonlySet<ColumnRef>;
  /** On this thread, or split among the run's. */
  readonly callSegments: typeof callSegments;
  readonly partitions: SortedPartitions;
  /** The step's share of the memory limit. */
  readonly limit: number;
  /** Whether all of the input is there already, so that holding on to its batches costs nothing. */
  readonly inMemory: boolean;
  /** Whether a later step could tell how the rows are cut into batches. */
  readonly keepsBatches?: boolean;
  /**
   * The input is some of the groups. So a group's results carry the number of its first row, to be merged by, and may
   * be in the run's arena, since they are copied.
   */
  readonly isPartition?: boolean;
}

/** Runs a node of the plan: batches in, and batches out. Its state lasts as long as the stream that it returns. */
export type Operator<Node> = (node: Node, input: Stream, context: OperatorContext) => Stream;
