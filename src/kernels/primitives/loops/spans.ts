/** The spans of `AsciiText`, to and from a column. */

import { getBit } from './bits.js';
import { copySixteen, SPAN_STEP } from './cells.js';
import type { Out } from './types.js';

const LENGTH_BITS = 10;
const MAX_LENGTH = (1 << LENGTH_BITS) - 1;

export function spanAt(start: number, length: number): number {
  return length > 0 ? (start << LENGTH_BITS) | length : 0;
}

export function startOf(span: number): number {
  return span >>> LENGTH_BITS;
}

export function lengthOf(span: number): number {
  return span & MAX_LENGTH;
}

/** The spans of cells whose bytes have been copied to `start`. Gives the bitwise or of their lengths. */
export function writeSpans(count: number, offsets: Int32Array, start: number, spans: Out<Int32Array>): number {
  const shift = start - offsets[0];
  let lengths = 0;
  for (let i = 0; i < count; i++) {
    const from = offsets[i];
    const length = offsets[i + 1] - from;
    lengths |= length;
    spans[i] = spanAt(from + shift, length);
  }
  return lengths;
}

export function emptyInvalid(count: number, validity: Uint8Array, spans: Int32Array): void {
  for (let i = 0; i < count; i++) spans[i] &= 0 - getBit(validity, i);
}

/** Writes the offsets of the spans as cells, and gives their total length. */
export function measureSpans(count: number, spans: Int32Array, offsets: Out<Int32Array>): number {
  let size = 0;
  offsets[0] = 0;
  for (let i = 0; i < count; i++) {
    size += lengthOf(spans[i]);
    offsets[i + 1] = size;
  }
  return size;
}

/** Both buffers have `SPAN_STEP` bytes to spare. */
export function writeCells(count: number, source: DataView, spans: Int32Array, target: Out<DataView>): void {
  for (let i = 0, to = 0; i < count; i++) {
    const from = startOf(spans[i]);
    const length = lengthOf(spans[i]);
    // Most strings take one step, and so no branch that is hard to predict.
    copySixteen(source, from, target, to);
    for (let k = SPAN_STEP; k < length; k += SPAN_STEP) copySixteen(source, from + k, target, to + k);
    to += length;
  }
}
