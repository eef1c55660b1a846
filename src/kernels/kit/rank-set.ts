const MAX_CURSORS = 8;
/** A query further than this from every cursor gets one of its own. */
const NEAR = 64;

function countBits(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/**
 * A set of small whole numbers, as bits, that finds its nth member. A cursor stays where each query ended, so asking
 * for nearly the same member after a small change takes constant time.
 */
export class RankSet {
  private readonly words: Int32Array;
  /** For each cursor, its word and how many members come before that. */
  private readonly cursorWords = new Int32Array(MAX_CURSORS);
  private readonly cursorCounts = new Int32Array(MAX_CURSORS);
  private cursors = 1;

  constructor(size: number) {
    this.words = new Int32Array((size >> 5) + 1);
  }

  /** Adds a number that is absent, or removes one that is present. */
  change(member: number, by: 1 | -1): void {
    const word = member >> 5;
    this.words[word] ^= 1 << member;
    for (let cursor = 0; cursor < this.cursors; cursor++) {
      this.cursorCounts[cursor] += by & ((word - this.cursorWords[cursor]) >> 31);
    }
  }

  /** `index` must be below the number of members. */
  nth(index: number): number {
    const { words } = this;
    const cursor = this.cursorNear(index);
    let word = this.cursorWords[cursor];
    let before = this.cursorCounts[cursor];
    while (before > index) before -= countBits(words[--word]);
    for (let inWord = countBits(words[word]); before + inWord <= index; inWord = countBits(words[++word]))
      before += inWord;
    this.cursorWords[cursor] = word;
    this.cursorCounts[cursor] = before;
    let bits = words[word];
    for (; before < index; before++) bits &= (bits - 1) | 0;
    return (word << 5) + 31 - Math.clz32(bits & ((0 - bits) | 0));
  }

  private cursorNear(index: number): number {
    const { cursorCounts, cursorWords } = this;
    let nearest = 0;
    for (let cursor = 1; cursor < this.cursors; cursor++) {
      if (Math.abs(cursorCounts[cursor] - index) < Math.abs(cursorCounts[nearest] - index)) nearest = cursor;
    }
    if (Math.abs(cursorCounts[nearest] - index) <= NEAR || this.cursors === MAX_CURSORS) return nearest;
    cursorWords[this.cursors] = cursorWords[nearest];
    cursorCounts[this.cursors] = cursorCounts[nearest];
    return this.cursors++;
  }
}
