/** Calls on ranges of columns: groups, frames and batches alike. */
import { type Data, Type } from 'apache-arrow';
import { type Allocator, Status } from '../../abi/format.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { type RangeList, type Ranges, storedRanges } from '../../kernels/ranges.js';
import { type Chunked, ChunkedBuilder } from '../arrow/chunked.js';
import { slice } from '../arrow/data.js';
import { unacceptedOf } from '../arrow/nulls.js';
import { BlockSizer, type Piece, piecesBetween } from '../arrow/sizes.js';
import { type BoundArgument, blockRowsFor, type PlannedCall, timed } from '../plan/planned-call.js';
import { isIncremental } from '../plan/strategy.js';
import type { Run } from '../run/run.js';
import type { Task } from '../run/stream.js';
import { type ArgumentSource, columnSource, literalSources, rangeSources } from './argument-sources.js';
import { computeFor } from './compute.js';
import { evaluate } from './evaluate.js';
import type { Reporter } from './failures.js';
import { RowStatus } from './status.js';

export interface Segments {
  readonly ranges: RangeList;
  readonly itemCount: number;
  /** For each argument: those items, or for a key a cell for each of those ranges, or null for a literal. */
  chunksOf(ranges: Piece, items: Piece): readonly (Data | null)[];
  /** Ranges at which to cut, for the rest to fit in chunks. With any, starts and ends never go back. */
  readonly cuts?: readonly number[];
  /** For what is worked out once for all the ranges. By default the heap. */
  readonly memory?: Allocator;
  /** The results may be in `memory` too, since the caller copies them. */
  readonly copiesResults?: boolean;
}

/** Some of the ranges, with the chunks that they index. */
export interface Part {
  readonly ranges: RangeList;
  readonly chunks: readonly (Data | null)[];
  readonly memory?: Allocator;
}

/** Gives the reporter for a block that starts at this range. */
export type ReporterAt = (first: number) => Reporter;

/** Keeps a block's list results in the cache, and a block of long frames from delaying an abort. */
const BLOCK_ITEMS = { lists: 1 << 15, others: 1 << 22 };

/** The result of the call on each range. */
export function* callSegments(site: PlannedCall, segments: Segments, reporterAt: ReporterAt, run: Run): Task<Chunked> {
  const results = resultBuilder(site, segments);
  for (const piece of piecesBetween([0, ...(segments.cuts ?? []), segments.ranges.count]))
    yield* callPart(site, partOf(segments, piece, heap), results, reporterAt, run);
  return results.build();
}

/** Appends the result of the call on each range, or until `stops` between blocks. `reporterAt` counts the earlier results too. */
export function* callPart(
  site: PlannedCall,
  part: Part,
  results: ChunkedBuilder,
  reporterAt: ReporterAt,
  run: Run,
  stops?: () => boolean,
): Task<void> {
  const { chunks, ranges: all, memory = heap } = part;
  const compute = computeFor(site, memory);
  const blockSize = new BlockSizer(blockRowsFor([site]), [site.resultType]);
  const literals = literalSources(site);
  const mayStop = run.signal !== undefined || stops !== undefined;
  const ranged = site.args.map(
    (argument, i) => argument.itemType && rangeSources(chunks[i] as Data, argument, site.use === 'table', memory),
  );
  const callBlock = (from: number): void => {
    const ranges = limited(site, all.slice(from, Math.min(from + blockSize.rows, all.count), scratch), mayStop);
    const status = new RowStatus(ranges.starts.length);
    // An error's arguments are decoded when the scratch memory is long gone.
    const lasting = (): Ranges => all.slice(from, from + status.count, heap);
    if (site.use === 'transform') skipEmpty(ranges, status);
    const sources = literals.map(
      (literal, i) =>
        literal ??
        ranged[i]?.(ranges, lasting) ??
        keySource(slice(chunks[i] as Data, from, status.count), site.args[i], status),
    );
    const carried = site.carrier && run.carried(site.carrier);
    const data = evaluate(site, { status, sources, ranges, carried, reporter: reporterAt(results.length) }, compute);
    blockSize.observe([data]);
    results.append(data);
  };
  for (const first = results.length; results.length < first + all.count && !stops?.(); ) {
    timed(site, () => scratch.scope(() => callBlock(results.length - first)));
    yield* run.yieldForAbort();
  }
}

export function resultBuilder(
  site: PlannedCall,
  { ranges, itemCount, memory, copiesResults }: Omit<Segments, 'chunksOf'>,
): ChunkedBuilder {
  // A table UDF may return far fewer rows, but an arena's pages are there already.
  const itemCapacity = site.use === 'transform' || (site.use === 'table' && copiesResults) ? itemCount : 0;
  return new ChunkedBuilder(site.resultType, ranges.count, itemCapacity, copiesResults ? memory : heap);
}

/** For results that are copied elsewhere before the part's memory goes. */
export function partBuilder(site: PlannedCall, { ranges, chunks, memory }: Part): ChunkedBuilder {
  const itemCount = chunks.find((chunk) => chunk !== null)?.length ?? 0;
  return resultBuilder(site, { ranges, itemCount, memory, copiesResults: true });
}

/** The ranges `from` to `to` with only their own items. `memory` is for their bounds. */
export function partOf(segments: Segments, [from, to]: Piece, memory: Allocator): Part {
  const { ranges, itemCount, chunksOf } = segments;
  if (to - from === ranges.count)
    return { ranges, chunks: chunksOf([from, to], [0, itemCount]), memory: segments.memory };
  const { starts, ends } = ranges.slice(from, to, memory);
  const rebased = (bounds: Int32Array): Int32Array => {
    const own = memory.int32(bounds.length);
    primitives.shiftWords(bounds.length, bounds, -starts[0], own);
    return own;
  };
  return {
    ranges: storedRanges({ starts: rebased(starts), ends: rebased(ends) }),
    chunks: chunksOf([from, to], [starts[0], ends[to - from - 1]]),
  };
}

/** As many of the ranges as one block takes. */
function limited(site: PlannedCall, ranges: Ranges, mayStop: boolean): Ranges {
  const { starts, ends } = ranges;
  const lists = site.resultType.typeId === Type.List;
  const limit = lists ? BLOCK_ITEMS.lists : BLOCK_ITEMS.others;
  if (!lists && (!mayStop || isIncremental(site))) return ranges;
  const count = primitives.rangesWithin(starts.length, starts, ends, limit);
  return { starts: starts.subarray(0, count), ends: ends.subarray(0, count) };
}

/** A key with a null that the parameter does not accept is replayed, which raises the error. */
function keySource(keys: Data, argument: BoundArgument, status: RowStatus): ArgumentSource {
  const marks = unacceptedOf(keys, argument.type, scratch);
  for (let row = 0; marks !== null && row < marks.length; row++) if (marks[row] !== 0) status.replay(row);
  return columnSource(keys, argument);
}

/** A partition whose rows were all left out has nothing to transform. */
function skipEmpty({ starts, ends }: Ranges, status: RowStatus): void {
  for (let row = 0; row < status.count; row++) if (starts[row] === ends[row]) status.set(row, Status.Null);
}
