/**
 * Short strings by their bytes. Codes and names repeat, and the same string again is cheaper than an equal one: there is
 * nothing to allocate, and the engine has its hash already when it is used as a key.
 */

const SLOT_BITS = 12;
const SLOT_WORDS = 8;
const MAX_BYTES = 4 * SLOT_WORDS - 1;
const GOLDEN = 0x9e3779b1 | 0;

// `ignoreBOM` keeps a leading U+FEFF, which in a cell is data.
export const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** For each slot, the whole words of its string, and then a word of the bytes that are left. */
const keys = new Int32Array(SLOT_WORDS << SLOT_BITS);
const lengths = new Uint8Array(1 << SLOT_BITS);
const strings = new Array<string>(1 << SLOT_BITS).fill('');

export class RecentStrings {
  /** How many strings had to be decoded. */
  misses = 0;

  /** The UTF-8 at `start`. */
  at(view: DataView, start: number, length: number): string {
    const whole = length >> 2;
    if (length > MAX_BYTES || start + 4 * whole + 4 > view.byteLength) return this.decode(view, start, length);
    const tail = view.getInt32(start + 4 * whole, true) & ~(-1 << (8 * (length & 3)));
    let hash = Math.imul(tail ^ (length << 24), GOLDEN);
    for (let k = 0; k < whole; k++) hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(start + 4 * k, true), GOLDEN);
    const slot = hash >>> (32 - SLOT_BITS);
    const key = slot * SLOT_WORDS;
    let difference = (lengths[slot] ^ length) | (keys[key + whole] ^ tail);
    for (let k = 0; k < whole; k++) difference |= keys[key + k] ^ view.getInt32(start + 4 * k, true);
    if (difference === 0) return strings[slot];
    for (let k = 0; k < whole; k++) keys[key + k] = view.getInt32(start + 4 * k, true);
    keys[key + whole] = tail;
    lengths[slot] = length;
    strings[slot] = this.decode(view, start, length);
    return strings[slot];
  }

  private decode(view: DataView, start: number, length: number): string {
    this.misses++;
    return decoder.decode(new Uint8Array(view.buffer, view.byteOffset + start, length));
  }
}
