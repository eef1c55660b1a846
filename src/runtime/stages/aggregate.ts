/** `agg` and `apply`. The scalar steps before them, the grouping and every streaming aggregate share one scan. */
import type { Data } from 'apache-arrow';
import { takeWords } from '../../kernels/copy.js';
import { type Allocator, scratch } from '../../kernels/memory.js';
import { Builder } from '../arrow/builder.js';
import { alignedPieces, type Chunked } from '../arrow/chunked.js';
import { plainType } from '../arrow/kinds.js';
import { Batch, type Block, type Columns, type Slot } from '../batch.js';
import { Failures } from '../calls/failures.js';
import { lazy } from '../calls/feeds.js';
import { Folder } from '../calls/fold.js';
import type { ReporterAt, Segments } from '../calls/segments.js';
import { Gatherer } from '../groups/gatherer.js';
import { Grouper } from '../groups/grouper.js';
import { observeArguments } from '../plan/losses.js';
import type { AggregateStage, ScanStep } from '../plan/planner.js';
import { isPure, type Site, slotsRead } from '../plan/site.js';
import type { Run } from '../run.js';
import { flatMap, type Stream } from '../stream.js';
import { callSegmentsOnThreads } from '../threads/segments.js';
import { Scanner } from './scan.js';
import { TableRows } from './table.js';

export function* aggregate(stage: AggregateStage, steps: readonly ScanStep[], input: Stream, run: Run): Stream {
  const { keys, keyOutputs, sites } = stage;
  const grouper = new Grouper(keys, run.memory);
  const folders = new Map(
    sites.filter((site) => site.strategy === 'fold').map((site) => [site, new Folder(site, run.memory)]),
  );
  // A group to replay is found by scanning again, which only pure steps allow.
  const repeatable = steps.every((step) => step.kind === 'filter' || isPure(step.site));
  const mayReplay = (site: Site): boolean => folders.get(site)?.mayReplay === true;
  const replaying = sites.filter(mayReplay);
  const isGathered = (site: Site): boolean => !folders.has(site) || (!repeatable && mayReplay(site));
  const gathering = sites.filter(isGathered);
  const rows = new GroupedRows(gathering, grouper, run.memory);
  const keptBatches: Batch[] = [];
  const scanner = new Scanner(steps, run.onError, [...folders.keys()]);
  let rowCount = 0;

  const consume = (block: Block, kept: Int32Array | null): void => {
    const ids = grouper.assign(block, scratch.int32(block.length));
    rowCount += kept?.length ?? block.length;
    for (const site of sites) observeArguments(site, block, kept);
    for (const folder of folders.values())
      folder.update(block, keys.length === 0 && kept === null ? null : ids, grouper.count);
    if (gathering.length > 0) rows.add(block, kept, ids);
  };
  yield* flatMap<never>(input, function* (batch) {
    if (repeatable && replaying.length > 0) keptBatches.push(batch);
    for (const block of batch.blocks(scanner.blockSize)) {
      scanner.scan(block, consume);
      yield* run.breathe();
    }
  });

  const isTable = sites[0]?.use === 'table';
  if (grouper.count === 0 || (isTable && rowCount === 0)) return;
  const rescanned = lazy(() => rescan(keptBatches, steps, new GroupedRows(replaying, grouper, run.memory), grouper));
  const keyOf = grouper.keyReader();
  const failures = new Failures(run.onError, (group) => ({ key: keyOf(group) }));
  const columns = new Map<Slot, Chunked>();
  for (const site of sites) {
    const reporterAt: ReporterAt = (first) => failures.reporter(site, (row) => first + row);
    const source = isGathered(site) ? () => rows : mayReplay(site) ? rescanned : undefined;
    const folded = folders.get(site)?.finish(grouper.count, source && (() => source().segments(site)), reporterAt);
    columns.set(site.output, folded ?? (yield* callSegmentsOnThreads(site, rows.segments(site), reporterAt, run)));
    site.stats.rows += rowCount;
  }
  failures.deliver();
  if (isTable) return yield* new TableRows(sites[0]).batchesOf(columns.get(sites[0].output) as Chunked);
  for (const [i, column] of grouper.keyColumns().entries()) columns.set(keyOutputs[i], column);
  for (const [from, to] of alignedPieces([...columns.values()], 0, grouper.count)) {
    const chunks = [...columns].map(([slot, column]) => [slot, column.slice(from, to - from)] as const);
    yield new Batch(to - from, new Map(chunks), from);
  }
}

/** Repeats the scan quietly: its errors and statistics were reported the first time. */
function rescan(
  batches: readonly Batch[],
  steps: readonly ScanStep[],
  rows: GroupedRows,
  grouper: Grouper,
): GroupedRows {
  const quiet = steps.map((step) =>
    step.kind === 'call' ? { ...step, site: { ...step.site, readings: [], stats: { ...step.site.stats } } } : step,
  );
  const scanner = new Scanner(quiet, 'null');
  for (const batch of batches) {
    for (const block of batch.blocks(scanner.blockSize)) {
      scanner.scan(block, (_, kept) => rows.add(block, kept, grouper.assign(block, scratch.int32(block.length))));
    }
  }
  return rows;
}

/** The columns that some sites need whole, with the group of each row. */
class GroupedRows {
  private readonly slots: readonly Slot[];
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
    sites: readonly Site[],
    private readonly grouper: Grouper,
    private readonly memory: Allocator,
  ) {
    this.slots = [...new Set(sites.flatMap(slotsRead))];
  }

  add(block: Block, kept: Int32Array | null, ids: Int32Array): void {
    const count = kept?.length ?? block.length;
    const lasting = (slot: Slot): Data =>
      kept === null && !block.computed.has(slot)
        ? block.column(slot)
        : new Builder(plainType(slot.type), count, 0, this.memory).append(block.column(slot), kept).build();
    this.parts.push(new Batch(count, new Map(this.slots.map((slot) => [slot, lasting(slot)]))));
    const own = this.memory.int32(count);
    if (kept === null) own.set(ids);
    else takeWords(ids, kept, own);
    this.ids.push(own);
  }

  segments(site: Site): Segments {
    const { grouper } = this;
    const keys = lazy(() => grouper.keyColumns());
    return this.gatherer().groups(site, this.parts, (slot) => keys()[grouper.keys.indexOf(slot)]);
  }
}
