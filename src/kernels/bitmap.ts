/** Arrow's bitmaps, least significant bit first, and their conversion to and from a byte per cell. */

export function viewOf(array: ArrayBufferView): DataView {
  return new DataView(array.buffer, array.byteOffset, array.byteLength);
}

/** Padded to whole 64-bit words, as Arrow's buffers are. */
export function bitmapBytes(count: number): number {
  return ((count + 63) >>> 6) << 3;
}

export function getBit(bits: Uint8Array, index: number): number {
  return (bits[index >>> 3] >> (index & 7)) & 1;
}

/** The eight bits from `index`, all of which must exist. */
function getByte(bits: Uint8Array, index: number): number {
  const at = index >>> 3;
  const shift = index & 7;
  return shift === 0 ? bits[at] : ((bits[at] | (bits[at + 1] << 8)) >> shift) & 0xff;
}

/** Ors a 1 into `bytes[i]` wherever bit `offset + i` equals `bit`. */
export function markBits(bits: Uint8Array, offset: number, count: number, bit: 0 | 1, bytes: Uint8Array): void {
  const view = viewOf(bytes);
  const flip = bit === 0 ? 0xff : 0;
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    const byte = getByte(bits, offset + i) ^ flip;
    // The product copies each of four bits to the bottom of a byte of its own.
    view.setInt32(i, view.getInt32(i, true) | (((byte & 15) * 0x204081) & 0x01010101), true);
    view.setInt32(i + 4, view.getInt32(i + 4, true) | (((byte >> 4) * 0x204081) & 0x01010101), true);
  }
  for (; i < count; i++) bytes[i] |= (getBit(bits, offset + i) ^ flip) & 1;
}

/** Sets bit `i` of the zeroed `bits` wherever the lowest bit of `bytes[i]` equals `bit`. */
export function packBits(bytes: Uint8Array, count: number, bit: 0 | 1, bits: Uint8Array): Uint8Array {
  const view = viewOf(bytes);
  const flip = bit === 0 ? 0xff : 0;
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    const both = (view.getInt32(i, true) & 0x01010101) | ((view.getInt32(i + 4, true) & 0x01010101) << 4);
    bits[i >>> 3] = (Math.imul(both, 0x01020408) >>> 24) ^ flip;
  }
  for (; i < count; i++) bits[i >>> 3] |= ((bytes[i] ^ flip) & 1) << (i & 7);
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
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const bit = row < 0 ? 0 : source === null ? 1 : getBit(source, offset + row);
    target[(to + i) >>> 3] |= bit << ((to + i) & 7);
  }
}

/** `target &= other`, a word at a time. Both are padded and aligned. */
export function andBits(target: Uint8Array, other: Uint8Array): void {
  const words = new Int32Array(target.buffer, target.byteOffset, target.length >>> 2);
  const others = new Int32Array(other.buffer, other.byteOffset, words.length);
  for (let i = 0; i < words.length; i++) words[i] &= others[i];
}

/** How many of the first `count` bits are set. */
export function countBits(bits: Uint8Array, count: number): number {
  const view = viewOf(bits);
  let total = 0;
  let i = 0;
  for (; i + 32 <= count; i += 32) {
    let word = view.getInt32(i >>> 3, true);
    word = (word - ((word >>> 1) & 0x55555555)) | 0;
    word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
    total += Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  for (; i < count; i++) total += getBit(bits, i);
  return total;
}

/** The indices at which `mask`, of zeros and ones, is 0. `rows` has room for `count`. */
export function unmarkedRows(mask: Uint8Array, count: number, rows: Int32Array): Int32Array {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    rows[kept] = i;
    kept += mask[i] ^ 1;
  }
  return rows.subarray(0, kept);
}

/** `target[i] |= other[i]`, four at a time. */
export function orBytes(target: Uint8Array, other: Uint8Array, count: number): Uint8Array {
  const writer = viewOf(target);
  const reader = viewOf(other);
  let i = 0;
  for (; i + 4 <= count; i += 4) writer.setInt32(i, writer.getInt32(i, true) | reader.getInt32(i, true), true);
  for (; i < count; i++) target[i] |= other[i];
  return target;
}
