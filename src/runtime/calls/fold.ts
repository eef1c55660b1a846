/** A streaming aggregate: the rows go by once, in input order, and only a state per group is kept. */
import type { Data } from 'apache-arrow';
import { type Allocator, type Fold, Status, type StrategyFactory } from '../../abi/format.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import type { Columns } from '../arrow/batch.js';
import { BLOCK_ROWS } from '../arrow/batch.js';
import { type Chunked, ChunkedBuilder } from '../arrow/chunked.js';
import { getterOf } from '../arrow/getter.js';
import { BlockSizer } from '../arrow/sizes.js';
import type { BoundKernels } from '../plan/bound-kernels.js';
import { type PlannedCall, timed } from '../plan/planned-call.js';
import { type ArgumentSource, itemGetterOf, rangeSources } from './argument-sources.js';
import { evaluate } from './evaluate.js';
import type { Reporter } from './failures.js';
import { emptyRanges, ItemReader, withoutLeftOut } from './items.js';
import { nullChunk } from './read-cells.js';
import { type Part, partOf, type ReporterAt, type Segments } from './segments.js';
import { RowStatus } from './status.js';

/** Whether it is a streaming aggregate that may have to replay a group that has rows. */
export function mayReplay({ strategy, bound }: PlannedCall): boolean {
  return strategy === 'fold' && bound?.kernels.foldReplays !== false;
}

export class StreamingAggregator {
  private readonly fold: Fold;
  private readonly reader: ItemReader;
  /** Groups with a cell that its parameter can't hold, and why. */
  private readonly unreadable = new Map<number, unknown>();

  constructor(
    readonly site: PlannedCall,
    memory: Allocator,
  ) {
    const { kit, kernels, captures } = site.bound as BoundKernels;
    this.fold = (kernels.fold as StrategyFactory<Fold>)(kit, captures, kernels.loop(kit, captures), memory);
    this.reader = new ItemReader(site);
  }

  /** `groups` has -1 for a removed row. Null means that all rows are in group 0. */
  update(block: Columns, groups: Int32Array | null, groupCount: number): void {
    const work = (): void => {
      const { chunks, cells, status } = this.reader.read(block);
      if (status.seen & Status.Replay) this.noteUnreadable(chunks, status, groups);
      this.fold.update(cells, status.seen === 0 ? groups : withoutLeftOut(groups, status), block.length, groupCount);
    };
    timed(this.site, () => scratch.scope(work));
  }

  /** `gather` gives segments that have a group's rows. Without it the groups that are replayed must be empty. */
  finish(groupCount: number, gather: ((group: number) => Segments) | undefined, reporterAt: ReporterAt): Chunked {
    const { site } = this;
    const noRows = site.args.map(({ itemType }) => (itemType ? nullChunk(0) : null));
    const rowsOf = (group: number): Part['chunks'] =>
      gather ? partOf(gather(group), [group, group + 1], heap).chunks : noRows;
    const emptySources = site.args.map((argument) => rangeSources(nullChunk(0), argument, false));
    // The kernel gets empty ranges; only a replay makes anyone gather the rows.
    const sourceAt = (i: number, first: number, count: number): ArgumentSource => ({
      cells: emptySources[i](emptyRanges(count), () => emptyRanges(count)).cells,
      getter: (natural) => (row) => {
        const items = rowsOf(first + row)[i] as Data;
        return itemGetterOf(items, site.args[i], natural)(0, items.length);
      },
    });
    // With no rows at all, the kernel has not heard of the one group of a whole table yet.
    scratch.scope(() => this.fold.update(this.reader.cellsOf(noRows, new RowStatus(0)), null, 0, groupCount));
    const results = new ChunkedBuilder(site.resultType, groupCount);
    const blockSize = new BlockSizer(BLOCK_ROWS, [site.resultType]);
    const finishNext = (): void => {
      const first = results.length;
      const count = Math.min(blockSize.rows, groupCount - first);
      const sources = this.reader.literals.map((literal, i) => literal ?? sourceAt(i, first, count));
      const data = this.finishBlock(
        first,
        count,
        sources,
        gather ? reporterAt(first) : withoutArguments(reporterAt(first)),
      );
      blockSize.observe([data]);
      results.append(data);
    };
    while (results.length < groupCount) timed(site, () => scratch.scope(finishNext));
    return results.build();
  }

  private finishBlock(first: number, count: number, sources: readonly ArgumentSource[], reporter: Reporter): Data {
    const status = new RowStatus(count);
    for (let row = 0; this.unreadable.size > 0 && row < count; row++) {
      if (!this.unreadable.has(first + row)) continue;
      status.set(row, Status.Null);
      reporter.fail(row, this.unreadable.get(first + row), () => []);
    }
    return evaluate(this.site, { status, sources, reporter }, (args, out) =>
      this.fold.finish(args, out, status.bytes, first, count),
    );
  }

  private noteUnreadable(
    chunks: readonly (Data | null)[],
    { bytes, count }: RowStatus,
    groups: Int32Array | null,
  ): void {
    const getters = this.site.args.map(
      ({ name, itemType }, i) => itemType && getterOf(chunks[i] as Data, itemType, name),
    );
    for (let row = 0; row < count; row++) {
      const group = groups?.[row] ?? 0;
      if (bytes[row] !== Status.Replay || group < 0 || this.unreadable.has(group)) continue;
      try {
        for (const get of getters) get?.(row);
      } catch (error) {
        this.unreadable.set(group, error);
      }
    }
  }
}

function withoutArguments({ skips, fail }: Reporter): Reporter {
  return { skips, fail: (row, cause) => fail(row, cause, () => []) };
}
