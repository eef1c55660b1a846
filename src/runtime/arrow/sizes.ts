/** How much text and how many list items cells hold, and where to cut them so that each piece fits a chunk. */
import { type Data, type DataType, Type } from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { childrenOf, isView, itemsOf, slice, VIEW_BYTES } from './data.js';
import { codesOf, dictionaryOf } from './dictionary.js';
import { contains, familyOf, storageOf } from './kinds.js';
import { CHUNK_BYTES } from './limits.js';

function variesInSize(type: DataType): boolean {
  return contains(type, (part) => ['text', 'bytes', 'list', 'map'].includes(familyOf(part)) && !storageOf(part));
}

/** A dictionary that stays one is never copied. */
export const isCopiedBySize = (type: DataType): boolean => type.typeId !== Type.Dictionary && variesInSize(type);

/** The bytes of text, and the items of lists, in the cells `from` to `to` once they are decoded. */
export function sizeOf(data: Data, from = 0, to = data.length): number {
  const { type, valueOffsets } = data;
  if (from === to || !variesInSize(type)) return 0;
  if (type.typeId === Type.Dictionary || isView(type)) return sumOf(sizesOf(slice(data, from, to - from)));
  if (data.children.length === 0) return Number(valueOffsets[to]) - Number(valueOffsets[from]);
  if (familyOf(type) !== 'list' && familyOf(type) !== 'map')
    return data.children.reduce(
      (total, child) => total + sizeOf(child, Math.min(from, child.length), Math.min(to, child.length)),
      0,
    );
  const { items } = itemsOf(slice(data, from, to - from));
  return items.length + sizeOf(items);
}

function sumOf(sizes: Float64Array): number {
  let total = 0;
  for (let i = 0; i < sizes.length; i++) total += sizes[i];
  return total;
}

const entrySizes = new WeakMap<Data, Float64Array>();

/** The same for each cell. */
export function sizesOf(data: Data): Float64Array {
  const { type, length, valueOffsets } = data;
  const sizes = new Float64Array(length);
  if (length === 0 || !variesInSize(type)) return sizes;
  if (type.typeId === Type.Dictionary) {
    const { values } = dictionaryOf(data);
    const entries = memo(entrySizes, values, () => sizesOf(values));
    const codes = codesOf(data);
    for (let i = 0; i < length; i++) if (codes[i] >= 0) sizes[i] = entries[codes[i]];
  } else if (isView(type)) {
    const views = new DataView(data.values.buffer, data.values.byteOffset);
    for (let i = 0; i < length; i++) if (data.getValid(i)) sizes[i] = views.getInt32(i * VIEW_BYTES, true);
  } else if (data.children.length === 0) {
    for (let i = 0; i < length; i++) sizes[i] = Number(valueOffsets[i + 1]) - Number(valueOffsets[i]);
  } else if (familyOf(type) === 'struct') {
    for (const child of childrenOf(data)) {
      const inner = sizesOf(child);
      for (let i = 0; i < length; i++) sizes[i] += inner[i];
    }
  } else if (type.typeId !== Type.Union) {
    const { items, offsets } = itemsOf(data);
    const inner = sizesOf(items);
    for (let i = 0; i < length; i++) for (let at = offsets[i]; at < offsets[i + 1]; at++) sizes[i] += 1 + inner[at];
  }
  return sizes;
}

export type Piece = readonly [from: number, to: number];

/** Cuts `count` things into runs of about `limit` bytes. */
export function cutBySize(count: number, sizeAt: (index: number) => number, limit = CHUNK_BYTES): Piece[] {
  const pieces: Piece[] = [];
  let from = 0;
  for (let i = 0, total = 0; i < count; i++) {
    const size = sizeAt(i);
    total += size;
    if (total <= limit || i === from) continue;
    pieces.push([from, i]);
    [from, total] = [i, size];
  }
  return [...pieces, [from, count]];
}

/** The pieces between these bounds, which may repeat and come in any order. */
export function piecesBetween(bounds: readonly number[]): Piece[] {
  const sorted = [...new Set(bounds)].sort((a, b) => a - b);
  return sorted.slice(1).map((to, i) => [sorted[i], to]);
}

const FIRST_ROWS = 64;
const GROWTH = 16;

/** How many rows the next block takes. No one can tell how large results will be, so it goes by the block before. */
export class BlockSizer {
  rows: number;
  private readonly isFixed: boolean;

  constructor(
    private readonly maxRows: number,
    resultTypes: readonly DataType[],
  ) {
    this.isFixed = !resultTypes.some(isCopiedBySize);
    this.rows = this.isFixed ? maxRows : Math.min(FIRST_ROWS, maxRows);
  }

  observe(results: Iterable<Data>): void {
    if (this.isFixed) return;
    let fitting = Infinity;
    for (const data of results) {
      // A dictionary's cells have to be measured one by one, so a few stand for all.
      const rows = data.type.typeId === Type.Dictionary ? Math.min(FIRST_ROWS, data.length) : data.length;
      if (rows > 0) fitting = Math.min(fitting, Math.ceil((rows * CHUNK_BYTES) / sizeOf(data, 0, rows)));
    }
    this.rows = Math.min(this.maxRows, this.rows * GROWTH, fitting);
  }
}
