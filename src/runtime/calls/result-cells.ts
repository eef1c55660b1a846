/** What kernels write their results to, and how those become Arrow chunks. */
import {
  type Data,
  type DataType,
  type Dictionary,
  type Float,
  type Int,
  Precision,
  type Timestamp,
  TimeUnit,
  Type,
} from 'apache-arrow';
import type {
  Cells,
  ItemLayout,
  Layout,
  LeafCells,
  LeafLayout,
  ListCells,
  ListSink,
  RecordCells,
} from '../../abi/format.js';
import { andBits, bitmapBytes, getBit, packBits, setBits } from '../../kernels/bitmap.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { longsOf } from '../../kernels/memory/views.js';
import { encodeStrings } from '../../kernels/utf8.js';
import { take } from '../arrow/builder.js';
import { overflowsFloat } from '../arrow/convert.js';
import { createData } from '../arrow/data.js';
import type { Getter } from '../arrow/getter.js';
import { Inferred } from '../arrow/inferred.js';
import { fieldsOf, itemTypeOf } from '../arrow/kinds.js';
import { labelsOf } from '../arrow/labels.js';
import { Writer } from '../arrow/writer.js';

type Items = LeafCells | RecordCells;
type Validity = Uint8Array | null;

/** These two stand in where a `value` leaf doesn't hold the values themselves. */
type ValueAllocator = (count: number) => LeafCells['values'];
export type ValueEncoder = (
  values: LeafCells['values'],
  type: DataType,
  count: number,
  validity: Validity,
) => Data | null;

/** Room for `count` results in scratch memory, zeroed unless the kernel `fillsAll` rows. */
export function allocateResults(
  layout: Layout,
  count: number,
  itemCapacity: number,
  fillsAll: boolean,
  values: ValueAllocator = (length) => new Array<unknown>(length),
): Cells {
  if (layout.kind !== 'list') return allocateItems(layout, count, false, fillsAll, values);
  const sink: ListSink = {
    starts: scratch.int32(count).fill(0),
    ends: scratch.int32(count).fill(0),
    nulls: null,
    items: allocateItems(layout.item, itemCapacity, true, false, values),
    size: 0,
    capacity: itemCapacity,
    grow() {
      sink.capacity *= 2;
      sink.items = copyItems(sink.items, allocateItems(layout.item, sink.capacity, true, false, values));
    },
  };
  return sink;
}

function allocateItems(
  layout: ItemLayout,
  count: number,
  nullable: boolean,
  fillsAll: boolean,
  values: ValueAllocator,
): Items {
  const nulls = nullable ? scratch.bytes(count) : null;
  switch (layout.kind) {
    case 'record':
      return {
        fields: layout.fields.map((field) => allocateItems(field, count, true, fillsAll, values) as LeafCells),
        nulls,
      };
    case 'number':
    case 'date':
      return { values: fillsAll ? scratch.float64(count) : scratch.float64(count).fill(0), nulls };
    case 'boolean':
    case 'label':
      return { values: scratch.bytes(count), nulls };
    default:
      return { values: values(count), nulls };
  }
}

function copyItems(from: Items, to: Items): Items {
  if (from.nulls !== null) to.nulls?.set(from.nulls);
  if ('fields' in from) for (const [i, field] of from.fields.entries()) copyItems(field, (to as RecordCells).fields[i]);
  else if (!Array.isArray(from.values)) ((to as LeafCells).values as Float64Array).set(from.values);
  else for (let i = 0; i < from.values.length; i++) (to as LeafCells).values[i] = from.values[i];
  return to;
}

/** The results as JavaScript values, with records as arrays, for a `Writer`. */
export function resultGetter(cells: Cells, layout: Layout, type: DataType): Getter {
  const get = presentGetter(cells, layout, type);
  const { nulls } = cells;
  return nulls === null ? get : (row) => (nulls[row] ? null : get(row));
}

function presentGetter(cells: Cells, layout: Layout, type: DataType): Getter {
  const { values } = cells as LeafCells;
  switch (layout.kind) {
    case 'list': {
      const { starts, ends, items } = cells as ListCells;
      const item = resultGetter(items, layout.item, itemTypeOf(type));
      return (row) => Array.from({ length: ends[row] - starts[row] }, (_, i) => item(starts[row] + i));
    }
    case 'record': {
      const fields = (cells as RecordCells).fields.map((field, i) =>
        resultGetter(field, layout.fields[i], fieldsOf(type)[i].type),
      );
      return (row) => fields.map((field) => field(row));
    }
    case 'boolean':
      return (row) => values[row] !== 0;
    case 'date':
      return (row) => new Date(values[row] as number);
    case 'label': {
      const { declared } = labelsOf(type);
      return (row) => declared[values[row] as number];
    }
    default:
      return (row) => values[row];
  }
}

/** The results as a chunk, mostly without copying. Null if one of them doesn't fit `type`: a `Writer` tells which. */
export function encodeResults(
  cells: Cells,
  layout: Layout,
  type: DataType,
  count: number,
  outer: Validity,
  encoder?: ValueEncoder,
): Data | null {
  let validity = outer;
  if (cells.nulls !== null) {
    validity = packBits(cells.nulls, count, 0, scratch.bytes(bitmapBytes(count)));
    if (outer !== null) andBits(validity, outer);
  }
  if (layout.kind === 'list') return encodeLists(cells as ListCells, layout.item, type, count, validity, encoder);
  if (layout.kind === 'value' && encoder) return encoder((cells as LeafCells).values, type, count, validity);
  if (layout.kind !== 'record') return encodeLeaf(cells as LeafCells, layout, type, count, validity);
  const children = (cells as RecordCells).fields.map((field, i) =>
    encodeResults(field, layout.fields[i], fieldsOf(type)[i].type, count, validity, encoder),
  );
  return children.includes(null) ? null : createData(type, count, { validity, children: children as Data[] });
}

function encodeLists(
  { starts, ends, items, size }: ListCells,
  layout: ItemLayout,
  type: DataType,
  count: number,
  validity: Validity,
  encoder: ValueEncoder | undefined,
): Data | null {
  const offsets = scratch.int32(count + 1);
  let total = 0;
  let adjacent = true;
  offsets[0] = 0;
  for (let row = 0; row < count; row++) {
    if (isValid(validity, row) && ends[row] > starts[row]) {
      adjacent &&= starts[row] === total;
      total += ends[row] - starts[row];
    }
    offsets[row + 1] = total;
  }
  const used = adjacent ? null : scratch.bytes(bitmapBytes(size));
  const picked = scratch.int32(adjacent ? 0 : total);
  for (let row = 0; used !== null && row < count; row++) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) picked[at] = starts[row] + at - offsets[row];
    if (offsets[row + 1] > offsets[row]) setBits(used, starts[row], ends[row]);
  }
  const child = encodeResults(items, layout, itemTypeOf(type), adjacent ? total : size, used, encoder);
  return child && createData(type, count, { validity, offsets, children: [adjacent ? child : take(child, picked)] });
}

function encodeLeaf(
  cells: LeafCells,
  layout: LeafLayout,
  type: DataType,
  count: number,
  validity: Validity,
): Data | null {
  if (type.typeId === Type.Utf8 && Array.isArray(cells.values)) return encodeText(cells.values, type, count, validity);
  const longs = isSigned(type, 64) && Array.isArray(cells.values) && encodeBigints(cells.values, type, count, validity);
  if (longs) return longs;
  const values = type instanceof Inferred ? undefined : storedValues(cells.values, layout, type, count, validity);
  if (values === null) return null;
  const dictionary = type.typeId === Type.Dictionary ? labelsOf(type).dictionary : undefined;
  if (values !== undefined) return createData(type, count, { validity, values, dictionary });
  const get = presentGetter(cells, layout, type);
  const writer = new Writer(type);
  try {
    for (let row = 0; row < count; row++) writer.push(isValid(validity, row) ? get(row) : null);
  } catch {
    return null;
  }
  return writer.build();
}

function encodeText(values: readonly unknown[], type: DataType, count: number, outer: Validity): Data | null {
  const strings = new Array<string>(count);
  const nulls = scratch.bytes(count);
  for (let row = 0; row < count; row++) {
    const value = isValid(outer, row) ? values[row] : null;
    if (typeof value === 'string') strings[row] = value;
    else if (value !== null && value !== undefined) return null;
    else {
      strings[row] = '';
      nulls[row] = 1;
    }
  }
  const { bytes, offsets } = encodeStrings(strings);
  return createData(type, count, {
    validity: packBits(nulls, count, 0, scratch.bytes(bitmapBytes(count))),
    values: bytes,
    offsets,
  });
}

/** Null unless every valid result is a bigint that fits. */
function encodeBigints(values: readonly unknown[], type: DataType, count: number, validity: Validity): Data | null {
  const longs = longsOf(scratch.int32(2 * count));
  for (let row = 0; row < count; row++) {
    const value = isValid(validity, row) ? values[row] : 0n;
    if (typeof value !== 'bigint' || BigInt.asIntN(64, value) !== value) return null;
    longs[row] = value;
  }
  return createData(type, count, { validity, values: longs });
}

function isSigned(type: DataType, bits: number): boolean {
  return type.typeId === Type.Int && (type as Int).isSigned && (type as Int).bitWidth === bits;
}

/** The buffer of a chunk of `type`: null if a value doesn't fit, and undefined where there is no shortcut. */
function storedValues(
  cells: LeafCells['values'],
  { kind }: LeafLayout,
  type: DataType,
  count: number,
  validity: Validity,
): ArrayBufferView | null | undefined {
  if (Array.isArray(cells)) return undefined;
  const values = cells.subarray(0, count);
  if (kind === 'boolean' && type.typeId === Type.Bool)
    return packBits(values as Uint8Array, count, 1, scratch.bytes(bitmapBytes(count)));
  if (kind === 'label') {
    return (type as Dictionary).indices.bitWidth === 8
      ? new Int8Array(values.buffer, values.byteOffset, count)
      : new Int32Array(values);
  }
  if (kind === 'number' && type.typeId === Type.Float) {
    return (type as Float).precision === Precision.DOUBLE ? values : toFloats(values as Float64Array, validity);
  }
  if (kind === 'number' && isSigned(type, 32)) return toInts(values as Float64Array, validity);
  const milliseconds =
    kind === 'date' && type.typeId === Type.Timestamp && (type as Timestamp).unit === TimeUnit.MILLISECOND;
  if (milliseconds || (kind === 'number' && isSigned(type, 64))) return toLongs(values as Float64Array, validity);
  return undefined;
}

function isValid(validity: Validity, row: number): boolean {
  return validity === null || getBit(validity, row) === 1;
}

function toFloats(values: Float64Array, validity: Validity): Float32Array | null {
  for (let row = 0; row < values.length; row++) if (overflowsFloat(values[row]) && isValid(validity, row)) return null;
  return new Float32Array(values);
}

function toInts(values: Float64Array, validity: Validity): Int32Array | null {
  const ints = scratch.int32(values.length);
  for (let row = 0; row < values.length; row++) {
    const int = values[row] | 0;
    if (int !== values[row] && isValid(validity, row)) return null;
    ints[row] = int;
  }
  return ints;
}

function toLongs(values: Float64Array, validity: Validity): BigInt64Array | null {
  const words = scratch.int32(2 * values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!Number.isSafeInteger(value) && isValid(validity, row)) return null;
    words[2 * row] = value;
    words[2 * row + 1] = Math.floor(value / 2 ** 32);
  }
  return new BigInt64Array(words.buffer, words.byteOffset, values.length);
}
