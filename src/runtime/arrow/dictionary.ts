import { type Data, Vector } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { getBit } from '../../kernels/bitmap.js';
import { heap } from '../../kernels/memory/allocators.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { concat } from './builder.js';
import { bitmapOf } from './data.js';
import { plainType } from './kinds.js';

export interface DictionaryValues {
  readonly values: Data;
  /** Dictionaries of one lineage agree on every code that they share. */
  readonly lineage: object;
}

const known = new WeakMap<Vector, DictionaryValues>();

/** A chunk's dictionary, which may itself be chunked, in one piece. */
export function dictionaryOf(data: Data): DictionaryValues {
  const vector = data.dictionary as Vector;
  let dictionary = known.get(vector);
  if (dictionary === undefined) {
    const [first] = vector.data;
    const type = plainType(data.type);
    const whole = vector.data.length === 1 && first.length > 0 && first.type === plainType(first.type);
    dictionary = { values: whole ? first : concat(type, vector.data), lineage: vector };
    known.set(vector, dictionary);
  }
  return dictionary;
}

/** A dictionary that extends the earlier ones of its lineage. */
export function extendedDictionary(values: Data, lineage: object): Vector {
  const vector = new Vector([values]);
  known.set(vector, { values, lineage });
  return vector;
}

/** Each cell's index into the dictionary, or -1 for a null. Not to be changed. */
export function codesOf(data: Data, memory: Allocator = heap): Int32Array {
  const { values, length, offset } = data;
  const bitmap = bitmapOf(data);
  if (bitmap === null && values instanceof Int32Array) return values.subarray(0, length);
  const codes = memory.int32(length);
  if (values.BYTES_PER_ELEMENT === 8) {
    const words = wordsOf(values);
    for (let i = 0; i < length; i++) codes[i] = words[2 * i];
  } else {
    codes.set(values.subarray(0, length));
  }
  if (bitmap !== null) for (let i = 0; i < length; i++) codes[i] |= getBit(bitmap, offset + i) - 1;
  return codes;
}
