/** `.over()` and `.transform()`. The rows keep their order and their batches; only the arguments are rearranged. */
import type { Allocator } from '../../abi/format.js';
import { lazy } from '../../common/lazy.js';
import { countUp, takeWords } from '../../kernels/copy.js';
import { heap } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { storedRanges } from '../../kernels/ranges.js';
import type { Batch, ColumnRef } from '../arrow/batch.js';
import { alignedPieces, Chunked, piecesOf } from '../arrow/chunked.js';
import { itemsOf } from '../arrow/data.js';
import { Failures } from '../calls/failures.js';
import { StreamingAggregator } from '../calls/fold.js';
import { siteForFrames } from '../calls/long-frames.js';
import { scanTransform } from '../calls/scans.js';
import type { ReporterAt } from '../calls/segments.js';
import { framesOf } from '../groups/frames.js';
import type { Gathered } from '../groups/gatherer.js';
import type { Grouped, Sorted } from '../groups/order.js';
import { observeArguments } from '../plan/losses.js';
import { blockRowsFor, isPure } from '../plan/planned-call.js';
import type { WindowNode } from '../plan/planner.js';
import type { BoundFrame } from '../plan/window.js';
import { drain, type Stream, type Task } from '../run/stream.js';
import type { OperatorContext } from './operator.js';

/** Input row `i` gets `values[cells[i]]`, or null if that index is negative. Without `cells`, `values[i]`. */
interface Results {
  readonly values: Chunked;
  readonly cells: Int32Array | null;
}

export function* window(node: WindowNode, input: Stream, context: OperatorContext): Stream {
  const batches = yield* drain(input);
  if (batches.length === 0) return;
  const { site, frame } = node;
  const window = new Window(node, batches, context);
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
    yield* withResults(batch, first, site.output, results, context.isPartition ? context.run.memory : heap);
    first += batch.length;
  }
}

/** The batch, which starts at the row `first`, in as many pieces as its results need. */
function* withResults(
  batch: Batch,
  first: number,
  ref: ColumnRef,
  { values, cells }: Results,
  memory: Allocator,
): Generator<Batch> {
  if (cells === null) {
    for (const [from, to] of alignedPieces([values], first, first + batch.length))
      yield batch.slice(from - first, to - from).with(ref, values.slice(from, to - from));
    return;
  }
  const own = cells.subarray(first, first + batch.length);
  for (const [from, to] of piecesOf([values], own))
    yield batch.slice(from, to - from).with(ref, values.take(own.subarray(from, to), memory));
}

class Window {
  private readonly grouped: Grouped;

  constructor(
    private readonly node: WindowNode,
    private readonly batches: readonly Batch[],
    private readonly context: OperatorContext,
  ) {
    this.grouped = context.partitions.grouped(node.order, batches);
  }

  *broadcast(): Task<Results> {
    const values = this.node.site.strategy === 'fold' ? this.fold() : yield* this.callPartitions(this.gather(), true);
    return { values, cells: this.grouped.ids };
  }

  *scan(): Task<Results | null> {
    const { grouper, ids } = this.grouped;
    const values = yield* scanTransform(this.node.site, this.batches, ids, grouper.count, this.context.run);
    return values && { values, cells: null };
  }

  *transform(): Task<Results> {
    const gathered = this.gather();
    const { positions, length, offsets: starts } = gathered.arrangement;
    const lists = [...(yield* this.callPartitions(gathered, positions !== null))].map(itemsOf);
    const items = new Chunked(
      this.node.site.output.type,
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
    const { site, order } = this.node;
    const sorted = this.sorted();
    const arrangement = sorted.gatherer.all();
    const { positions } = arrangement;
    let segments = sorted.gatherer.frames(site, this.batches, framesOf(frame, sorted, order.sortKeys, this.batches));
    const chosen = siteForFrames(site, frame, segments, this.context.run);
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
    const failures = new Failures(this.context.run.onError, (row) => ({
      row: this.inputRow(row),
      key: keyOf(ids[row]),
    }));
    const rowAt = (at: number): number => (inInputOrder ? at : (arrangement.rows() as Int32Array)[at]);
    const values = yield* this.context.callSegments(
      chosen,
      { ...segments, copiesResults: !inInputOrder },
      (first) => failures.reporter(site, (row) => rowAt(first + row)),
      this.context.run,
    );
    failures.deliver();
    return { values, cells: inInputOrder ? null : positions };
  }

  private fold(): Chunked {
    const { grouper, ids } = this.grouped;
    const aggregator = new StreamingAggregator(this.node.site, this.context.run.memory);
    let from = 0;
    for (const batch of this.batches) {
      for (const block of batch.blocks({ rows: blockRowsFor([this.node.site]) })) {
        aggregator.update(block, grouper.count === 1 ? null : ids.subarray(from, from + block.length), grouper.count);
        from += block.length;
      }
    }
    const [failures, reporterAt] = this.partitionFailures();
    const values = aggregator.finish(
      grouper.count,
      lazy(() => this.gather()),
      reporterAt,
    );
    failures.deliver();
    return values;
  }

  private *callPartitions(gathered: Gathered, copiesResults: boolean): Task<Chunked> {
    const [failures, reporterAt] = this.partitionFailures();
    const values = yield* this.context.callSegments(
      this.node.site,
      { ...gathered, copiesResults },
      reporterAt,
      this.context.run,
    );
    failures.deliver();
    return values;
  }

  private partitionFailures(): [Failures, ReporterAt] {
    const { grouper, ids } = this.grouped;
    const keyOf = grouper.keyReader();
    const firstRows = lazy(() => {
      const rows = new Int32Array(grouper.count);
      primitives.listFirstRows(ids.length, ids, 0, grouper.count, rows);
      return rows;
    });
    const failures = new Failures(this.context.run.onError, (group) => ({
      key: keyOf(group),
      firstRow: this.inputRow(firstRows()[group]),
    }));
    return [failures, (first) => failures.reporter(this.node.site, (row) => first + row)];
  }

  private gather(): Gathered {
    return this.sorted().gatherer.groups(this.node.site, this.batches);
  }

  private sorted(): Sorted {
    return this.context.partitions.sorted(this.node.order, this.batches);
  }

  private inputRow(row: number): number {
    let index = 0;
    let rest = row;
    while (rest >= this.batches[index].length) rest -= this.batches[index++].length;
    return this.batches[index].inputRow(rest);
  }
}
