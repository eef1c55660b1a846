/** Calls on ranges of columns: groups, frames and batches alike. */
import { type Data, Type } from 'apache-arrow';
import type { Ranges } from '../../kernels/frames.js';
import { Builder } from '../arrow/builder.js';
import { slice } from '../arrow/data.js';
import { unacceptedOf } from '../arrow/nulls.js';
import { Status } from '../format.js';
import { type Site, timed } from '../plan/site.js';
import type { Run } from '../run.js';
import { BLOCK_ROWS, scratch } from '../scratch.js';
import type { Task } from '../stream.js';
import { computeFor } from './compute.js';
import { evaluate } from './evaluate.js';
import type { Reporter } from './failures.js';
import { columnFeed, literalFeeds, rangeFeeds } from './feeds.js';
import { RowStatus } from './status.js';

export interface Segments extends Ranges {
  /** For each argument: the items that the ranges index, or a cell per range for a key, or null for a literal. */
  readonly chunks: readonly (Data | null)[];
}

/** Gives the reporter for a block that starts at this range. */
export type ReporterAt = (first: number) => Reporter;

/** Keeps a block's list results in the cache, and a block of long frames from delaying an abort. */
const BLOCK_ITEMS = { lists: 1 << 15, others: 1 << 24 };

/** The result of the call on each range. */
export function* callSegments(site: Site, segments: Segments, reporterAt: ReporterAt, run: Run): Task<Data> {
  const { chunks, starts, ends } = segments;
  const compute = computeFor(site);
  const literals = literalFeeds(site);
  const ranged = site.args.map(
    (argument, i) => argument.itemType && rangeFeeds(chunks[i] as Data, argument, site.use === 'table'),
  );
  const itemCount = site.use === 'transform' ? (ends.at(-1) ?? 0) : 0;
  const results = new Builder(site.resultType, starts.length, itemCount);
  for (let from = 0, to = 0; from < starts.length; from = to) {
    to = blockEnd(site, segments, from);
    const ranges = { starts: starts.subarray(from, to), ends: ends.subarray(from, to) };
    const callBlock = (): void => {
      const status = new RowStatus(to - from);
      if (site.use === 'transform') skipEmpty(ranges, status);
      const feeds = literals.map((literal, i) => {
        const feed = literal ?? ranged[i]?.(ranges);
        if (feed !== undefined) return feed;
        const keys = slice(chunks[i] as Data, from, to - from);
        unacceptedOf(keys, site.args[i].type, scratch)?.forEach((marked, row) => void (marked && status.replay(row)));
        return columnFeed(keys, site.args[i]);
      });
      results.append(evaluate(site, { status, feeds, ranges, reporter: reporterAt(from) }, compute));
    };
    timed(site, () => scratch.scope(callBlock));
    yield* run.breathe();
  }
  return results.build();
}

function blockEnd(site: Site, { starts, ends }: Ranges, from: number): number {
  const last = Math.min(from + BLOCK_ROWS, starts.length);
  const lists = site.resultType.typeId === Type.List;
  if (!lists && (site.strategy === 'growing' || site.strategy === 'sliding')) return last;
  const limit = lists ? BLOCK_ITEMS.lists : BLOCK_ITEMS.others;
  let to = from;
  for (let items = 0; to < last && items < limit; to++) items += ends[to] - starts[to];
  return to;
}

/** A partition whose rows were all left out has nothing to transform. */
function skipEmpty({ starts, ends }: Ranges, status: RowStatus): void {
  for (let row = 0; row < status.count; row++) if (starts[row] === ends[row]) status.set(row, Status.Null);
}
