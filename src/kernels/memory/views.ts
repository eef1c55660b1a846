/** The same bytes, seen as other types. */

export function viewOf(array: ArrayBufferView): DataView {
  return new DataView(array.buffer, array.byteOffset, array.byteLength);
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function wordsOf(array: ArrayBufferView): Int32Array {
  return new Int32Array(array.buffer, array.byteOffset, array.byteLength >>> 2);
}

export function longsOf(array: ArrayBufferView): BigInt64Array {
  return new BigInt64Array(array.buffer, array.byteOffset, array.byteLength >>> 3);
}
