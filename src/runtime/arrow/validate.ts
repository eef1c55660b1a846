/** Checks that a chunk from outside is what it says, since apache-arrow doesn't. */
import { type Data, type Dictionary, type FixedSizeList, Type, type Union, UnionMode } from 'apache-arrow';
import { getBit, markBits } from '../../kernels/bitmap.js';
import { boundsOf, countUp } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { viewOf, wordsOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import { concat, take } from './builder.js';
import { bitmapOf, isView, MAX_INLINE, VIEW_BYTES } from './data.js';
import { codesOf } from './dictionary.js';
import { fieldsOf, storageOf } from './kinds.js';

/** Completes "it is malformed:". */
type Problem = string | undefined;

const SHORT = 'a buffer is too short for its length';

/**
 * The chunk, with at least `length` cells. Sizes are always checked, and with `scans` each offset and code too.
 * `new Table` pads a short column with nulls but leaves its buffers as they were, so such cells are made anew.
 */
export function wellFormed(data: Data, length: number, scans: boolean, subject: () => string): Data {
  const problem = problemOf(data, length, scans);
  if (problem === undefined) return data;
  let used = length;
  if (length === data?.length && hasBitmap(data)) while (used > 0 && !isValid(data, used - 1)) used--;
  const stored = used < length && (used > 0 ? data.slice(0, used) : concat(data.type, []));
  if (!stored || problemOf(stored, used, true)) throw new TypeError(`${subject()} is malformed: ${problem}`);
  return take(stored, countUp(new Int32Array(length)).fill(-1, used));
}

const hasBitmap = ({ nullBitmap, offset, length }: Data): boolean => nullBitmap?.length * 8 >= offset + length;

function isValid(data: Data, row: number): boolean {
  const bitmap = bitmapOf(data);
  return bitmap === null || getBit(bitmap, data.offset + row) === 1;
}

function problemOf(data: Data | undefined, least: number, scans: boolean): Problem {
  if (!data || !(data.length >= least)) return 'it has fewer cells than it should';
  const { type, length, offset, values, children } = data;
  if ([length, offset].some((count) => count !== (count | 0) || count < 0)) return 'its length or offset is impossible';
  if (length === 0) return undefined;
  if (data.nullBitmap?.length > 0 && !hasBitmap(data)) return SHORT;
  const width = isView(type)
    ? VIEW_BYTES
    : storageOf(type.typeId === Type.Dictionary ? (type as Dictionary).indices : type)?.width;
  if (width && !(values?.byteLength >= length * width && values.length >= length)) return SHORT;
  const inChildren = (cells: number): Problem =>
    fieldsOf(type)
      .map((_, i) => problemOf(children[i], cells, scans))
      .find(Boolean);
  switch (type.typeId) {
    case Type.Bool:
      return values?.length * 8 >= offset + length ? undefined : SHORT;
    case Type.Dictionary:
      return scans ? problemOfCodes(data) : undefined;
    case Type.Utf8View:
    case Type.BinaryView:
      return scans ? problemOfViews(data) : undefined;
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Binary:
    case Type.LargeBinary:
      return problemOfOffsets(data, values?.length ?? 0, scans);
    case Type.List:
    case Type.LargeList:
    case Type.Map:
      return inChildren(0) ?? problemOfOffsets(data, children[0].length, scans);
    case Type.FixedSizeList:
      return inChildren(length * (type as FixedSizeList).listSize);
    case Type.Struct:
      return inChildren(length);
    case Type.Union:
      return inChildren(0) ?? (scans ? problemOfMembers(data) : undefined);
    default:
      return undefined;
  }
}

function problemOfOffsets({ valueOffsets: offsets, length }: Data, size: number, scans: boolean): Problem {
  if (!(offsets?.length > length)) return SHORT;
  const [first, last] = [Number(offsets[0]), Number(offsets[length])];
  if (first < 0 || last > size) return 'its offsets point outside its values';
  const rises = first <= last && (!scans || neverFalls(offsets.subarray(0, length + 1)));
  return rises ? undefined : 'its offsets go down';
}

function neverFalls(offsets: Int32Array | BigInt64Array): boolean {
  if (offsets instanceof Int32Array) return primitives.orSteps(offsets.length - 1, offsets) >= 0;
  const words = wordsOf(offsets);
  for (let at = 2; at < words.length; at += 2) {
    if ((words[at + 1] - words[at - 1] || (words[at] >>> 0) - (words[at - 2] >>> 0)) < 0) return false;
  }
  return true;
}

/** Many batches share one dictionary. */
const checked = new WeakSet<Data>();

function problemOfCodes(data: Data): Problem {
  const chunks = data.dictionary?.data ?? [];
  for (const chunk of chunks) {
    const problem = checked.has(chunk) ? undefined : problemOf(chunk, 0, true);
    if (problem) return `in its dictionary, ${problem}`;
    checked.add(chunk);
  }
  const [least, greatest] = scratch.scope(() => {
    const [bitmap, nulls] = [bitmapOf(data), scratch.bytes(data.length)];
    if (bitmap) markBits(bitmap, data.offset, data.length, 0, nulls);
    return boundsOf(codesOf(data, scratch), data.length, 1, nulls);
  });
  const size = chunks.reduce((total, chunk) => total + chunk.length, 0);
  const wrong = least < 0 ? least : greatest >= size ? greatest : undefined;
  return wrong === undefined ? undefined : `it has the code ${wrong}, but its dictionary has ${size} values`;
}

function problemOfViews(data: Data): Problem {
  const views = viewOf(data.values);
  for (let row = 0; row < data.length; row++) {
    const length = views.getUint32(row * VIEW_BYTES, true);
    if (length <= MAX_INLINE || !isValid(data, row)) continue;
    const buffer = data.variadicBuffers[views.getUint32(row * VIEW_BYTES + 8, true)];
    if (!(views.getUint32(row * VIEW_BYTES + 12, true) + length <= buffer?.length))
      return 'a view points outside its buffers';
  }
  return undefined;
}

function problemOfMembers({ type, length, typeIds, valueOffsets, children }: Data): Problem {
  const { mode, typeIdToChildIndex } = type as Union;
  for (let row = 0; row < length; row++) {
    const at = mode === UnionMode.Dense ? valueOffsets?.[row] : row;
    if (!(at >= 0 && at < children[typeIdToChildIndex[typeIds?.[row]]]?.length))
      return 'a cell is in none of its members';
  }
  return undefined;
}
