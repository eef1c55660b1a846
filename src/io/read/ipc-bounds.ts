import { type Data, Type, type Vector } from 'apache-arrow';
import { getBit } from '../../kernels/bitmap.js';
import { bitmapOf, isView, VIEW_BYTES } from '../../runtime/arrow/data.js';

/** Arrow trusts the lengths and offsets in a file, and would read other cells' bytes, or none, as values. */
export function isSound(data: Data): boolean {
  const { length, values, valueOffsets, children, typeId } = data;
  if (length === 0 || typeId === Type.Null) return true;
  if (typeId === Type.Union) return children.every(isSound);
  if (data.nullCount > 0 && data.nullBitmap.length * 8 < length) return false;
  if (isView(data.type))
    return values.length >= length * VIEW_BYTES && everyValid(data, (row) => isViewSound(data, row));
  if (data.dictionary) return isDictionarySound(data, data.dictionary);
  if (valueOffsets) {
    if (valueOffsets.length <= length || valueOffsets[0] < 0) return false;
    for (let row = 0; row < length; row++) if (valueOffsets[row] > valueOffsets[row + 1]) return false;
    if (valueOffsets[length] > (children[0] ?? values).length) return false;
  } else if (values) {
    if (values.length < (typeId === Type.Bool ? length / 8 : length * data.stride)) return false;
  } else if (children.some((child) => child.length < length * data.stride)) return false;
  return children.every(isSound);
}

function everyValid(data: Data, test: (row: number) => boolean): boolean {
  const bitmap = bitmapOf(data);
  for (let row = 0; row < data.length; row++) if ((!bitmap || getBit(bitmap, row)) && !test(row)) return false;
  return true;
}

/** A view is a length and up to 12 bytes, or else a length, a prefix, a buffer and a position in it. */
function isViewSound({ values, variadicBuffers }: Data, row: number): boolean {
  const word = (index: number): number => {
    const at = row * VIEW_BYTES + 4 * index;
    return (values[at] | (values[at + 1] << 8) | (values[at + 2] << 16) | (values[at + 3] << 24)) >>> 0;
  };
  return word(0) <= 12 || word(3) + word(0) <= (variadicBuffers[word(2)]?.length ?? 0);
}

const soundDictionaries = new WeakSet<Vector>();

function isDictionarySound(data: Data, dictionary: Vector): boolean {
  if (!soundDictionaries.has(dictionary) && !dictionary.data.every(isSound)) return false;
  soundDictionaries.add(dictionary);
  return everyValid(data, (row) => data.values[row] >= 0 && data.values[row] < dictionary.length);
}
