/** From Arrow's chunks to DuckDB's vectors. DuckDB checks no bounds, so every copy is of exactly the vector's cells. */
import type { DuckDBType } from '@duckdb/node-api';
import type { Vector } from '@duckdb/node-bindings';
import { type Data, Type } from 'apache-arrow';
import { bitmapBytes, markBits } from '../../kernels/bitmap.js';
import { bytesOf } from '../../kernels/memory/views.js';
import { alignedValidity, cellBytes, itemsOf, slice, spansOf } from '../../runtime/arrow/data.js';
import { codesOf, dictionaryOf } from '../../runtime/arrow/dictionary.js';
import { describeType, resolutionOf, storageOf } from '../../runtime/arrow/kinds.js';
import { api, native } from './bindings.js';
import { writeStrings } from './strings.js';
import { decimalWidth, resizeIntegers, SAME_CELLS } from './types.js';

const Id = api.DuckDBTypeId;

/** `within` is the validity of the struct that the vector is a field of: DuckDB wants a null's fields null too. */
export function writeVector(vector: Vector, type: DuckDBType, data: Data, within: Uint8Array | null = null): void {
  const { length } = data;
  if (length === 0) return;
  if (data.type.typeId === Type.Null) {
    writeValidity(vector, new Uint8Array(bitmapBytes(length)), length);
    return;
  }
  const own = alignedValidity(data, (size) => new Uint8Array(size));
  const validity = own && within ? own.map((byte, i) => byte & within[i]) : (own ?? within);
  writeValidity(vector, validity, length);
  switch (type.typeId) {
    case Id.VARCHAR:
    case Id.BLOB: {
      const labels = data.type.typeId === Type.Dictionary ? dictionaryOf(data).values : undefined;
      writeStrings(vector, spansOf(labels ?? data), (labels ?? data).length, labels && codesOf(data));
      break;
    }
    case Id.STRUCT:
      for (const [i, field] of type.entryTypes.entries())
        writeVector(native.struct_vector_get_child(vector, i), field, slice(data.children[i], 0, length), validity);
      break;
    case Id.LIST:
      writeLists(vector, type.valueType, data);
      break;
    case Id.MAP:
      writeLists(vector, api.STRUCT({ key: type.keyType, value: type.valueType }), data);
      break;
    default:
      copyCells(vector, cellsOf(type, data));
  }
}

export function writeValidity(vector: Vector, validity: Uint8Array | null, length: number): void {
  if (validity === null) return;
  const { buffer, byteOffset } = validity;
  native.vector_ensure_validity_writable(vector);
  native.copy_data_to_vector_validity(vector, 0, buffer as ArrayBuffer, byteOffset, Math.ceil(length / 8));
}

function cellsOf(type: DuckDBType, data: Data): Uint8Array {
  const { length } = data;
  if (type.typeId === Id.BOOLEAN) {
    const flags = new Uint8Array(length);
    markBits(data.values, data.offset, length, 1, flags);
    return flags;
  }
  if (type.typeId === Id.DECIMAL) return resizeIntegers(cellBytes(data, 16), length, 16, decimalWidth(type.width));
  const width = storageOf(data.type)?.width;
  const wanted = SAME_CELLS.get(type.typeId);
  if (!width || !wanted || width !== storageOf(wanted)?.width)
    throw new TypeError(`a result of type ${describeType(data.type)} can't be stored as ${type}`);
  if (type.typeId !== Id.TIMESTAMP || resolutionOf(data.type).ticks !== 1) return cellBytes(data, width);
  return bytesOf((data.values as BigInt64Array).subarray(0, length).map((milliseconds) => milliseconds * 1000n));
}

function writeLists(vector: Vector, itemType: DuckDBType, data: Data): void {
  const { items, offsets } = itemsOf(data);
  // A 64-bit start and length each.
  const entries = new Int32Array(4 * data.length);
  for (let row = 0; row < data.length; row++) {
    entries[4 * row] = offsets[row];
    entries[4 * row + 2] = offsets[row + 1] - offsets[row];
  }
  copyCells(vector, bytesOf(entries));
  native.list_vector_reserve(vector, items.length);
  native.list_vector_set_size(vector, items.length);
  writeVector(native.list_vector_get_child(vector), itemType, items);
}

export function copyCells(vector: Vector, { buffer, byteOffset, byteLength }: ArrayBufferView): void {
  native.copy_data_to_vector(vector, 0, buffer as ArrayBuffer, byteOffset, byteLength);
}
