/** The input of streaming aggregates that may have to replay a group, whose rows are found by scanning it again. */
import { lazy } from '../../common/lazy.js';
import { memo } from '../../common/memo.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { groupTooLarge } from '../api/errors.js';
import type { Batch, Block, ColumnRef } from '../arrow/batch.js';
import { bytesIn } from '../arrow/batches.js';
import type { Segments } from '../calls/segments.js';
import { GroupedRows } from '../groups/grouped-rows.js';
import type { Grouper } from '../groups/grouper.js';
import { columnsRead, type PlannedCall } from '../plan/planned-call.js';
import { type ProjectStep, readsOf } from '../plan/planner.js';
import { Spool } from '../run/fragments.js';
import type { OperatorContext } from './operator.js';
import { Projector } from './project.js';

/** How much of a stream stays in memory, and how much of it one scan gathers if there is no limit. */
const BYTES = { kept: 1 << 25, gathered: 1 << 28 };
/** For a row's group and position. */
const BYTES_PER_ROW = 16;

/** The rows of the groups `from` up to `to`. */
interface Gathering {
  readonly from: number;
  readonly to: number;
  readonly rows: GroupedRows;
  readonly segments: Map<PlannedCall, Segments>;
}

export class ReplayLog {
  private readonly spool: Spool;
  private readonly entries: { readonly load: () => Batch; readonly steps: readonly ProjectStep[] }[] = [];
  private readonly refs: readonly ColumnRef[];
  private rows = 0;
  private bytes = 0;
  private latest: Gathering | undefined;
  private failure: { error: unknown } | undefined;
  /** The size of group `g` is at `g + 1`. */
  private readonly sizes = lazy(() => {
    const sizes = new Int32Array(this.grouper.count + 1);
    this.rescan((_block, _kept, ids) => primitives.countGroups(ids.length, ids, sizes));
    return sizes;
  });

  constructor(
    private readonly sites: readonly PlannedCall[],
    private readonly grouper: Grouper,
    private readonly context: OperatorContext,
  ) {
    const { run, inMemory, limit } = context;
    this.spool = new Spool(run.file, inMemory ? Infinity : Math.min(BYTES.kept, limit / 4));
    this.refs = [...grouper.keys, ...sites.flatMap(columnsRead)];
  }

  /** `steps` are pure, and have yet to run on the batch. */
  add(whole: Batch, steps: readonly ProjectStep[]): void {
    const batch = whole.only([...this.refs, ...steps.flatMap(readsOf)]);
    this.entries.push({ load: this.spool.keep(batch), steps });
    this.rows += batch.length;
    this.bytes += 2 * bytesIn(batch) + BYTES_PER_ROW * batch.length;
  }

  /** Only the range of `group`, and of some groups after it, has its rows. */
  segments(site: PlannedCall, group: number): Segments {
    this.rethrow();
    try {
      if (!this.latest || group < this.latest.from || group >= this.latest.to) this.latest = this.gather(group);
    } catch (error) {
      this.failure = { error };
      throw error;
    }
    const { rows, segments } = this.latest;
    return memo(segments, site, () => rows.segments(site));
  }

  /** An error of `segments` is raised inside a call, but must stop the query whatever `onError` says. */
  rethrow(): void {
    if (this.failure) throw this.failure.error;
  }

  private gather(group: number): Gathering {
    const { grouper, context } = this;
    const room = context.limit < Infinity || context.inMemory ? context.limit : BYTES.gathered;
    const fits = this.bytes <= room;
    const [from, to] = fits ? [0, grouper.count] : [group, this.endOfGroupsWithin(room / 2, group)];
    const rows = new GroupedRows(this.sites, grouper, fits ? context.run.memory : heap);
    this.rescan((block, kept, ids) => rows.add(block, fits ? kept : rowsOfGroups(ids, from, to), ids));
    return { from, to, rows, segments: new Map() };
  }

  private endOfGroupsWithin(room: number, first: number): number {
    const { grouper, context } = this;
    const bytesOf = (group: number): number => ((this.sizes()[group + 1] >>> 0) * this.bytes) / this.rows;
    if (bytesOf(first) > context.limit) throw groupTooLarge(grouper.keyReader()(first), bytesOf(first), context.limit);
    let end = first + 1;
    for (let total = bytesOf(first); end < grouper.count && total + bytesOf(end) <= room; end++) total += bytesOf(end);
    return end;
  }

  private rescan(visit: (block: Block, kept: Int32Array | null, ids: Int32Array) => void): void {
    const projectors = new Map<readonly ProjectStep[], Projector>();
    for (const { load, steps } of this.entries) {
      const projector = memo(projectors, steps, () => new Projector(steps.map(quiet), 'null'));
      for (const block of load().blocks(projector.blockSize))
        projector.project(block, (_, kept) =>
          visit(block, kept, this.grouper.assign(block, scratch.int32(block.length))),
        );
    }
  }
}

/** Its errors and statistics were reported the first time. */
function quiet(step: ProjectStep): ProjectStep {
  return step.kind === 'call' ? { ...step, site: { ...step.site, readings: [], stats: { ...step.site.stats } } } : step;
}

function rowsOfGroups(ids: Int32Array, from: number, to: number): Int32Array {
  const rows = scratch.int32(ids.length);
  let count = 0;
  for (let row = 0; row < ids.length; row++) if (ids[row] >= from && ids[row] < to) rows[count++] = row;
  return rows.subarray(0, count);
}
