/** `.over()` and `.transform()`. The rows keep their order and their batches; only the arguments are rearranged. */
import { countUp, takeWords } from '../../kernels/copy.js';
import { heap } from '../../kernels/memory.js';
import { storedRanges } from '../../kernels/ranges.js';
import { alignedPieces, Chunked, piecesOf } from '../arrow/chunked.js';
import { itemsOf } from '../arrow/data.js';
import type { Batch, Slot } from '../batch.js';
import { Failures } from '../calls/failures.js';
import { Folder } from '../calls/fold.js';
import { siteForFrames } from '../calls/long-frames.js';
import { scanTransform } from '../calls/scans.js';
import type { ReporterAt } from '../calls/segments.js';
import { framesOf } from '../groups/frames.js';
import type { Gathered } from '../groups/gatherer.js';
import { type Grouped, groupRows, type Sorted, sortRows } from '../groups/order.js';
import { observeArguments } from '../plan/losses.js';
import type { WindowStage } from '../plan/planner.js';
import { blockRowsFor, isPure } from '../plan/site.js';
import type { BoundFrame } from '../plan/window.js';
import type { Run } from '../run.js';
import { drain, type Stream, type Task } from '../stream.js';
import { callSegmentsOnThreads } from '../threads/segments.js';

/** Input row `i` gets `values[cells[i]]`, or null if that index is negative. Without `cells`, `values[i]`. */
interface Results {
  readonly values: Chunked;
  readonly cells: Int32Array | null;
}

export function* window(stage: WindowStage, input: Stream, run: Run): Stream {
  const batches = yield* drain(input);
  if (batches.length === 0) return;
  const { site, frame } = stage;
  const window = new Window(stage, batches, run);
  for (const batch of batches) {
    site.stats.rows += batch.length;
    observeArguments(site, batch);
  }
  const scanned = site.strategy === 'scans' ? yield* window.scan() : null;
  const results =
    scanned ??
    (yield* frame ? window.overFrames(frame) : site.use === 'transform' ? window.transform() : window.broadcast());
  let first = 0;
  for (const batch of batches) {
    yield* withResults(batch, first, site.output, results);
    first += batch.length;
  }
}

/** The batch, which starts at the row `first`, in as many pieces as its results need. */
function* withResults(batch: Batch, first: number, slot: Slot, { values, cells }: Results): Generator<Batch> {
  if (cells === null) {
    for (const [from, to] of alignedPieces([values], first, first + batch.length))
      yield batch.slice(from - first, to - from).with(slot, values.slice(from, to - from));
    return;
  }
  const own = cells.subarray(first, first + batch.length);
  for (const [from, to] of piecesOf([values], own))
    yield batch.slice(from, to - from).with(slot, values.take(own.subarray(from, to)));
}

class Window {
  private readonly grouped: Grouped;

  constructor(
    private readonly stage: WindowStage,
    private readonly batches: readonly Batch[],
    private readonly run: Run,
  ) {
    const { partitions } = stage.order;
    partitions.grouped ??= groupRows(partitions.keys, batches, run.memory);
    this.grouped = partitions.grouped;
  }

  *broadcast(): Task<Results> {
    const values = this.stage.site.strategy === 'fold' ? this.fold() : yield* this.callPartitions(this.gather(), true);
    return { values, cells: this.grouped.ids };
  }

  *scan(): Task<Results | null> {
    const { grouper, ids } = this.grouped;
    const values = yield* scanTransform(this.stage.site, this.batches, ids, grouper.count, this.run);
    return values && { values, cells: null };
  }

  *transform(): Task<Results> {
    const gathered = this.gather();
    const { positions, length, offsets: starts } = gathered.arrangement;
    const lists = [...(yield* this.callPartitions(gathered, positions !== null))].map(itemsOf);
    const items = new Chunked(
      this.stage.site.output.type,
      lists.map((list) => list.items),
    );
    if (items.length === length) return { values: items, cells: positions };
    // The rows of partitions that failed have no item.
    const cells = new Int32Array(length).fill(-1);
    let [group, next] = [0, 0];
    for (const { offsets } of lists) {
      for (let i = 1; i < offsets.length; i++, group++)
        if (offsets[i] > offsets[i - 1]) next += countUp(cells.subarray(starts[group], starts[group + 1]), next).length;
    }
    return { values: items, cells: positions ? takeWords(cells, positions, new Int32Array(positions.length)) : cells };
  }

  *overFrames(frame: BoundFrame): Task<Results> {
    const { site, order } = this.stage;
    const sorted = this.sorted();
    const arrangement = sorted.gatherer.all();
    const { positions } = arrangement;
    let segments = sorted.gatherer.frames(site, this.batches, framesOf(frame, sorted, order.sortKeys, this.batches));
    const chosen = siteForFrames(site, frame, segments, this.run);
    // A function with side effects must see the rows in input order.
    const inInputOrder = positions === null || !isPure(site);
    if (inInputOrder && positions !== null) {
      const frames = segments.ranges.slice(0, positions.length, heap);
      const [starts, ends] = [frames.starts, frames.ends].map((bounds) =>
        takeWords(bounds, positions, heap.int32(bounds.length)),
      );
      segments = { ...segments, ranges: storedRanges({ starts, ends }), cuts: [] };
    }
    const { grouper, ids } = this.grouped;
    const keyOf = grouper.keyReader();
    const failures = new Failures(this.run.onError, (row) => ({ row: this.inputRow(row), key: keyOf(ids[row]) }));
    const rowAt = (at: number): number => (inInputOrder ? at : (arrangement.rows() as Int32Array)[at]);
    const values = yield* callSegmentsOnThreads(
      chosen,
      { ...segments, copiesResults: !inInputOrder },
      (first) => failures.reporter(site, (row) => rowAt(first + row)),
      this.run,
    );
    failures.deliver();
    return { values, cells: inInputOrder ? null : positions };
  }

  private fold(): Chunked {
    const { grouper, ids } = this.grouped;
    const folder = new Folder(this.stage.site, this.run.memory);
    let from = 0;
    for (const batch of this.batches) {
      for (const block of batch.blocks({ rows: blockRowsFor([this.stage.site]) })) {
        folder.update(block, grouper.count === 1 ? null : ids.subarray(from, from + block.length), grouper.count);
        from += block.length;
      }
    }
    const [failures, reporterAt] = this.partitionFailures();
    const values = folder.finish(grouper.count, () => this.gather(), reporterAt);
    failures.deliver();
    return values;
  }

  private *callPartitions(gathered: Gathered, copiesResults: boolean): Task<Chunked> {
    const [failures, reporterAt] = this.partitionFailures();
    const values = yield* callSegmentsOnThreads(this.stage.site, { ...gathered, copiesResults }, reporterAt, this.run);
    failures.deliver();
    return values;
  }

  private partitionFailures(): [Failures, ReporterAt] {
    const keyOf = this.grouped.grouper.keyReader();
    const failures = new Failures(this.run.onError, (group) => ({ key: keyOf(group) }));
    return [failures, (first) => failures.reporter(this.stage.site, (row) => first + row)];
  }

  private gather(): Gathered {
    return this.sorted().gatherer.groups(this.stage.site, this.batches);
  }

  private sorted(): Sorted {
    const { order } = this.stage;
    order.sorted ??= sortRows(this.grouped, order.sortKeys, this.batches, this.run.memory);
    return order.sorted;
  }

  private inputRow(row: number): number {
    let index = 0;
    let rest = row;
    while (rest >= this.batches[index].length) rest -= this.batches[index++].length;
    return this.batches[index].inputRow(rest);
  }
}
