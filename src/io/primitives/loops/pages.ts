/** The encodings of Parquet's pages. Bytes have `SPAN_STEP` to spare. A decoder gives -1 if `size` of them are too few. */
import type { Double, Out } from '../../../kernels/primitives/loops/types.js';
import { copySpan } from './cells.js';

/** With any offset in its first byte, a value leaves a bit of a word free. */
export const MAX_WIDTH = 24;

/** Unpacks values of `width` bits to `values[from]` and on. Gives the greatest. */
export function unpackBits(
  count: number,
  bytes: DataView,
  at: number,
  size: number,
  width: number,
  values: Out<Int32Array>,
  from: number,
): number {
  if (at + ((count * width + 7) >> 3) > size) return -1;
  let greatest = 0;
  for (let i = 0, bit = 0; i < count; i++) {
    const value = (bytes.getInt32(at + (bit >> 3), true) >> (bit & 7)) & ((1 << width) - 1);
    values[from + i] = value;
    greatest = Math.max(greatest, value);
    bit += width;
  }
  return greatest;
}

/** The hybrid of runs and packed bits, which levels and dictionary codes are in. Gives the greatest value. */
export function decodeRuns(
  count: number,
  bytes: DataView,
  size: number,
  width: number,
  values: Out<Int32Array>,
): number {
  let greatest = 0;
  for (let at = 0, done = 0; done < count; ) {
    let header = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      if (at >= size || shift > 21) return -1;
      byte = bytes.getInt32(at++, true) & 255;
      header |= (byte & 127) << shift;
    }
    const length = Math.min((header & 1) === 0 ? header >> 1 : (header >> 1) * 8, count - done);
    let value = bytes.getInt32(at, true) & ((1 << width) - 1);
    if ((header & 1) === 0) {
      for (let i = done; i < done + length; i++) values[i] = value;
      at += (width + 7) >> 3;
    } else {
      value = unpackBits(length, bytes, at, size, width, values, done);
      at += (length * width + 7) >> 3;
    }
    if (value < 0 || at > size) return -1;
    greatest = Math.max(greatest, value);
    done += length;
  }
  return greatest;
}

/** Turns each level into the number of its value among those that are stored, or -1 for a null. Gives their number. */
export function rankLevels(count: number, levels: Int32Array, nulls: Out<Uint8Array>): number {
  let stored = 0;
  for (let i = 0; i < count; i++) {
    const level = levels[i];
    levels[i] = stored | (level - 1);
    nulls[i] = level ^ 1;
    stored += level;
  }
  return stored;
}

/** Strings that each follow their length. The result is 1 if one starts inside a UTF-8 sequence. */
export function splitPrefixed(
  count: number,
  bytes: DataView,
  size: number,
  offsets: Out<Int32Array>,
  text: Out<DataView>,
): number {
  let splits = 0;
  offsets[0] = 0;
  for (let i = 0, at = 0, to = 0; i < count; i++) {
    const length = bytes.getInt32(at, true);
    at += 4;
    if (length < 0 || length > size - at) return -1;
    splits |= Number((bytes.getInt32(at, true) & 0xc0) === 0x80) & Number(length > 0);
    copySpan(bytes, at, text, to, length);
    at += length;
    to += length;
    offsets[i + 1] = to;
  }
  return splits;
}

/** The reverse. */
export function joinPrefixed(count: number, text: DataView, offsets: Int32Array, bytes: Out<DataView>): void {
  for (let i = 0, to = 0; i < count; i++) {
    const length = offsets[i + 1] - offsets[i];
    bytes.setInt32(to, length, true);
    copySpan(text, offsets[i], bytes, to + 4, length);
    to += 4 + length;
  }
}

/** Gives where it ends. */
function storeVarint(bytes: DataView, from: number, value: number): number {
  let at = from;
  let rest = value;
  for (; rest >= 128; rest >>= 7) bytes.setInt32(at++, rest | 128, true);
  bytes.setInt32(at, rest, true);
  return at + 1;
}

/** Shorter runs are left among the packed values. */
const MIN_RUN = 24;

/** Undoes `decodeRuns`, and gives the size. There are 8 zeros after the values. */
export function encodeRuns(count: number, values: Int32Array, width: number, bytes: Out<DataView>): number {
  let at = 0;
  for (let from = 0; from < count; ) {
    // Values are packed by eights, up to the next run that starts between two eights.
    let to = from;
    let runEnd = from;
    for (; to < count; to += 8) {
      runEnd = to + 1;
      if (values[to] !== values[to + 7]) continue;
      while (runEnd < count && values[runEnd] === values[to]) runEnd++;
      if (runEnd - to >= MIN_RUN) break;
    }
    if (to > from) at = storeVarint(bytes, at, ((to - from) >> 2) | 1);
    for (let i = from, word = 0, bits = 0; i < to; i++) {
      word |= values[i] << bits;
      bytes.setInt32(at, word, true);
      bits += width;
      at += bits >> 3;
      word >>>= bits & 24;
      bits &= 7;
    }
    if (to >= count) break;
    at = storeVarint(bytes, at, (runEnd - to) << 1);
    bytes.setInt32(at, values[to], true);
    at += (width + 7) >> 3;
    from = runEnd;
  }
  return at;
}

/** Puts the rows of the least and the greatest integer of `stride` words in `rows`. `flip` has the sign bit if they have none. */
export function findExtremeIntegers(
  count: number,
  words: Int32Array,
  stride: number,
  flip: number,
  rows: Out<Int32Array>,
): void {
  let least = 0;
  let greatest = 0;
  for (let at = 0; at < count * stride; at += stride) {
    if (isBelow(words, at, least, stride, flip)) least = at;
    if (isBelow(words, greatest, at, stride, flip)) greatest = at;
  }
  rows[0] = least >> (stride - 1);
  rows[1] = greatest >> (stride - 1);
}

function isBelow(words: Int32Array, a: number, b: number, stride: number, flip: number): boolean {
  const own = words[a + stride - 1] ^ flip;
  const other = words[b + stride - 1] ^ flip;
  return (Number(own < other) | (Number(own === other) & Number(words[a] >>> 0 < words[b] >>> 0))) !== 0;
}

/** Widens `bounds`, a least and a greatest number. Gives how many are NaN. */
export function widenDoubleBounds(count: number, values: Float64Array, bounds: Float64Array): number {
  let least: Double = bounds[0];
  let greatest: Double = bounds[1];
  let notNumbers = 0;
  for (let i = 0; i < count; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > greatest) greatest = values[i];
    notNumbers += Number(Number.isNaN(values[i]));
  }
  bounds[0] = least;
  bounds[1] = greatest;
  return notNumbers;
}

function precedes(text: Uint8Array, offsets: Int32Array, a: number, b: number): boolean {
  let i = offsets[a];
  let j = offsets[b];
  const more = offsets[b + 1] - offsets[b] - (offsets[a + 1] - offsets[a]);
  for (const end = offsets[a + 1] + Math.min(more, 0); i < end; i++, j++)
    if (text[i] !== text[j]) return text[i] < text[j];
  return more > 0;
}

/** The same as `findExtremeIntegers`, by bytes. */
export function findExtremeStrings(count: number, text: Uint8Array, offsets: Int32Array, rows: Out<Int32Array>): void {
  let least = 0;
  let greatest = 0;
  for (let i = 1; i < count; i++) {
    if (precedes(text, offsets, i, least)) least = i;
    else if (precedes(text, offsets, greatest, i)) greatest = i;
  }
  rows[0] = least;
  rows[1] = greatest;
}
