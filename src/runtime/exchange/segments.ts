/** Groups and frames split by range. No range is ever cut, so the results are those of one thread. */
import type { Data } from 'apache-arrow';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { type RangeList, sampleLengths } from '../../kernels/ranges.js';
import { Batch, type ColumnRef } from '../arrow/batch.js';
import type { Chunked } from '../arrow/chunked.js';
import { INT32, intChunk } from '../arrow/serialize.js';
import { type Piece, piecesBetween } from '../arrow/sizes.js';
import {
  callPart,
  callSegments,
  partBuilder,
  partOf,
  type ReporterAt,
  resultBuilder,
  type Segments,
} from '../calls/segments.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { isIncremental } from '../plan/strategy.js';
import { decodedLayout, load, resultLayout, serialize } from '../run/fragments.js';
import type { Run } from '../run/run.js';
import type { Task } from '../run/stream.js';
import { dispatch, type Work } from './dispatch.js';
import type { Pool } from './pool.js';
import { whyNotPortable } from './portable.js';
import { repaysWorkers } from './rules.js';

/** Enough to even out the load. A growing frame must catch up at the start of each part, so it gets only one. */
const PARTS_PER_THREAD = 8;

/** `callSegments`, on the pool's threads if the site can go there. */
export function* callSegmentsOnThreads(
  pool: Pool,
  site: PlannedCall,
  segments: Segments,
  reporterAt: ReporterAt,
  run: Run,
): Task<Chunked> {
  const isGrowing = site.strategy === 'growing';
  // A transform in scans that is called here has a group to replay.
  const stays = pool.size === 1 || site.strategy === 'scans' || (pool.onDemand && isGrowing) || whyNotPortable(site);
  if (stays) return yield* callSegments(site, segments, reporterAt, run);
  const { ranges, itemCount, cuts = [] } = segments;
  const results = resultBuilder(site, segments);
  const started = site.stats.ms;
  const wantsWorkers = (): boolean => {
    const [ms, done] = [site.stats.ms - started, results.length / ranges.count];
    return !pool.onDemand || (done <= 0.5 && repaysWorkers(ms, done * itemCount));
  };
  for (const piece of piecesBetween([0, ...cuts, ranges.count])) {
    if (results.length < piece[0] || wantsWorkers()) break;
    yield* callPart(site, partOf(segments, piece, heap), results, reporterAt, run, wantsWorkers);
  }
  if (results.length === ranges.count) return results.build();
  const bounds = [...cuts, ...cutsOf(site, ranges, pool.size * (isGrowing ? 1 : PARTS_PER_THREAD))];
  const pieces = piecesBetween([results.length, ...bounds.filter((bound) => bound > results.length)]);
  for (const item of dispatch(pieces, workOf(site, segments, reporterAt, run), pool)) {
    if (item instanceof Promise) yield item;
    else for (const chunk of item) results.append(chunk);
  }
  return results.build();
}

function workOf(site: PlannedCall, segments: Segments, reporterAt: ReporterAt, run: Run): Work<Piece, Iterable<Data>> {
  const types = segments.chunksOf([0, 0], [0, 0]).flatMap((chunk) => chunk?.type ?? []);
  const inputs = [...types, INT32, INT32].map((type): ColumnRef => ({ name: 'argument', type }));
  const output: ColumnRef = { name: 'result', type: site.resultType };
  return {
    sites: [site],
    program: { kind: 'segments', site, inputs, outputs: [output] },
    orderOf(piece) {
      const { chunks, ranges } = partOf(segments, piece, scratch);
      const { starts, ends } = ranges.slice(0, ranges.count, scratch);
      const all = [...chunks.filter((chunk) => chunk !== null), intChunk(starts), intChunk(ends)];
      return {
        copied: [
          serialize(new Batch(ranges.count, new Map(inputs.map((ref, i) => [ref, all[i]]))), decodedLayout(inputs)),
        ],
      };
    },
    received: (_, { fragments }) =>
      fragments.map((each) => load(each, resultLayout([output]), undefined, heap).column(output)),
    *here([from, to]) {
      const { memory = heap } = segments;
      const part = { ...partOf(segments, [from, to], memory), memory };
      const results = partBuilder(site, part);
      yield* callPart(site, part, results, (first) => reporterAt(from + first), run);
      return results.build();
    },
  };
}

/** Work is estimated from about this many of the ranges for each part. */
const SAMPLES_PER_PART = 64;

/** Where each of about `count` parts of equal work ends. */
function cutsOf(site: PlannedCall, ranges: RangeList, count: number): number[] {
  const step = Math.ceil(ranges.count / (count * SAMPLES_PER_PART));
  const works = sampleLengths(ranges, step).map((length) => (isIncremental(site) ? 1 : 1 + length));
  const share = works.reduce((total, work) => total + work, 0) / count;
  const cuts: number[] = [];
  for (let i = 0, work = 0; i < works.length; i++) {
    work += works[i];
    if (work < share && i + 1 < works.length) continue;
    cuts.push(Math.min((i + 1) * step, ranges.count));
    work = 0;
  }
  return cuts;
}
