/** A streaming aggregate: the rows go by once, in input order, and only a state per group is kept. */
import type { Data } from 'apache-arrow';
import { kit } from '../../kernels/kit.js';
import { type Ranges, storedRanges } from '../../kernels/ranges.js';
import { Builder } from '../arrow/builder.js';
import { getterOf } from '../arrow/getter.js';
import type { Columns } from '../batch.js';
import { type Cells, type Fold, type Kernels, Status, type StrategyFactory } from '../format.js';
import { chunkOf, type Engine, type Site, timed } from '../plan/site.js';
import { BLOCK_ROWS, heap, scratch, ZEROS } from '../scratch.js';
import type { ValueType } from '../types.js';
import { evaluate } from './evaluate.js';
import type { Reporter } from './failures.js';
import { type Feed, itemLayoutOf, lazy, listCells, literalFeeds, rangeFeeds } from './feeds.js';
import { nullChunk, readItems } from './read-cells.js';
import type { ReporterAt, Segments } from './segments.js';
import { RowStatus } from './status.js';

export class Folder {
  private readonly kernels: Kernels;
  private readonly fold: Fold;
  private readonly literals: readonly (Feed | null)[];
  /** Groups with a cell that its parameter can't hold, and why. */
  private readonly unreadable = new Map<number, unknown>();

  constructor(readonly site: Site) {
    const { kernels, captures } = site.engine as Engine;
    this.kernels = kernels;
    this.fold = (kernels.fold as StrategyFactory<Fold>)(kit, captures, kernels.loop(kit, captures));
    this.literals = literalFeeds(site);
  }

  /** Whether `finish` may have to replay a group that has rows. */
  get mayReplay(): boolean {
    return this.kernels.foldReplays !== false;
  }

  /** `groups` has -1 for a removed row. Null means that all rows are in group 0. */
  update(block: Columns, groups: Int32Array | null, groupCount: number): void {
    const work = (): void => {
      const { args } = this.site;
      const status = new RowStatus(block.length);
      const chunks = args.map((argument) => chunkOf(argument, block));
      for (const [i, chunk] of chunks.entries())
        if (chunk) status.requireAccepted(chunk, args[i].itemType as ValueType);
      const cells = this.cellsOf(chunks, status);
      if (status.seen & Status.Replay) this.noteUnreadable(chunks, status, groups);
      this.fold.update(cells, status.seen === 0 ? groups : withoutLeftOut(groups, status), block.length, groupCount);
    };
    timed(this.site, () => scratch.scope(work));
  }

  /** `gather` gives each group's rows. Without it the groups that are replayed must be empty. */
  finish(groupCount: number, gather: (() => Segments) | undefined, reporterAt: ReporterAt): Data {
    const { site } = this;
    const noRows = site.args.map(({ itemType }) => (itemType ? nullChunk(0) : null));
    const gathered = lazy(gather ?? (() => ({ chunks: noRows, ranges: storedRanges(emptyRanges(groupCount)) })));
    const columns = site.args.map((argument, i) => ({
      empty: rangeFeeds(nullChunk(0), argument, false),
      whole: lazy(() => rangeFeeds(gathered().chunks[i] as Data, argument, false)),
    }));
    // The kernel gets empty ranges; only a replay makes anyone gather the rows.
    const feedAt = (i: number, first: number, count: number): Feed => {
      const ranges = (): Ranges => gathered().ranges.slice(first, first + count, heap);
      return {
        cells: columns[i].empty(emptyRanges(count), ranges).cells,
        getter: (natural) => columns[i].whole()(ranges(), ranges).getter(natural),
      };
    };
    // With no rows at all, the kernel has not heard of the one group of a whole table yet.
    scratch.scope(() => this.fold.update(this.cellsOf(noRows, new RowStatus(0)), null, 0, groupCount));
    const results = new Builder(site.resultType, groupCount);
    for (let first = 0; first < groupCount; first += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, groupCount - first);
      const feeds = this.literals.map((literal, i) => literal ?? feedAt(i, first, count));
      const reporter = gather ? reporterAt(first) : withoutArguments(reporterAt(first));
      timed(site, () => scratch.scope(() => results.append(this.finishBlock(first, count, feeds, reporter))));
    }
    return results.build();
  }

  private finishBlock(first: number, count: number, feeds: readonly Feed[], reporter: Reporter): Data {
    const status = new RowStatus(count);
    for (let row = 0; this.unreadable.size > 0 && row < count; row++) {
      if (!this.unreadable.has(first + row)) continue;
      status.set(row, Status.Null);
      reporter.fail(row, this.unreadable.get(first + row), () => []);
    }
    return evaluate(this.site, { status, feeds, reporter }, (args, out) =>
      this.fold.finish(args, out, status.bytes, first, count),
    );
  }

  private cellsOf(chunks: readonly (Data | null)[], status: RowStatus): Cells[] {
    return this.kernels.args.map((layout, i) => {
      const literal = this.literals[i];
      if (literal !== null) return literal.cells(layout, new RowStatus(1));
      const argument = this.site.args[i];
      const items = readItems(chunks[i] as Data, argument.itemType as ValueType, itemLayoutOf(layout), status, scratch);
      return listCells(argument, emptyRanges(1), items, status.count);
    });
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

function emptyRanges(count: number): Ranges {
  const zeros = count <= BLOCK_ROWS ? ZEROS.subarray(0, count) : new Int32Array(count);
  return { starts: zeros, ends: zeros };
}

function withoutLeftOut(groups: Int32Array | null, { bytes, count }: RowStatus): Int32Array {
  const all = groups ?? ZEROS;
  const kept = scratch.int32(count);
  for (let row = 0; row < count; row++) kept[row] = all[row] | ((0 - bytes[row]) >> 31);
  return kept;
}

function withoutArguments({ skips, fail }: Reporter): Reporter {
  return { skips, fail: (row, cause) => fail(row, cause, () => []) };
}
