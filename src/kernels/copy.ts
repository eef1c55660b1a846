/** Moves cells of any type by their bytes, so that no bit of them can change. A negative row has no cell. */
import type { Allocator } from '../abi/format.js';
import { heap } from './memory/allocators.js';
import { longsOf, viewOf, wordsOf } from './memory/views.js';
import { primitives } from './primitives/index.js';
import { SPAN_STEP } from './primitives/loops/cells.js';
import type { Spans } from './utf8.js';

export { SPAN_STEP };

type Growable = Uint8Array | Int32Array | Float64Array;

/** `array` if it has `length` elements, or else a copy with at least that many, the new ones set to `filler`. */
export function withRoom<T extends Growable>(array: T, length: number, filler = 0): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  if (filler !== 0) larger.fill(filler, array.length);
  return larger;
}

export function hasNegative(rows: Int32Array): boolean {
  return primitives.orAll(rows.length, viewOf(rows)) < 0;
}

/** Fills `numbers` with `first` and those that follow it. */
export function countUp(numbers: Int32Array, first = 0): Int32Array {
  primitives.countUp(numbers.length, first, numbers);
  return numbers;
}

/** Each number, from its offset up to the next. */
export function repeated(numbers: Float64Array, offsets: Int32Array): Float64Array {
  const result = new Float64Array(offsets[numbers.length]);
  for (let i = 0, at = 0; i < numbers.length; i++) for (; at < offsets[i + 1]; at++) result[at] = numbers[i];
  return result;
}

/** `target[i] = source[rows[i]]` for cells of `width` bytes, or zeros where there is none. */
export function takeCells(source: Uint8Array, width: number, rows: Int32Array, whole: Uint8Array): void {
  const { length } = rows;
  const target = whole.subarray(0, length * width);
  const size = source.length / width;
  if (width === 1) primitives.takeBytes(length, source, size, rows, target);
  else if (fits(4, width, source, target)) takeWords(wordsOf(source), rows, wordsOf(target), 0);
  else if (fits(8, width, source, target)) primitives.takeLongs(length, longsOf(source), size, rows, longsOf(target));
  else {
    target.fill(0);
    for (let i = 0; i < length; i++) {
      const from = rows[i] * width;
      if (from >= 0) for (let k = 0; k < width; k++) target[i * width + k] = source[from + k];
    }
  }
}

/** `target[rows[i]] = source[i]` for cells of `width` bytes. */
export function scatterCells(source: Uint8Array, width: number, rows: Int32Array, target: Uint8Array): void {
  const { length } = rows;
  if (width === 1) primitives.scatterBytes(length, source, rows, target);
  else if (fits(4, width, source, target)) primitives.scatterWords(length, wordsOf(source), rows, wordsOf(target));
  else if (fits(8, width, source, target)) primitives.scatterLongs(length, longsOf(source), rows, longsOf(target));
  else {
    for (let i = 0; i < length; i++) {
      const to = rows[i] * width;
      if (to >= 0) for (let k = 0; k < width; k++) target[to + k] = source[i * width + k];
    }
  }
}

/** Whether the cells can be seen as elements of `size` bytes. */
function fits(size: number, width: number, source: Uint8Array, target: Uint8Array): boolean {
  return width === size && source.byteOffset % size === 0 && target.byteOffset % size === 0;
}

export function takeWords(source: Int32Array, rows: Int32Array, target: Int32Array, missing = -1): Int32Array {
  primitives.takeWords(rows.length, source, source.length, rows, target.subarray(0, rows.length), missing);
  return target;
}

/** Spans that are this long on average are quicker to copy with a call each. */
const LONG_SPAN = 128;

/** Copies the spans `rows`, of the first `size`, one after another to `target`, which has `SPAN_STEP` bytes more. */
export function takeSpans({ bytes, offsets }: Spans, size: number, rows: Int32Array, target: Uint8Array): void {
  if (target.length < rows.length * LONG_SPAN) {
    const own = bytes.subarray(offsets[0], offsets[size]);
    primitives.takeSpans(rows.length, viewOf(own), own, offsets.subarray(0, size + 1), size, rows, viewOf(target));
    return;
  }
  let to = 0;
  for (const row of rows) {
    if (row < 0) continue;
    target.set(bytes.subarray(offsets[row], offsets[row + 1]), to);
    to += offsets[row + 1] - offsets[row];
  }
}

/** The permutation that undoes `order`, of which `length` entries are not negative. */
export function invert(order: Int32Array, memory: Allocator = heap, length = order.length): Int32Array {
  const inverse = memory.int32(length);
  primitives.invertOrder(order.length, order, inverse);
  return inverse;
}

/** The least and the greatest of every `stride`th word, but for those that `skip` marks. */
export function boundsOf(words: Int32Array, count: number, stride: number, skip: Uint8Array): Int32Array {
  const bounds = Int32Array.of(2 ** 31 - 1, -(2 ** 31));
  primitives.widenBounds(count, words, stride, skip, bounds);
  return bounds;
}
