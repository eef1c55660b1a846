/** Groups and frames split among threads. No range is ever cut, so the results are those of one thread. */
import type { Data } from 'apache-arrow';
import { type Allocator, heap, scratch } from '../../kernels/memory.js';
import { primitives } from '../../kernels/primitives/index.js';
import { type RangeList, type Ranges, storedRanges } from '../../kernels/ranges.js';
import { slice } from '../arrow/data.js';
import { plainType } from '../arrow/kinds.js';
import { callSegments, type ReporterAt, resultBuilder, type Segments } from '../calls/segments.js';
import type { Site } from '../plan/site.js';
import type { Run } from '../run.js';
import type { Task } from '../stream.js';
import { dispatch, startThreads, type Work } from './dispatch.js';
import { toPortable, whyNotPortable } from './portable.js';
import { packInts, packPlain, unpack } from './wire.js';

type Part = readonly [from: number, to: number];

interface OwnSegments extends Ranges {
  readonly chunks: Segments['chunks'];
}

/** Enough to even out the load. A growing frame must catch up at the start of each part, so it gets only one. */
const PARTS_PER_THREAD = 8;

/** `callSegments`, on the run's threads if it has any and the site can go there. */
export function* callSegmentsOnThreads(site: Site, segments: Segments, reporterAt: ReporterAt, run: Run): Task<Data> {
  if (run.threads === 1 || whyNotPortable(site) !== undefined || !(yield* startThreads([site], run))) {
    return yield* callSegments(site, segments, reporterAt, run);
  }
  const results = resultBuilder(site, segments);
  const work: Work<Part, never> = {
    sites: [site],
    program: {
      kind: 'segments',
      site: toPortable(site),
      types: segments.chunks.map((chunk) => chunk && plainType(chunk.type)),
    },
    jobOf(part) {
      const { chunks, starts, ends } = segmentsOf(site, segments, part, scratch);
      return {
        length: starts.length,
        chunks: [...chunks.map((chunk) => chunk && packPlain(chunk)), packInts(starts), packInts(ends)],
      };
    },
    *finish(part, reply) {
      if (reply !== null) return void results.append(unpack(reply.chunks[0], site.resultType));
      const { chunks, ...ranges } = segmentsOf(site, segments, part, heap);
      const own: ReporterAt = (first) => reporterAt(part[0] + first);
      results.append(yield* callSegments(site, { chunks, ranges: storedRanges(ranges) }, own, run));
    },
  };
  const cuts = cutsOf(site, segments.ranges, run.threads * (site.strategy === 'growing' ? 1 : PARTS_PER_THREAD));
  yield* dispatch(
    cuts.map((to, i): Part => [cuts[i - 1] ?? 0, to]),
    work,
    run,
  );
  return results.build();
}

/** Work is estimated from about this many of the ranges for each part. */
const SAMPLES_PER_PART = 64;

/** Where each of about `count` parts of equal work ends. */
function cutsOf(site: Site, ranges: RangeList, count: number): number[] {
  const step = Math.ceil(ranges.count / (count * SAMPLES_PER_PART));
  const perItem = site.strategy === 'growing' || site.strategy === 'sliding' ? 0 : 1;
  const works = Array.from({ length: Math.ceil(ranges.count / step) }, (_, i) => {
    const { starts, ends } = ranges.slice(i * step, i * step + 1, heap);
    return 1 + perItem * (ends[0] - starts[0]);
  });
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

/** The ranges `from` to `to` with only their own items. Starts and ends never go back. */
function segmentsOf(site: Site, { chunks, ranges }: Segments, [from, to]: Part, memory: Allocator): OwnSegments {
  const { starts, ends } = ranges.slice(from, to, memory);
  const [base, end] = [starts[0], ends[to - from - 1]];
  const rebased = (bounds: Int32Array): Int32Array => {
    const own = memory.int32(bounds.length);
    primitives.shiftWords(bounds.length, bounds, -base, own);
    return own;
  };
  return {
    chunks: chunks.map(
      (chunk, i) => chunk && (site.args[i].itemType ? slice(chunk, base, end - base) : slice(chunk, from, to - from)),
    ),
    starts: rebased(starts),
    ends: rebased(ends),
  };
}
