/** What to do with a row instead of looking up its key. 0 means look it up. */
export const Skip = { Removed: 1, Null: 2 } as const;

/** Numbers distinct keys from 0 in order of first appearance. Null is a key too; a removed row gets -1. */
export abstract class KeyTable {
  count = 0;
  protected nullId = -1;

  protected idOfSkipped(skip: number): number {
    if (skip & Skip.Removed) return -1;
    if (this.nullId < 0) this.nullId = this.count++;
    return this.nullId;
  }
}

/** MurmurHash3's finalizer. */
export function mix(word: number): number {
  let hash = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
