import { scratch } from '../memory/allocators.js';
import { viewOf } from '../memory/views.js';
import { primitives } from '../primitives/index.js';
import { KEY_SLACK, SHORT_MASKS, SLOT } from '../primitives/loops/keys.js';
import type { Spans } from '../utf8.js';
import { KeyTable } from './key-table.js';

/** The keys as a table's slots have them, each with its hash, in scratch memory. */
export function stageKeys(
  { bytes, offsets }: Spans,
  count: number,
): { staged: Int32Array; padded: DataView; longWords: number } {
  const copy = scratch.raw(offsets[count] - offsets[0] + KEY_SLACK);
  copy.set(bytes.subarray(offsets[0], offsets[count]));
  const [staged, padded] = [scratch.int32(count * SLOT), viewOf(copy)];
  const longWords = primitives.stageSpans(count, padded, offsets.subarray(0, count + 1), SHORT_MASKS, staged);
  return { staged, padded, longWords };
}

/** Keys of any length, compared as raw bytes a word at a time. A short one is held in its slot. */
export class BytesTable extends KeyTable {
  /** Gives how many ids there are. */
  assign(spans: Spans, count: number, skip: Uint8Array | null, ids: Int32Array): number {
    scratch.scope(() => {
      const { staged, padded, longWords } = stageKeys(spans, count);
      this.makeRoomForWords(longWords);
      this.assignStaged(staged, skip, ids, padded);
    });
    return this.count;
  }

  private makeRoomForWords(words: number): void {
    const used = this.kept.subarray(0, this.kept[0] + 1);
    if (used.length + words <= this.kept.length) return;
    this.kept = this.memory.int32(2 * (used.length + words));
    this.kept.set(used);
  }
}
