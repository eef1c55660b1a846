/** Arrow's bitmaps, least significant bit first, and their conversion to and from a byte per cell. */

import { viewOf } from './memory/views.js';
import { primitives } from './primitives/index.js';
import { getBit, getByte } from './primitives/loops/bits.js';

export { getBit };

/** Padded to whole 64-bit words, as Arrow's buffers are. */
export function bitmapBytes(count: number): number {
  return ((count + 63) >>> 6) << 3;
}

/** Ors a 1 into `bytes[i]` wherever bit `offset + i` equals `bit`. */
export function markBits(bits: Uint8Array, offset: number, count: number, bit: 0 | 1, bytes: Uint8Array): void {
  const flip = bit === 0 ? 0xff : 0;
  const own = bits.subarray(offset >>> 3, (offset + count + 7) >>> 3);
  primitives.spreadBytes(count >>> 3, own, offset & 7, flip, viewOf(bytes));
  for (let i = count & ~7; i < count; i++) bytes[i] |= (getBit(bits, offset + i) ^ flip) & 1;
}

/** Sets bit `i` of the zeroed `bits` wherever the lowest bit of `bytes[i]` equals `bit`. */
export function packBits(bytes: Uint8Array, count: number, bit: 0 | 1, bits: Uint8Array): Uint8Array {
  const flip = bit === 0 ? 0xff : 0;
  primitives.packBytes(count >>> 3, viewOf(bytes), flip, bits);
  for (let i = count & ~7; i < count; i++) bits[i >>> 3] |= ((bytes[i] ^ flip) & 1) << (i & 7);
  return bits;
}

/** Copies bits to a part of `target` that is still zero. */
export function copyBits(source: Uint8Array, from: number, count: number, target: Uint8Array, to: number): void {
  let i = 0;
  for (; i < count && ((to + i) & 7) !== 0; i++) target[(to + i) >>> 3] |= getBit(source, from + i) << ((to + i) & 7);
  if (((from + i) & 7) === 0) {
    const first = (from + i) >>> 3;
    const whole = (count - i) >>> 3;
    target.set(source.subarray(first, first + whole), (to + i) >>> 3);
    i += whole * 8;
  }
  for (; i + 8 <= count; i += 8) target[(to + i) >>> 3] = getByte(source, from + i);
  for (; i < count; i++) target[(to + i) >>> 3] |= getBit(source, from + i) << ((to + i) & 7);
}

export function setBits(bits: Uint8Array, from: number, to: number): void {
  let i = from;
  for (; i < to && (i & 7) !== 0; i++) bits[i >>> 3] |= 1 << (i & 7);
  const whole = (to - i) >>> 3;
  bits.fill(0xff, i >>> 3, (i >>> 3) + whole);
  for (i += whole * 8; i < to; i++) bits[i >>> 3] |= 1 << (i & 7);
}

/** Copies the bits at `offset + rows[i]` to a zeroed part of `target`. No source is all ones; a negative row is 0. */
export function takeBits(
  source: Uint8Array | null,
  offset: number,
  rows: Int32Array,
  target: Uint8Array,
  to: number,
): void {
  if (rows.length === 0) return;
  const part = target.subarray(to >>> 3, (to + rows.length + 7) >>> 3);
  primitives.gatherBits(rows.length, source ?? Uint8Array.of(1), offset, source ? -1 : 0, rows, part, to & 7);
}

/** `target &= other`, a word at a time. Both are padded. */
export function andBits(target: Uint8Array, other: Uint8Array): void {
  primitives.andWords(target.length >>> 2, viewOf(target), viewOf(other));
}

/** How many of the first `count` bits are set. */
export function countBits(bits: Uint8Array, count: number): number {
  let total = primitives.countInWords(count >>> 5, viewOf(bits));
  for (let i = count & ~31; i < count; i++) total += getBit(bits, i);
  return total;
}

/** The indices at which `mask`, of zeros and ones, is 0. `rows` has room for `count`. */
export function unmarkedRows(mask: Uint8Array, count: number, rows: Int32Array): Int32Array {
  return rows.subarray(0, primitives.listUnmarked(count, mask, rows));
}

/** The first index from `from` on whose mark is `mark`, or else the length. */
export function nextMark(marks: Uint8Array, mark: 0 | 1, from: number): number {
  return from + primitives.countOthers(marks.length - from, viewOf(marks.subarray(from)), marks.subarray(from), mark);
}

/** Writes `ids` to `target`, with -1 wherever the mark is not 0. */
export function withoutMarked(ids: Int32Array, marks: Uint8Array, target: Int32Array): Int32Array {
  primitives.dropMarked(target.length, ids, marks, target);
  return target;
}

/** `target[i] |= other[i]`. */
export function orBytes(target: Uint8Array, other: Uint8Array, count: number): Uint8Array {
  primitives.orWords(count >>> 2, viewOf(target), viewOf(other));
  for (let i = count & ~3; i < count; i++) target[i] |= other[i];
  return target;
}
