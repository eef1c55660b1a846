/**
 * Streaming aggregates under a memory limit. Once the table of groups is full, the rows of those groups still go to
 * it, and all others go through the file, as in a hybrid hash join.
 */

import { HashSet } from '../../kernels/keys/hash-set.js';
import { scratch } from '../../kernels/memory/allocators.js';
import type { Batch } from '../arrow/batch.js';
import { alignedPieces } from '../arrow/chunked.js';
import { hashKeys } from '../arrow/key-hashes.js';
import type { Grouper } from '../groups/grouper.js';
import { Aggregation } from '../operators/aggregate.js';
import type { OperatorContext } from '../operators/operator.js';
import { assemble } from '../operators/project.js';
import type { AggregateNode } from '../plan/planner.js';
import { flatMap, type Stream, streamOf, until } from '../run/stream.js';
import type { Partition } from './partition.js';
import type { Pool } from './pool.js';
import { projectOnThreads, wantsWorkers } from './project.js';
import { merge, type SortedRun, storeRun } from './runs.js';
import { FAN_OUT, Shuffle } from './shuffle.js';
import type { Stage } from './stage.js';

export function* runStreaming(stage: Stage, input: Stream, context: OperatorContext, pool: Pool): Stream {
  const overflow = yield* fillTable(stage, input, context, pool);
  if (overflow === undefined) return;
  const { shuffle, partitions, resident } = overflow;
  const runs = [resident, ...(yield* shuffle.runEach(partitions))];
  shuffle.errors.deliver();
  yield* shuffle.numbered(merge(runs, shuffle.operation.layout, shuffle.medium));
}

interface Overflow {
  readonly shuffle: Shuffle;
  readonly partitions: Partition[];
  /** The results of the groups in the table. */
  readonly resident: SortedRun;
}

/** Yields the results, unless there is an overflow to return. The table's memory is free by then. */
function* fillTable(
  stage: Stage,
  input: Stream,
  context: OperatorContext,
  pool: Pool,
): Generator<Batch | Promise<void>, Overflow | undefined, void> {
  const [node] = stage.nodes as AggregateNode[];
  const run = context.run.child({ onError: context.run.onError });
  const needed = new Set(stage.inputs);
  const rest = projectOnThreads(pool, node.steps, input, { ...context, needed });
  try {
    const aggregation = new Aggregation(node, { ...context, run });
    const { grouper } = aggregation;
    // A table that grows takes twice as much again.
    const isFull = (): boolean =>
      node.keys.length > 0 && grouper.count > 0 && run.memory.size + grouper.size > context.limit / 3;
    yield* aggregation.scan(
      until(input, () => isFull() || wantsWorkers(pool, node.steps)),
      node.steps,
    );
    yield* aggregation.scan(until(rest, isFull), []);
    if (!isFull()) return void (yield* aggregation.finish(run.onError));

    // A new key that has the hash of an old one joins the table, which is as right.
    const known = hashesOf(grouper);
    aggregation.numberByFirstRows();
    const others = flatMap(rest, function* (batch) {
      const chunks = node.keys.map((key) => batch.column(key));
      const [inside, outside] = scratch
        .scope(() => known.divide(hashKeys(chunks, scratch.int32(batch.length))))
        .map((kept) => assemble(batch, { computed: new Map(), length: kept.length, kept }, needed));
      yield* aggregation.scan(streamOf(inside), []);
      yield* outside;
    });
    const shuffle = new Shuffle({ ...stage, nodes: [{ ...node, steps: [] }] }, context, pool, run.file.open());
    const partitions = yield* shuffle.split(others, FAN_OUT.most);
    const { errors, operation, medium, runBytes } = shuffle;
    const resident = yield* errors.catching(
      storeRun(aggregation.finish(errors.onError), operation.layout, medium, runBytes),
    );
    return { shuffle, partitions, resident };
  } finally {
    rest.return();
    input.return();
    run.memory.close();
  }
}

function hashesOf(grouper: Grouper): HashSet {
  const hashes = new Int32Array(grouper.count);
  const columns = grouper.keyColumns();
  for (const [from, to] of alignedPieces(columns, 0, grouper.count))
    hashKeys(
      columns.map((column) => column.slice(from, to - from)),
      hashes.subarray(from, to),
    );
  return new HashSet(hashes);
}
