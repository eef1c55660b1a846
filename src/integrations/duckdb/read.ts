/** From DuckDB's vectors to Arrow's chunks, a whole vector at a time. */
import type { DuckDBType } from '@duckdb/node-api';
import type { DataChunk, Vector } from '@duckdb/node-bindings';
import { type Data, type DataType, type Decimal, type Int, Type } from 'apache-arrow';
import { bitmapBytes, getBit, packBits, setBits } from '../../kernels/bitmap.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { encodeStrings, type Spans } from '../../kernels/utf8.js';
import { concat, take } from '../../runtime/arrow/builder.js';
import { createData } from '../../runtime/arrow/data.js';
import { describeType, itemTypeOf, storageOf } from '../../runtime/arrow/kinds.js';
import { api, native } from './bindings.js';
import { readStrings } from './strings.js';
import { decimalWidth, resizeIntegers, SAME_CELLS } from './types.js';

const Id = api.DuckDBTypeId;

type Bitmap = Uint8Array | null;

export function typesOfChunk(chunk: DataChunk): DuckDBType[] {
  return Array.from({ length: native.data_chunk_get_column_count(chunk) }, (_, i) =>
    api.DuckDBLogicalType.create(native.vector_get_column_type(native.data_chunk_get_vector(chunk, i))).asType(),
  );
}

/** `type` is what `arrowTypeOf` gives. Cells outside `within` belong to no row, and are not looked at. */
export function readVector(
  vector: Vector,
  from: DuckDBType,
  type: DataType,
  count: number,
  within: Bitmap = null,
): Data {
  if (count === 0) return concat(type, []);
  if (from.typeId === Id.SQLNULL) return createData(type, count, {});
  const validity = readValidity(vector, count, within);
  const cells = (width: number): Uint8Array => native.vector_get_data(vector, count * width);
  const fixed = (bytes: Uint8Array): Data => createData(type, count, { validity, values: viewAs(type, bytes) });
  const text = ({ bytes, offsets }: Spans): Data => createData(type, count, { validity, values: bytes, offsets });
  if (SAME_CELLS.has(from.typeId) && type.typeId !== Type.Utf8) return fixed(cells(storageOf(type)?.width as number));
  switch (from.typeId) {
    case Id.BOOLEAN: {
      // Null cells hold garbage.
      const flags = cells(1).map((byte) => byte & 1);
      return createData(type, count, {
        validity,
        values: packBits(flags, count, 1, new Uint8Array(bitmapBytes(count))),
      });
    }
    case Id.DECIMAL:
      return fixed(resizeIntegers(cells(decimalWidth(from.width)), count, decimalWidth(from.width), 16));
    case Id.HUGEINT:
    case Id.UHUGEINT:
      return fixed(resizeHuge(cells(16), count, validity, from, type));
    case Id.VARCHAR:
    case Id.BLOB:
      return text(readStrings(vector, count, validity));
    case Id.STRUCT: {
      const children = from.entryTypes.map((entry, i) =>
        readVector(native.struct_vector_get_child(vector, i), entry, type.children[i].type, count, validity),
      );
      return createData(type, count, { validity, children });
    }
    case Id.LIST:
    case Id.MAP:
    case Id.ARRAY:
      return readLists(vector, from, type, count, validity);
    default: {
      const items = api.DuckDBVector.create(vector, count, from);
      const textAt = (row: number): string => (isValid(validity, row) ? String(items.getItem(row)) : '');
      return text(encodeStrings(Array.from({ length: count }, (_, row) => textAt(row))));
    }
  }
}

export function readValidity(vector: Vector, count: number, within: Bitmap = null): Bitmap {
  const own: Bitmap = native.vector_get_validity(vector, 8 * Math.ceil(count / 64));
  return own && within ? own.map((byte, i) => byte & within[i]) : (own ?? within);
}

function isValid(validity: Bitmap, row: number): boolean {
  return validity === null || getBit(validity, row) === 1;
}

function viewAs(type: DataType, bytes: Uint8Array): ArrayBufferView {
  const { array } = storageOf(type) as NonNullable<ReturnType<typeof storageOf>>;
  return new array(bytes.buffer, bytes.byteOffset, bytes.length / array.BYTES_PER_ELEMENT);
}

function resizeHuge(bytes: Uint8Array, count: number, validity: Bitmap, from: DuckDBType, type: DataType): Uint8Array {
  const limit =
    type.typeId === Type.Decimal
      ? 10n ** BigInt((type as Decimal).precision)
      : 2n ** ((type as Int).isSigned ? 63n : 64n);
  const least = type.typeId === Type.Decimal ? 1n - limit : -limit;
  const step = (storageOf(type)?.width as number) / 8;
  const halves = new BigUint64Array(bytes.buffer, bytes.byteOffset, 2 * count);
  const resized = new BigUint64Array(step * count);
  for (let row = 0; row < count; row++) {
    const bits = (halves[2 * row + 1] << 64n) + halves[2 * row];
    let value = from.typeId === Id.HUGEINT ? BigInt.asIntN(128, bits) : bits;
    if ((value < least || value >= limit) && isValid(validity, row))
      throw new RangeError(`the ${from} ${value} does not fit ${describeType(type)}: cast it to DOUBLE or VARCHAR`);
    for (let k = 0; k < step; k++, value >>= 64n) resized[step * row + k] = value;
  }
  return new Uint8Array(resized.buffer);
}

type ListType = Extract<DuckDBType, { readonly valueType: DuckDBType }>;

/** Arrow's lists follow one another. DuckDB's may overlap, leave gaps and come in any order. */
function readLists(vector: Vector, from: ListType, type: DataType, count: number, validity: Bitmap): Data {
  const fixedLength = from.typeId === Id.ARRAY ? from.length : undefined;
  const entries = fixedLength === undefined ? wordsOf(native.vector_get_data(vector, 16 * count)) : undefined;
  const starts = new Int32Array(count);
  const offsets = new Int32Array(count + 1);
  let end = 0;
  let inOrder = true;
  let size = 0;
  for (let row = 0; row < count; row++) {
    const length = isValid(validity, row) ? (entries?.[4 * row + 2] ?? (fixedLength as number)) : 0;
    starts[row] = length === 0 ? size : (entries?.[4 * row] ?? row * length);
    inOrder &&= starts[row] === size;
    if (length > 0) end = Math.max(end, starts[row] + length);
    size += length;
    offsets[row + 1] = size;
  }
  if (size >= 2 ** 31) throw new RangeError('the lists of one vector hold more than 2**31 items');
  const child = entries ? native.list_vector_get_child(vector) : native.array_vector_get_child(vector);
  const itemType = from.typeId === Id.MAP ? api.STRUCT({ key: from.keyType, value: from.valueType }) : from.valueType;
  const readItems = (within: Bitmap): Data => readVector(child, itemType, itemTypeOf(type), end, within);
  if (inOrder) return createData(type, count, { validity, offsets, children: [readItems(null)] });
  const used = new Uint8Array(bitmapBytes(end));
  const order = new Int32Array(size);
  for (let row = 0; row < count; row++) {
    const length = offsets[row + 1] - offsets[row];
    if (length > 0) setBits(used, starts[row], starts[row] + length);
    for (let i = 0; i < length; i++) order[offsets[row] + i] = starts[row] + i;
  }
  return createData(type, count, { validity, offsets, children: [take(readItems(used), order)] });
}
