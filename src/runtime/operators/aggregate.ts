/** `agg` and `apply`. The scalar steps before them, the grouping and every streaming aggregate share one scan. */
import { withRoom } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { Batch, type Block, type ColumnRef } from '../arrow/batch.js';
import { withRowNumbers } from '../arrow/batches.js';
import { alignedPieces, type Chunked } from '../arrow/chunked.js';
import { Failures } from '../calls/failures.js';
import { mayReplay, StreamingAggregator } from '../calls/fold.js';
import type { ReporterAt } from '../calls/segments.js';
import { GroupedRows } from '../groups/grouped-rows.js';
import { Grouper } from '../groups/grouper.js';
import { observeArguments } from '../plan/losses.js';
import type { PlannedCall } from '../plan/planned-call.js';
import type { AggregateNode, ProjectStep } from '../plan/planner.js';
import type { Run } from '../run/run.js';
import { flatMap, type Stream, type Task } from '../run/stream.js';
import { TableRows } from './apply.js';
import type { OperatorContext } from './operator.js';
import { Projector } from './project.js';
import { ReplayLog } from './replay-log.js';

export function* aggregate(node: AggregateNode, input: Stream, context: OperatorContext): Stream {
  const aggregation = new Aggregation(node, context);
  if (context.isPartition) aggregation.numberByFirstRows();
  yield* aggregation.scan(input, node.steps);
  yield* aggregation.finish(context.run.onError);
}

export class Aggregation {
  readonly grouper: Grouper;
  private readonly aggregators: ReadonlyMap<PlannedCall, StreamingAggregator>;
  private readonly gathered: GroupedRows | undefined;
  private readonly log: ReplayLog | undefined;
  private firstRows: Float64Array | undefined;
  private rowCount = 0;

  constructor(
    private readonly node: AggregateNode,
    private readonly context: OperatorContext,
  ) {
    const { memory } = context.run;
    this.grouper = new Grouper(node.keys, memory);
    const folds = node.sites.filter((site) => site.strategy === 'fold');
    this.aggregators = new Map(folds.map((site) => [site, new StreamingAggregator(site, memory)]));
    const [gathering, replaying] = [node.sites.filter((site) => !folds.includes(site)), folds.filter(mayReplay)];
    this.gathered = gathering.length > 0 ? new GroupedRows(gathering, this.grouper, memory) : undefined;
    this.log = replaying.length > 0 ? new ReplayLog(replaying, this.grouper, context) : undefined;
  }

  /** Has each result carry the number of its group's first row. The groups so far come before those in any case. */
  numberByFirstRows(): void {
    this.firstRows = new Float64Array(this.grouper.count).map((_, group) => group);
  }

  *scan(input: Stream, steps: readonly ProjectStep[]): Task<void> {
    const { log } = this;
    const { run } = this.context;
    const projector = new Projector(steps, run.onError, [...this.aggregators.keys()]);
    const consume = this.consume.bind(this);
    yield* flatMap<never>(input, function* (batch) {
      log?.add(batch, steps);
      for (const block of batch.blocks(projector.blockSize)) {
        projector.project(block, consume);
        yield* run.yieldForAbort();
      }
    });
  }

  *finish(onError: Run['onError']): Stream {
    const { grouper, log, firstRows, rowCount } = this;
    const { sites, keyOutputs } = this.node;
    const { run, callSegments, isPartition: copiesResults } = this.context;
    const isTable = sites[0]?.use === 'table';
    if (grouper.count === 0 || (isTable && rowCount === 0)) return;
    const keyOf = grouper.keyReader();
    const failures = new Failures(onError, (group) => ({ key: keyOf(group), firstRow: firstRows?.[group] }));
    const columns = new Map<ColumnRef, Chunked>();
    for (const site of sites) {
      const reporterAt: ReporterAt = (first) => failures.reporter(site, (row) => first + row);
      const gather = log && mayReplay(site) ? (group: number) => log.segments(site, group) : undefined;
      const results =
        this.aggregators.get(site)?.finish(grouper.count, gather, reporterAt) ??
        (yield* callSegments(
          site,
          { ...(this.gathered as GroupedRows).segments(site), copiesResults },
          reporterAt,
          run,
        ));
      columns.set(site.output, results);
      site.stats.rows += rowCount;
    }
    log?.rethrow();
    failures.deliver();
    if (isTable) return yield* new TableRows(sites[0], firstRows).batchesOf(columns.get(sites[0].output) as Chunked);
    for (const [i, column] of grouper.keyColumns().entries()) columns.set(keyOutputs[i], column);
    for (const [from, to] of alignedPieces([...columns.values()], 0, grouper.count)) {
      const chunks = [...columns].map(([ref, column]) => [ref, column.slice(from, to - from)] as const);
      const batch = new Batch(to - from, new Map(chunks), from);
      yield* firstRows ? withRowNumbers(batch, firstRows.subarray(from, to)) : [batch];
    }
  }

  private consume(block: Block, kept: Int32Array | null): void {
    const { grouper } = this;
    const known = grouper.count;
    const ids = grouper.assign(block, scratch.int32(block.length));
    if (this.firstRows && grouper.count > known) {
      const rows = scratch.int32(grouper.count - known);
      primitives.listFirstRows(ids.length, ids, known, grouper.count, rows);
      this.firstRows = withRoom(this.firstRows, grouper.count);
      for (let i = 0; i < rows.length; i++) this.firstRows[known + i] = block.batch.inputRow(block.from + rows[i]);
    }
    this.rowCount += kept?.length ?? block.length;
    for (const site of this.node.sites) observeArguments(site, block, kept);
    for (const aggregator of this.aggregators.values())
      aggregator.update(block, grouper.keys.length === 0 && kept === null ? null : ids, grouper.count);
    this.gathered?.add(block, kept, ids);
  }
}
