/** A stage that needs all its rows at once. It holds them, and then runs in place, on threads, or through the file. */
import { groupTooLarge, overLimit } from '../api/errors.js';
import type { Batch } from '../arrow/batch.js';
import { bytesIn } from '../arrow/batches.js';
import type { OperatorContext } from '../operators/operator.js';
import { isPure } from '../plan/planned-call.js';
import { Spool } from '../run/fragments.js';
import { releaseSharedMemory, takeSharedMemory } from '../run/shared-memory.js';
import { drain, flatMap, type Stream, until, wait } from '../run/stream.js';
import { runInOrder } from './in-order.js';
import type { Pool } from './pool.js';
import { suitsPartitions } from './rules.js';
import { merge, zip } from './runs.js';
import { FAN_OUT, Shuffle } from './shuffle.js';
import { costOf, needsOrder, runNodes, type Stage } from './stage.js';

/** A partition of this many rows is sorted in the cache. */
const CACHED_ROWS = 1 << 17;

export function* runHolding(stage: Stage, whole: Stream, context: OperatorContext, pool: Pool): Stream {
  const { run, needed, limit } = context;
  const isWindow = stage.kind === 'windows';
  const kept = [...stage.inputs, ...(isWindow ? needed : [])];
  let [rows, cost] = [0, 0];
  const input = flatMap(whole, (all) => {
    const batch = all.only(kept);
    const read = bytesIn(batch, stage.inputs);
    rows += batch.length;
    cost += costOf(stage, batch.length, read) + bytesIn(batch) - read;
    return [batch];
  });
  try {
    const held = yield* drain(until(input, () => cost > limit));
    const fits = cost <= limit;
    if (fits && !(suitsPartitions(stage, held, pool) && (pool.onDemand || (yield* wait(pool.start())))))
      return yield* runNodes(stage.nodes, released(held, input), { ...context, inMemory: true });
    if (!fits) requirePartitions(stage, cost, limit);

    // A window's other columns wait in input order, and never go through the partitions.
    const spool = new Spool(run.file, fits ? Infinity : 0);
    const passing: { load: () => Batch; lastRow: number }[] = [];
    const source = flatMap(released(held, input), (batch) => {
      if (isWindow) passing.push({ load: spool.keep(batch.only(needed)), lastRow: batch.lastRow });
      return [batch];
    });
    const memory = fits ? takeSharedMemory() : undefined;
    const shuffle = new Shuffle(stage, context, pool, fits ? memory : run.file.open(), rows);
    const partitions = yield* shuffle.split(source, fits ? rows / CACHED_ROWS : FAN_OUT.most);
    const ends = isWindow ? passing.map(({ lastRow }) => lastRow) : undefined;
    const results = stage.sites.some(needsOrder)
      ? yield* runInOrder(shuffle, partitions)
      : merge(yield* shuffle.runEach(partitions), shuffle.operation.layout, shuffle.medium, ends);
    shuffle.errors.deliver();
    yield* isWindow ? zip(loaded(passing), results) : shuffle.numbered(results);
    // After any other ending, a worker may still be writing to it.
    if (memory) releaseSharedMemory(memory);
  } finally {
    input.return();
  }
}

function requirePartitions({ keys, nodes: [node] }: Stage, cost: number, limit: number): void {
  if (keys.length === 0) throw groupTooLarge({}, cost, limit);
  if (node.kind !== 'window' || node.frame === undefined || isPure(node.site)) return;
  const problem = `${node.site.udf.name} is not known to be pure, so its frames are called in input order, which needs all the rows at once`;
  throw overLimit(problem, limit, 'compile it without side effects');
}

/** The held batches, each let go as it is read, and then the rest. */
function* released(held: Batch[], rest: Stream): Stream {
  held.reverse();
  while (held.length > 0) yield held.pop() as Batch;
  yield* rest;
}

function* loaded(batches: readonly { load: () => Batch }[]): Generator<Batch> {
  for (const { load } of batches) yield load();
}
