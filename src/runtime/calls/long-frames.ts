/** Frames that would each be rescanned, and are long: they slide if that keeps the bits, or else the user is told. */
import type { Data } from 'apache-arrow';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { sampleLengths } from '../../kernels/ranges.js';
import type { BoundKernels } from '../plan/bound-kernels.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { isIncremental, onIntegers } from '../plan/strategy.js';
import type { BoundFrame } from '../plan/window.js';
import type { Run } from '../run/run.js';
import { literalSources, rangeSources } from './argument-sources.js';
import { type Compute, computeFor } from './compute.js';
import { emptyRanges } from './items.js';
import { allocateResults } from './result-cells.js';
import { partOf, type Segments } from './segments.js';
import { RowStatus } from './status.js';

const SAMPLES = 257;
/** Shorter frames are rescanned as quickly as they would slide. */
const SLIDING_ROWS = { lanes: 256, loop: 8 };
/** Frames this long on average, that hold this many rows between them, take seconds. */
const WARNING = { rows: 5000, total: 2e8 };

/** The site to call on these frames. */
export function siteForFrames(site: PlannedCall, frame: BoundFrame, frames: Segments, run: Run): PlannedCall {
  if (isIncremental(site) || site.alwaysNull) return site;
  const { count } = frames.ranges;
  const lengths = sampleLengths(frames.ranges, Math.ceil(count / SAMPLES));
  const rows = lengths.reduce((total, length) => total + length, 0) / lengths.length;
  const isLong = rows >= SLIDING_ROWS[site.strategy === 'lanes' ? 'lanes' : 'loop'];
  const sliding = isLong && !frames.cuts?.length ? onIntegers(site, run.disabled) : undefined;
  // The first few frames turn most columns of fractions down at no cost.
  if (sliding && [Math.min(count, SAMPLES), count].every((first) => acceptsItems(sliding, frames, first))) {
    site.stats.backend = 'loop';
    return sliding;
  }
  if (rows >= WARNING.rows && rows * count >= WARNING.total) run.warn(quadraticWarning(site, frame, count, rows));
  return site;
}

/** Runs the kernel on no frames, which makes it look at the terms of the first `count`. */
function acceptsItems(site: PlannedCall, frames: Segments, count: number): boolean {
  const { args: layouts, result } = (site.bound as BoundKernels).kernels;
  const { chunks } = partOf(frames, [0, count], heap);
  return scratch.scope(() => {
    const sources = literalSources(site).map(
      (literal, i) =>
        literal ?? rangeSources(chunks[i] as Data, site.args[i], false)(emptyRanges(1), () => emptyRanges(1)),
    );
    const args = layouts.map((layout, i) => sources[i].cells(layout, new RowStatus(1)));
    return (computeFor(site) as Compute)(args, allocateResults(result, 1, 1, false), new RowStatus(0)) >= 0;
  });
}

function quadraticWarning({ udf }: PlannedCall, frame: BoundFrame, count: number, rows: number): string {
  const kernels = udf.compiled?.kernels;
  const regroupings = [
    frame.end === Infinity && kernels?.growing && 'reverse the order and start the frame at the first row',
    kernels?.integerSliding && 'compile it with fastMath',
  ].filter(Boolean);
  const remedy =
    regroupings.length > 0
      ? `For linear time, ${regroupings.join(', or ')}. A sum's last digits may then differ`
      : 'Use shorter frames, or a transform that computes all the rows of a partition in one pass';
  const [frames, length] = [count, Math.round(rows)].map((number) => number.toLocaleString('en'));
  return `${udf.name} rescans ${frames} frames of about ${length} rows each, which takes quadratic time. ${remedy}`;
}
