/** One page of a flat column. Any error means only that the page is left to the library. */
import { isUtf8 } from 'node:buffer';
import { bitmapBytes, packBits } from '../../kernels/bitmap.js';
import { takeCells, takeWords } from '../../kernels/copy.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { viewOf, wordsOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import type { Task } from '../base/tasks.js';
import { codecs } from '../primitives/index.js';
import { MAX_WIDTH } from '../primitives/loops/pages.js';
import { padded } from '../primitives/padded.js';
import { DECOMPRESSORS } from './compression.js';
import { Encoding, Physical, WIDTHS } from './format.js';
import { varintOf } from './thrift.js';

export interface StoredPage {
  readonly count: number;
  readonly physical: number;
  readonly isText: boolean;
  readonly encoding: number;
  readonly codec: number;
  readonly stored: Uint8Array;
  /** Of `stored`, once it is decompressed. */
  readonly size: number;
  /** Which values are null. Version 1 has these `inside` the page, after their length. */
  readonly levels: Uint8Array | 'inside' | undefined;
}

/** A cell for each row. Booleans are codes too. */
export interface DecodedPage {
  readonly validity: Uint8Array | null;
  readonly values: Uint8Array;
  readonly offsets?: Int32Array;
  /** Present if the values are 32-bit codes: how many entries they need. */
  readonly entries?: number;
}

function checked(result: number): number {
  if (result < 0) throw new RangeError('the page is cut short');
  return result;
}

export const DECODE_PAGE: Task<StoredPage, DecodedPage> = {
  name: 'decode a page',
  run(page) {
    const bytes = page.size === 0 ? new Uint8Array(0) : DECOMPRESSORS[page.codec]?.(page.stored, page.size);
    return bytes instanceof Promise ? bytes.then((late) => decode(page, late)) : decode(page, bytes);
  },
};

function decode(page: StoredPage, bytes: Uint8Array | undefined): DecodedPage {
  if (bytes?.length !== page.size) throw new RangeError('the page has another size');
  const levelsEnd = page.levels === 'inside' ? 4 + viewOf(bytes).getUint32(0, true) : 0;
  const levels = page.levels === 'inside' ? bytes.subarray(4, levelsEnd) : page.levels;
  return scratch.scope(() => {
    const { stored, ranks, validity } = decodeLevels(levels, page.count);
    return { ...decodeValues(page, bytes.subarray(levelsEnd), stored, ranks), validity };
  });
}

/** `ranks` has, for each row, which of the `stored` values is its own, or -1. It is null if all rows have one. */
function decodeLevels(
  levels: Uint8Array | undefined,
  count: number,
): { stored: number; ranks: Int32Array | null; validity: Uint8Array | null } {
  const all = { stored: count, ranks: null, validity: null };
  if (!levels || isOneRunOfOnes(levels, count)) return all;
  const [ranks, nulls] = [scratch.int32(count), scratch.raw(count)];
  checked(codecs.decodeRuns(count, viewOf(padded([levels])), levels.length, 1, ranks));
  const stored = codecs.rankLevels(count, ranks, nulls);
  return stored === count
    ? all
    : { stored, ranks, validity: packBits(nulls, count, 0, new Uint8Array(bitmapBytes(count))) };
}

function isOneRunOfOnes(levels: Uint8Array, count: number): boolean {
  const run = [...varintOf(2 * count), 1];
  return run.every((byte, at) => levels[at] === byte);
}

function decodeValues(
  { count, physical, isText, encoding }: StoredPage,
  bytes: Uint8Array,
  stored: number,
  ranks: Int32Array | null,
): Omit<DecodedPage, 'validity'> {
  const width = WIDTHS[physical];
  if (encoding === Encoding.plain && width) {
    checked(bytes.length - stored * width);
    const values = heap.raw(count * width);
    if (ranks) takeCells(padded([bytes]).subarray(0, stored * width), width, ranks, values);
    else values.set(bytes.subarray(0, values.length));
    return { values };
  }
  const source = padded([bytes]);
  if (encoding === Encoding.plain && physical === Physical.bytes) {
    const [offsets, text] = [wordsOf(heap.raw(4 * (count + 1))), scratch.raw(source.length)];
    const dense = ranks ? scratch.int32(stored + 1) : offsets;
    const splits = checked(codecs.splitPrefixed(stored, viewOf(source), bytes.length, dense, viewOf(text)));
    const values = text.slice(0, dense[stored]);
    if (isText && (splits > 0 || !isUtf8(values))) throw new RangeError('the text is not UTF-8');
    offsets[0] = 0;
    if (ranks) primitives.takeEnds(count, dense, stored, ranks, 0, offsets.subarray(1));
    return { values, offsets };
  }
  const values = heap.raw(4 * count);
  const codes = ranks ? scratch.int32(stored) : wordsOf(values);
  const greatest = stored === 0 ? -1 : checked(decodeCodes(source, bytes.length, physical, encoding, codes));
  if (ranks) takeWords(codes, ranks, wordsOf(values), 0);
  return { values, entries: greatest + 1 };
}

/** Gives the greatest. */
function decodeCodes(bytes: Uint8Array, size: number, physical: number, encoding: number, codes: Int32Array): number {
  const runsAfter = (start: number, width: number): number =>
    width > MAX_WIDTH ? -1 : codecs.decodeRuns(codes.length, viewOf(bytes.subarray(start)), size - start, width, codes);
  if (physical !== Physical.boolean)
    return encoding === Encoding.dictionary || encoding === Encoding.plainDictionary ? runsAfter(1, bytes[0]) : -1;
  if (encoding === Encoding.plain) return codecs.unpackBits(codes.length, viewOf(bytes), 0, size, 1, codes, 0);
  return encoding === Encoding.runs ? runsAfter(4, 1) : -1;
}
