/** Calls on ranges of columns: groups, frames and batches alike. */
import { type Data, Type } from 'apache-arrow';
import { type Allocator, heap, scratch } from '../../kernels/memory.js';
import { primitives } from '../../kernels/primitives/index.js';
import type { RangeList, Ranges } from '../../kernels/ranges.js';
import { Builder } from '../arrow/builder.js';
import { slice } from '../arrow/data.js';
import { unacceptedOf } from '../arrow/nulls.js';
import { Status } from '../format.js';
import { type BoundArgument, blockRowsFor, type Site, timed } from '../plan/site.js';
import type { Run } from '../run.js';
import type { Task } from '../stream.js';
import { computeFor } from './compute.js';
import { evaluate } from './evaluate.js';
import type { Reporter } from './failures.js';
import { columnFeed, type Feed, literalFeeds, rangeFeeds } from './feeds.js';
import { RowStatus } from './status.js';

export interface Segments {
  readonly ranges: RangeList;
  /** For each argument: the items that the ranges index, or a cell per range for a key, or null for a literal. */
  readonly chunks: readonly (Data | null)[];
  /** For what is worked out once for all the ranges. By default the heap. */
  readonly memory?: Allocator;
  /** The results may be in `memory` too, since the caller copies them. */
  readonly copiesResults?: boolean;
}

/** Gives the reporter for a block that starts at this range. */
export type ReporterAt = (first: number) => Reporter;

/** Keeps a block's list results in the cache, and a block of long frames from delaying an abort. */
const BLOCK_ITEMS = { lists: 1 << 15, others: 1 << 24 };

/** The result of the call on each range. */
export function* callSegments(site: Site, segments: Segments, reporterAt: ReporterAt, run: Run): Task<Data> {
  const { chunks, ranges: all, memory = heap } = segments;
  const compute = computeFor(site, memory);
  const blockRows = blockRowsFor([site]);
  const literals = literalFeeds(site);
  const ranged = site.args.map(
    (argument, i) => argument.itemType && rangeFeeds(chunks[i] as Data, argument, site.use === 'table', memory),
  );
  const results = resultBuilder(site, segments);
  const callBlock = (from: number): void => {
    const ranges = limited(site, all.slice(from, Math.min(from + blockRows, all.count), scratch), run);
    const status = new RowStatus(ranges.starts.length);
    // An error's arguments are decoded when the scratch memory is long gone.
    const lasting = (): Ranges => all.slice(from, from + status.count, heap);
    if (site.use === 'transform') skipEmpty(ranges, status);
    const feeds = literals.map(
      (literal, i) =>
        literal ??
        ranged[i]?.(ranges, lasting) ??
        keyFeed(slice(chunks[i] as Data, from, status.count), site.args[i], status),
    );
    results.append(evaluate(site, { status, feeds, ranges, reporter: reporterAt(from) }, compute));
  };
  while (results.length < all.count) {
    timed(site, () => scratch.scope(() => callBlock(results.length)));
    yield* run.breathe();
  }
  return results.build();
}

export function resultBuilder(site: Site, { ranges, chunks, memory, copiesResults }: Segments): Builder {
  const itemCount = site.use === 'transform' ? chunks.find((chunk) => chunk !== null)?.length : 0;
  return new Builder(site.resultType, ranges.count, itemCount, copiesResults ? memory : heap);
}

/** As many of the ranges as one block takes. */
function limited(site: Site, ranges: Ranges, { signal }: Run): Ranges {
  const { starts, ends } = ranges;
  const lists = site.resultType.typeId === Type.List;
  const limit = lists ? BLOCK_ITEMS.lists : BLOCK_ITEMS.others;
  if (!lists && (signal === undefined || site.strategy === 'growing' || site.strategy === 'sliding')) return ranges;
  const count = primitives.rangesWithin(starts.length, starts, ends, limit);
  return { starts: starts.subarray(0, count), ends: ends.subarray(0, count) };
}

/** A key with a null that the parameter does not accept is replayed, which raises the error. */
function keyFeed(keys: Data, argument: BoundArgument, status: RowStatus): Feed {
  const marks = unacceptedOf(keys, argument.type, scratch);
  for (let row = 0; marks !== null && row < marks.length; row++) if (marks[row] !== 0) status.replay(row);
  return columnFeed(keys, argument);
}

/** A partition whose rows were all left out has nothing to transform. */
function skipEmpty({ starts, ends }: Ranges, status: RowStatus): void {
  for (let row = 0; row < status.count; row++) if (starts[row] === ends[row]) status.set(row, Status.Null);
}
