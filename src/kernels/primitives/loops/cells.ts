/** Moves cells by their bits, so that none can change. A row that is not below `size`, as -1 is not, has no cell. */
import type { Out } from './types.js';

/** The bitwise or of the words. */
export function orAll(count: number, words: DataView): number {
  let all = 0;
  for (let i = 0; i < count; i++) all |= words.getInt32(i << 2, true);
  return all;
}

/** Negative if any of the `count` offsets after the first is negative, or less than the one before. */
export function orSteps(count: number, offsets: Int32Array): number {
  let signs = 0;
  for (let i = 0; i < count; i++) signs |= offsets[i + 1] | (offsets[i + 1] - offsets[i]);
  return signs;
}

/** Widens `bounds`, a least and a greatest word, to take in every `stride`th word but those that `skip` marks. */
export function widenBounds(
  count: number,
  words: Int32Array,
  stride: number,
  skip: Uint8Array,
  bounds: Int32Array,
): void {
  let least = bounds[0];
  let greatest = bounds[1];
  for (let i = 0; i < count; i++) {
    if (skip[i] !== 0) continue;
    least = Math.min(least, words[i * stride]);
    greatest = Math.max(greatest, words[i * stride]);
  }
  bounds[0] = least;
  bounds[1] = greatest;
}

export function countUp(count: number, first: number, numbers: Out<Int32Array>): void {
  for (let i = 0; i < count; i++) numbers[i] = first + i;
}

export function shiftWords(count: number, source: Int32Array, by: number, target: Out<Int32Array>): void {
  for (let i = 0; i < count; i++) target[i] = source[i] + by;
}

/** Writes every `stride`th word of `target`. */
export function spreadWords(count: number, source: Int32Array, stride: number, target: Int32Array): void {
  for (let i = 0; i < count; i++) target[i * stride] = source[i];
}

export function takeBytes(
  count: number,
  source: Uint8Array,
  size: number,
  rows: Int32Array,
  target: Out<Uint8Array>,
): void {
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    target[i] = row >>> 0 < size ? source[row] : 0;
  }
}

export function takeWords(
  count: number,
  source: Int32Array,
  size: number,
  rows: Int32Array,
  target: Out<Int32Array>,
  missing: number,
): void {
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    target[i] = row >>> 0 < size ? source[row] : missing;
  }
}

export function takeLongs(
  count: number,
  source: BigInt64Array,
  size: number,
  rows: Int32Array,
  target: Out<BigInt64Array>,
): void {
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    if (row >>> 0 < size) target[i] = source[row];
    else target[i] = 0n;
  }
}

export function scatterBytes(count: number, source: Uint8Array, rows: Int32Array, target: Uint8Array): void {
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    if (row >= 0) target[row] = source[i];
  }
}

export function scatterWords(count: number, source: Int32Array, rows: Int32Array, target: Int32Array): void {
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    if (row >= 0) target[row] = source[i];
  }
}

export function scatterLongs(count: number, source: BigInt64Array, rows: Int32Array, target: BigInt64Array): void {
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    if (row >= 0) target[row] = source[i];
  }
}

/** `inverse[order[i]] = i`. */
export function invertOrder(count: number, order: Int32Array, inverse: Int32Array): void {
  for (let i = 0; i < count; i++) {
    const at = order[i];
    if (at >= 0) inverse[at] = i;
  }
}

/** Writes where the spans `rows` end if they follow one another from `start`. Negative if that passes 2**31. */
export function takeEnds(
  count: number,
  offsets: Int32Array,
  size: number,
  rows: Int32Array,
  start: number,
  ends: Out<Int32Array>,
): number {
  let signs = 0;
  for (let i = 0, end = start; i < count; i++) {
    const row = rows[i];
    if (row >>> 0 < size) end = (end + offsets[row + 1] - offsets[row]) | 0;
    ends[i] = end;
    signs |= end;
  }
  return signs;
}

/** Spans are copied in steps of this many bytes, so a target needs as many to spare. */
export const SPAN_STEP = 16;

export function copySixteen(source: DataView, from: number, target: DataView, to: number): void {
  for (let k = 0; k < SPAN_STEP; k += 4) target.setInt32(to + k, source.getInt32(from + k, true), true);
}

/** Copies the spans `rows`, one after another. `source` has the bytes from `offsets[0]` to `offsets[size]`. */
export function takeSpans(
  count: number,
  source: DataView,
  bytes: Uint8Array,
  offsets: Int32Array,
  size: number,
  rows: Int32Array,
  target: Out<DataView>,
): void {
  const base = offsets[0];
  const safeEnd = offsets[size] - base - SPAN_STEP;
  for (let i = 0, to = 0; i < count; i++) {
    const row = rows[i];
    if (row >>> 0 >= size) continue;
    const from = offsets[row] - base;
    const length = offsets[row + 1] - base - from;
    if (from + length > safeEnd) for (let k = 0; k < length; k++) target.setInt32(to + k, bytes[from + k], true);
    else for (let k = 0; k < length; k += SPAN_STEP) copySixteen(source, from + k, target, to + k);
    to += length;
  }
}
