/** Groups and frames split among threads. No range is ever cut, so the results are those of one thread. */
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { type RangeList, sampleLengths } from '../../kernels/ranges.js';
import type { Chunked } from '../arrow/chunked.js';
import { plainType } from '../arrow/kinds.js';
import { type Piece, piecesBetween } from '../arrow/sizes.js';
import { callPart, callSegments, partOf, type ReporterAt, resultBuilder, type Segments } from '../calls/segments.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { isIncremental } from '../plan/strategy.js';
import type { Run } from '../run/run.js';
import type { Task } from '../run/stream.js';
import { dispatch, startThreads, type Work } from './dispatch.js';
import type { Pool } from './pool.js';
import { toPortable, whyNotPortable } from './portable.js';
import { packInts, packPlain, unpack } from './wire.js';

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
  if (whyNotPortable(site) !== undefined || !(yield* startThreads([site], pool))) {
    return yield* callSegments(site, segments, reporterAt, run);
  }
  const results = resultBuilder(site, segments);
  const types = segments.chunksOf([0, 0], [0, 0]).map((chunk) => chunk && plainType(chunk.type));
  const work: Work<Piece, never> = {
    sites: [site],
    program: { kind: 'segments', site: toPortable(site), types },
    jobOf(piece) {
      const { chunks, ranges } = partOf(segments, piece, scratch);
      const { starts, ends } = ranges.slice(0, ranges.count, scratch);
      return {
        length: ranges.count,
        chunks: [...chunks.map((chunk) => chunk && packPlain(chunk)), packInts(starts), packInts(ends)],
      };
    },
    *finish(piece, reply) {
      if (reply === null) yield* callPart(site, partOf(segments, piece, heap), results, reporterAt, run);
      else for (const chunk of reply.chunks) results.append(unpack(chunk, site.resultType));
    },
  };
  const cuts = cutsOf(site, segments.ranges, run.threads * (site.strategy === 'growing' ? 1 : PARTS_PER_THREAD));
  yield* dispatch(piecesBetween([0, ...cuts, ...(segments.cuts ?? [])]), work, pool);
  return results.build();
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
