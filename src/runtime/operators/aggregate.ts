/** `agg` and `apply`. The scalar steps before them, the grouping and every streaming aggregate share one scan. */
import type { Data } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { lazy } from '../../common/lazy.js';
import { takeWords } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { Batch, type Block, type ColumnRef, type Columns } from '../arrow/batch.js';
import { Builder } from '../arrow/builder.js';
import { alignedPieces, type Chunked } from '../arrow/chunked.js';
import { plainType } from '../arrow/kinds.js';
import { Failures } from '../calls/failures.js';
import { StreamingAggregator } from '../calls/fold.js';
import type { ReporterAt, Segments } from '../calls/segments.js';
import { Gatherer } from '../groups/gatherer.js';
import { Grouper } from '../groups/grouper.js';
import { observeArguments } from '../plan/losses.js';
import { columnsRead, isPure, type PlannedCall } from '../plan/planned-call.js';
import type { AggregateNode, ProjectStep } from '../plan/planner.js';
import { flatMap, type Stream } from '../run/stream.js';
import { TableRows } from './apply.js';
import type { OperatorContext } from './operator.js';
import { Projector } from './project.js';

export function* aggregate(node: AggregateNode, input: Stream, { run, callSegments }: OperatorContext): Stream {
  const { steps, keys, keyOutputs, sites } = node;
  const grouper = new Grouper(keys, run.memory);
  const aggregators = new Map(
    sites.filter((site) => site.strategy === 'fold').map((site) => [site, new StreamingAggregator(site, run.memory)]),
  );
  // A group to replay is found by scanning again, which only pure steps allow.
  const repeatable = steps.every((step) => step.kind === 'filter' || isPure(step.site));
  const mayReplay = (site: PlannedCall): boolean => aggregators.get(site)?.mayReplay === true;
  const replaying = sites.filter(mayReplay);
  const isGathered = (site: PlannedCall): boolean => !aggregators.has(site) || (!repeatable && mayReplay(site));
  const gathering = sites.filter(isGathered);
  const rows = new GroupedRows(gathering, grouper, run.memory);
  const keptBatches: Batch[] = [];
  const projector = new Projector(steps, run.onError, [...aggregators.keys()]);
  let rowCount = 0;

  const consume = (block: Block, kept: Int32Array | null): void => {
    const ids = grouper.assign(block, scratch.int32(block.length));
    rowCount += kept?.length ?? block.length;
    for (const site of sites) observeArguments(site, block, kept);
    for (const aggregator of aggregators.values())
      aggregator.update(block, keys.length === 0 && kept === null ? null : ids, grouper.count);
    if (gathering.length > 0) rows.add(block, kept, ids);
  };
  yield* flatMap<never>(input, function* (batch) {
    if (repeatable && replaying.length > 0) keptBatches.push(batch);
    for (const block of batch.blocks(projector.blockSize)) {
      projector.project(block, consume);
      yield* run.yieldForAbort();
    }
  });

  const isTable = sites[0]?.use === 'table';
  if (grouper.count === 0 || (isTable && rowCount === 0)) return;
  const rescanned = lazy(() => rescan(keptBatches, steps, new GroupedRows(replaying, grouper, run.memory), grouper));
  const keyOf = grouper.keyReader();
  const failures = new Failures(run.onError, (group) => ({ key: keyOf(group) }));
  const columns = new Map<ColumnRef, Chunked>();
  for (const site of sites) {
    const reporterAt: ReporterAt = (first) => failures.reporter(site, (row) => first + row);
    const source = isGathered(site) ? () => rows : mayReplay(site) ? rescanned : undefined;
    const folded = aggregators.get(site)?.finish(grouper.count, source && (() => source().segments(site)), reporterAt);
    columns.set(site.output, folded ?? (yield* callSegments(site, rows.segments(site), reporterAt, run)));
    site.stats.rows += rowCount;
  }
  failures.deliver();
  if (isTable) return yield* new TableRows(sites[0]).batchesOf(columns.get(sites[0].output) as Chunked);
  for (const [i, column] of grouper.keyColumns().entries()) columns.set(keyOutputs[i], column);
  for (const [from, to] of alignedPieces([...columns.values()], 0, grouper.count)) {
    const chunks = [...columns].map(([ref, column]) => [ref, column.slice(from, to - from)] as const);
    yield new Batch(to - from, new Map(chunks), from);
  }
}

/** Repeats the scan quietly: its errors and statistics were reported the first time. */
function rescan(
  batches: readonly Batch[],
  steps: readonly ProjectStep[],
  rows: GroupedRows,
  grouper: Grouper,
): GroupedRows {
  const quiet = steps.map((step) =>
    step.kind === 'call' ? { ...step, site: { ...step.site, readings: [], stats: { ...step.site.stats } } } : step,
  );
  const projector = new Projector(quiet, 'null');
  for (const batch of batches) {
    for (const block of batch.blocks(projector.blockSize)) {
      projector.project(block, (_, kept) => rows.add(block, kept, grouper.assign(block, scratch.int32(block.length))));
    }
  }
  return rows;
}

/** The columns that some sites need whole, with the group of each row. */
class GroupedRows {
  private readonly refs: readonly ColumnRef[];
  private readonly parts: Columns[] = [];
  private readonly ids: Int32Array[] = [];
  private readonly gatherer = lazy(() => {
    const ids = this.memory.int32(this.parts.reduce((total, part) => total + part.length, 0));
    let at = 0;
    for (const part of this.ids) {
      ids.set(part, at);
      at += part.length;
    }
    return new Gatherer(ids, this.grouper.count, this.memory);
  });

  constructor(
    sites: readonly PlannedCall[],
    private readonly grouper: Grouper,
    private readonly memory: Allocator,
  ) {
    this.refs = [...new Set(sites.flatMap(columnsRead))];
  }

  add(block: Block, kept: Int32Array | null, ids: Int32Array): void {
    const count = kept?.length ?? block.length;
    const lasting = (ref: ColumnRef): Data =>
      kept === null && !block.computed.has(ref)
        ? block.column(ref)
        : new Builder(plainType(ref.type), count, 0, this.memory).append(block.column(ref), kept).build();
    this.parts.push(new Batch(count, new Map(this.refs.map((ref) => [ref, lasting(ref)]))));
    const own = this.memory.int32(count);
    if (kept === null) own.set(ids);
    else takeWords(ids, kept, own);
    this.ids.push(own);
  }

  segments(site: PlannedCall): Segments {
    const { grouper } = this;
    const keys = lazy(() => grouper.keyColumns());
    return this.gatherer().groups(site, this.parts, (ref) => keys()[grouper.keys.indexOf(ref)]);
  }
}
