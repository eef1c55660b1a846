import { type Data, Type, Vector } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { memo } from '../../common/memo.js';
import { getBit } from '../../kernels/bitmap.js';
import { heap } from '../../kernels/memory/allocators.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { concat, take } from './builder.js';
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
  return memo(known, vector, () => {
    const [first] = vector.data;
    const isWhole = vector.data.length === 1 && first.length > 0 && first.type === plainType(first.type);
    return { values: isWhole ? first : concat(plainType(data.type), vector.data), lineage: vector };
  });
}

/** The chunk itself, unless it is a dictionary's. */
export function decoded(data: Data): Data {
  return data.type.typeId === Type.Dictionary ? take(dictionaryOf(data).values, codesOf(data)) : data;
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
