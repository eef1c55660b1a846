import { floats } from '../../arrow.js';
import type { WindowJob } from '../../cases.js';
import { groupsOf, isSet, sortByGroup, validityOf } from './grouping.js';
import type { Loop } from './index.js';

/** Frame `i` of a partition is `values[starts[i]]` up to `values[ends[i]]`; nulls have been left out. */
type FrameLoop = (values: Float64Array, starts: Int32Array, ends: Int32Array, out: Float64Array) => void;

function rolling(frameLoop: FrameLoop): Loop {
  return ({ x, key }, frame) => {
    const { rows, starts: bounds } = sortByGroup(groupsOf(key));
    const [xs, valid, out] = [x.values as Float64Array, validityOf(x), new Float64Array(x.length)];
    const longest = bounds.reduce((most, end, at) => Math.max(most, end - (bounds[at - 1] ?? 0)), 0);
    const [values, results] = [new Float64Array(longest), new Float64Array(longest)];
    const [starts, ends] = [new Int32Array(longest), new Int32Array(longest)];
    for (let group = 0; group + 1 < bounds.length; group++) {
      const members = rows.subarray(bounds[group], bounds[group + 1]);
      let size = 0;
      for (let i = 0; i < members.length; i++) {
        if (!valid || isSet(valid, members[i])) values[size++] = xs[members[i]];
        starts[i] = i < frame ? 0 : ends[i - frame];
        ends[i] = size;
      }
      frameLoop(values, starts, ends, results.subarray(0, members.length));
      for (let i = 0; i < members.length; i++) out[members[i]] = results[i];
    }
    return { out: floats(out) };
  };
}

/** Carries the total on while the frame only grows, and otherwise adds the frame up again. */
const means: FrameLoop = (values, starts, ends, out) => {
  let total = 0;
  for (let i = 0, next = 0; i < out.length; i++) {
    if (starts[i] > 0) {
      total = 0;
      next = starts[i];
    }
    for (const end = ends[i]; next < end; next++) total += values[next];
    out[i] = total / (ends[i] - starts[i]);
  }
};

const emas: FrameLoop = (values, starts, ends, out) => {
  let total = 0;
  let weight = 0;
  for (let i = 0, next = 0; i < out.length; i++) {
    if (starts[i] > 0) {
      total = weight = 0;
      next = starts[i];
    }
    for (const end = ends[i]; next < end; next++) {
      total = total * 0.5 + values[next];
      weight = weight * 0.5 + 1;
    }
    out[i] = total / weight;
  }
};

/** Keeps a queue of the positions whose values nothing later has beaten. */
const maxima: FrameLoop = (values, starts, ends, out) => {
  const queue = new Int32Array(out.length);
  for (let i = 0, next = 0, head = 0, tail = 0; i < out.length; i++) {
    for (; next < ends[i]; next++) {
      while (tail > head && values[queue[tail - 1]] <= values[next]) tail--;
      queue[tail++] = next;
    }
    while (head < tail && queue[head] < starts[i]) head++;
    out[i] = head < tail ? values[queue[head]] : NaN;
  }
};

function placeOf(sorted: Float64Array, size: number, value: number): number {
  let low = 0;
  for (let high = size; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Keeps the frame sorted. */
const medians: FrameLoop = (values, starts, ends, out) => {
  const sorted = new Float64Array(out.length);
  for (let i = 0, oldest = 0, next = 0, size = 0; i < out.length; i++) {
    for (; oldest < starts[i]; oldest++) {
      const place = placeOf(sorted, size, values[oldest]);
      sorted.copyWithin(place, place + 1, size--);
    }
    for (; next < ends[i]; next++) {
      const place = placeOf(sorted, size, values[next]);
      sorted.copyWithin(place + 1, place, size++);
      sorted[place] = values[next];
    }
    out[i] = size === 0 ? NaN : (sorted[(size - 1) >> 1] + sorted[size >> 1]) / 2;
  }
};

export const WINDOW_LOOPS: Record<WindowJob, Loop> = {
  'rolling-mean': rolling(means),
  'rolling-max': rolling(maxima),
  'rolling-median': rolling(medians),
  ema: rolling(emas),
};

export const slidingMean: Loop = rolling((values, starts, ends, out) => {
  let total = 0;
  for (let i = 0, oldest = 0, next = 0; i < out.length; i++) {
    while (next < ends[i]) total += values[next++];
    while (oldest < starts[i]) total -= values[oldest++];
    out[i] = total / (next - oldest);
  }
});
