/** A fixed set of well-mixed hashes, by linear probing. It doesn't tell two apart by their lowest bit alone. */
export class HashSet {
  /** 0 where there is none. */
  private readonly slots: Int32Array;
  private readonly shift: number;

  constructor(hashes: Int32Array) {
    this.shift = Math.clz32(hashes.length | 1) - 1;
    this.slots = new Int32Array(2 ** (32 - this.shift));
    for (const hash of hashes) this.slots[this.slotOf(hash)] = hash | 1;
  }

  /** The indices of the hashes that it has, and those of the others. */
  divide(hashes: Int32Array): [Int32Array, Int32Array] {
    const [inside, outside] = [new Int32Array(hashes.length), new Int32Array(hashes.length)];
    let count = 0;
    for (let i = 0; i < hashes.length; i++) {
      if (this.slots[this.slotOf(hashes[i])] !== 0) inside[count++] = i;
      else outside[i - count] = i;
    }
    return [inside.subarray(0, count), outside.subarray(0, hashes.length - count)];
  }

  private slotOf(hash: number): number {
    const { slots } = this;
    let at = hash >>> this.shift;
    while (slots[at] !== 0 && slots[at] !== (hash | 1)) at = (at + 1) & (slots.length - 1);
    return at;
  }
}
