/** Moves cells of any type by their bytes, so that no bit of them can change. A negative row is skipped. */
import { viewOf } from './bitmap.js';

type Growable = Uint8Array | Int32Array;

/** `array` if it has `length` elements, or else a copy with at least that many. */
export function withRoom<T extends Growable>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function wordsOf(array: ArrayBufferView): Int32Array {
  return new Int32Array(array.buffer, array.byteOffset, array.byteLength >>> 2);
}

export function hasNegative(rows: Int32Array): boolean {
  let signs = 0;
  for (let i = 0; i < rows.length; i++) signs |= rows[i];
  return signs < 0;
}

/** `target[i] = source[rows[i]]` for cells of `width` bytes. */
export function takeCells(source: Uint8Array, width: number, rows: Int32Array, target: Uint8Array): void {
  if (width === 8 && aligned(source, target)) takePairs(wordsOf(source), rows, wordsOf(target));
  else if (width === 4 && aligned(source, target)) takeWords(wordsOf(source), rows, wordsOf(target));
  else {
    for (let i = 0; i < rows.length; i++) {
      const from = rows[i] * width;
      if (from >= 0) for (let k = 0; k < width; k++) target[i * width + k] = source[from + k];
    }
  }
}

/** `target[rows[i]] = source[i]` for cells of `width` bytes. No row is negative. */
export function scatterCells(source: Uint8Array, width: number, rows: Int32Array, target: Uint8Array): void {
  if (width === 8 && aligned(source, target)) scatterPairs(wordsOf(source), rows, wordsOf(target));
  else if (width === 4 && aligned(source, target)) scatterWords(wordsOf(source), rows, wordsOf(target));
  else {
    for (let i = 0; i < rows.length; i++) {
      const to = rows[i] * width;
      for (let k = 0; k < width; k++) target[to + k] = source[i * width + k];
    }
  }
}

function aligned(source: Uint8Array, target: Uint8Array): boolean {
  return ((source.byteOffset | target.byteOffset) & 3) === 0;
}

export function takeWords(source: Int32Array, rows: Int32Array, target: Int32Array): Int32Array {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (row >= 0) target[i] = source[row];
  }
  return target;
}

function takePairs(source: Int32Array, rows: Int32Array, target: Int32Array): void {
  for (let i = 0; i < rows.length; i++) {
    const from = rows[i] << 1;
    if (from < 0) continue;
    target[i << 1] = source[from];
    target[(i << 1) + 1] = source[from + 1];
  }
}

export function scatterWords(source: Int32Array, rows: Int32Array, target: Int32Array): void {
  for (let i = 0; i < rows.length; i++) target[rows[i]] = source[i];
}

function scatterPairs(source: Int32Array, rows: Int32Array, target: Int32Array): void {
  for (let i = 0; i < rows.length; i++) {
    const to = rows[i] << 1;
    target[to] = source[i << 1];
    target[to + 1] = source[(i << 1) + 1];
  }
}

/** Spans are copied in steps of this many bytes, so a target needs as many to spare. */
export const SPAN_SLACK = 8;

/** Copies the spans `rows` of `source`, one after another, to `target` from `at`. */
export function takeSpans(
  source: Uint8Array,
  offsets: Int32Array,
  rows: Int32Array,
  target: Uint8Array,
  at: number,
): void {
  const reader = viewOf(source);
  const writer = viewOf(target);
  const safeEnd = source.length - SPAN_SLACK;
  let to = at;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (row < 0) continue;
    const from = offsets[row];
    const length = offsets[row + 1] - from;
    if (length > 128) target.set(source.subarray(from, from + length), to);
    else if (from + length > safeEnd) for (let k = 0; k < length; k++) target[to + k] = source[from + k];
    else {
      for (let k = 0; k < length; k += SPAN_SLACK) {
        writer.setInt32(to + k, reader.getInt32(from + k, true), true);
        writer.setInt32(to + k + 4, reader.getInt32(from + k + 4, true), true);
      }
    }
    to += length;
  }
}

/** The permutation that undoes `order`. */
export function invert(order: Int32Array): Int32Array {
  const inverse = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) inverse[order[i]] = i;
  return inverse;
}
