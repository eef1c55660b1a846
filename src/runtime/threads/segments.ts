/** Groups and frames split among threads. No range is ever cut, so the results are those of one thread. */
import type { Data } from 'apache-arrow';
import { heap } from '../../kernels/memory.js';
import { type Ranges, storedRanges } from '../../kernels/ranges.js';
import { slice } from '../arrow/data.js';
import { plainType } from '../arrow/kinds.js';
import { callSegments, type ReporterAt, resultBuilder, type Segments } from '../calls/segments.js';
import type { Site } from '../plan/site.js';
import type { Run } from '../run.js';
import type { Task } from '../stream.js';
import { dispatch, startThreads, type Work } from './dispatch.js';
import { toPortable, whyNotPortable } from './portable.js';
import { packInts, packPlain, unpack } from './wire.js';

interface Part extends Ranges {
  readonly chunks: Segments['chunks'];
  readonly first: number;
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
    jobOf: ({ chunks, starts, ends }) => ({
      length: starts.length,
      chunks: [...chunks.map((chunk) => chunk && packPlain(chunk)), packInts(starts), packInts(ends)],
    }),
    *finish(part, reply) {
      if (reply !== null) results.append(unpack(reply.chunks[0], site.resultType));
      else
        results.append(
          yield* callSegments(
            site,
            { chunks: part.chunks, ranges: storedRanges(part) },
            (first) => reporterAt(part.first + first),
            run,
          ),
        );
    },
  };
  yield* dispatch(split(site, segments, run.threads * (site.strategy === 'growing' ? 1 : PARTS_PER_THREAD)), work, run);
  return results.build();
}

/** Parts of about equal work, each with only its own items. Starts and ends never go back. */
function* split(site: Site, { chunks, ranges }: Segments, count: number): Generator<Part> {
  const { starts, ends } = ranges.slice(0, ranges.count, heap);
  const perItem = site.strategy === 'growing' || site.strategy === 'sliding' ? 0 : 1;
  let total = starts.length;
  for (let i = 0; i < starts.length; i++) total += perItem * (ends[i] - starts[i]);
  for (let from = 0, to = 0; from < starts.length; from = to) {
    for (let work = 0; to < starts.length && work < total / count; to++) work += 1 + perItem * (ends[to] - starts[to]);
    const base = starts[from];
    const itemCount = ends[to - 1] - base;
    yield {
      first: from,
      chunks: chunks.map(
        (chunk, i) => chunk && (site.args[i].itemType ? slice(chunk, base, itemCount) : slice(chunk, from, to - from)),
      ),
      starts: rebased(starts.slice(from, to), base),
      ends: rebased(ends.slice(from, to), base),
    };
  }
}

function rebased(bounds: Int32Array, base: number): Int32Array {
  for (let i = 0; i < bounds.length; i++) bounds[i] -= base;
  return bounds;
}
