/** Bitmaps, least significant bit first, and marks: a byte per cell. */
import type { Out } from './types.js';

export function getBit(bits: Uint8Array, index: number): number {
  return (bits[index >> 3] >> (index & 7)) & 1;
}

/** The eight bits from `index`, all of which must exist. */
export function getByte(bits: Uint8Array, index: number): number {
  const at = index >> 3;
  const shift = index & 7;
  return shift === 0 ? bits[at] : ((bits[at] | (bits[at + 1] << 8)) >> shift) & 0xff;
}

export function countOnes(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** How many bits are set in the first `count` words. */
export function countInWords(count: number, words: DataView): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += countOnes(words.getInt32(i << 2, true));
  return total;
}

/** Ors `count` bytes of bits, from bit `offset` and less those of `flip`, into eight marks each. */
export function spreadBytes(count: number, bits: Uint8Array, offset: number, flip: number, marks: DataView): void {
  for (let i = 0; i < count; i++) {
    const at = i << 3;
    const byte = getByte(bits, offset + at) ^ flip;
    // The product copies each of four bits to the bottom of a byte of its own.
    marks.setInt32(at, marks.getInt32(at, true) | (((byte & 15) * 0x204081) & 0x01010101), true);
    marks.setInt32(at + 4, marks.getInt32(at + 4, true) | (((byte >> 4) * 0x204081) & 0x01010101), true);
  }
}

/** The other way: each byte is made of the lowest bits of eight marks. */
export function packBytes(count: number, marks: DataView, flip: number, bits: Uint8Array): void {
  for (let i = 0; i < count; i++) {
    const low = marks.getInt32(i << 3, true) & 0x01010101;
    const high = marks.getInt32((i << 3) + 4, true) & 0x01010101;
    bits[i] = (Math.imul(low | (high << 4), 0x01020408) >>> 24) ^ flip;
  }
}

export function andWords(count: number, target: DataView, other: DataView): void {
  for (let i = 0; i < count; i++) {
    const at = i << 2;
    target.setInt32(at, target.getInt32(at, true) & other.getInt32(at, true), true);
  }
}

export function orWords(count: number, target: DataView, other: DataView): void {
  for (let i = 0; i < count; i++) {
    const at = i << 2;
    target.setInt32(at, target.getInt32(at, true) | other.getInt32(at, true), true);
  }
}

/** Appends bit `(offset + rows[i]) & reach` of `source`, or 0 for a negative row, to the `used` bits of `target[0]`. */
export function gatherBits(
  count: number,
  source: Uint8Array,
  offset: number,
  reach: number,
  rows: Int32Array,
  target: Uint8Array,
  used: number,
): void {
  let byte = target[0];
  for (let i = 0; i < count; i++) {
    const at = used + i;
    const present = ~(rows[i] >> 31);
    byte |= (getBit(source, (offset + rows[i]) & reach & present) & present) << (at & 7);
    target[at >> 3] = byte;
    byte = (at & 7) === 7 ? 0 : byte;
  }
}

/** Lists the indices at which `marks`, of zeros and ones, is 0, and gives how many they are. */
export function listUnmarked(count: number, marks: Uint8Array, rows: Out<Int32Array>): number {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    rows[kept] = i;
    kept += marks[i] ^ 1;
  }
  return kept;
}

/** How many of the marks, which are zeros and ones, come before the first that is `mark`. `words` has the same bytes. */
export function countOthers(count: number, words: DataView, marks: Uint8Array, mark: number): number {
  const others = (mark ^ 1) * 0x01010101;
  let i = 0;
  while (i + 4 <= count && words.getInt32(i, true) === others) i += 4;
  while (i < count && marks[i] !== mark) i++;
  return i;
}

/** Copies `ids`, with -1 wherever the mark is not 0. The result is negative if one of the others is. */
export function dropMarked(count: number, ids: Int32Array, marks: Uint8Array, kept: Out<Int32Array>): number {
  let signs = 0;
  for (let i = 0; i < count; i++) {
    const id = ids[i];
    const dropped = (0 - marks[i]) >> 31;
    signs |= id & ~dropped;
    kept[i] = id | dropped;
  }
  return signs;
}

/** For each of the indices from 0 to `count`, how many of the marks before it are 0. */
export function countUnmarked(count: number, marks: Uint8Array, before: Out<Int32Array>): void {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    before[i] = kept;
    kept += marks[i] ^ 1;
  }
  before[count] = kept;
}
