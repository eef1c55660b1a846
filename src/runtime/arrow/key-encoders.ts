/** Numbers the distinct values of a key column, whatever its type, in order of first appearance. */
import { type Data, type DataType, Type } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { BytesTable } from '../../kernels/keys/bytes-table.js';
import { hasNull, Skip } from '../../kernels/keys/key-table.js';
import { type Pairs, PairTable } from '../../kernels/keys/pair-table.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { bytesOf, wordsOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import { CodeMap } from './code-map.js';
import { booleanBytes, cellBytes, childrenOf, itemsOf, spansOf } from './data.js';
import { type Family, familyOf, fieldsOf, itemTypeOf, storageOf } from './kinds.js';
import { nullsOf } from './nulls.js';
import { readNumbers } from './numbers.js';

/** Writes an id for each cell, or -1 where `removed` is 1, and gives how many ids there are. Needs a scratch scope. */
export type Encoder = (data: Data, removed: Uint8Array | null, ids: Int32Array) => number;

/** The same for several columns together. `skip` may also say that the whole key is null. */
export type TupleEncoder = (chunks: readonly Data[], count: number, skip: Uint8Array | null, ids: Int32Array) => number;

/** Chunks may come plain or as dictionaries, with the same ids either way. */
export function encoderFor(type: DataType, memory: Allocator): Encoder {
  const encode = plainEncoder(type, memory);
  let known = 0;
  const encodePlain: Encoder = (data, removed, ids) => {
    known = encode(data, skipsOf(data, removed), ids);
    return known;
  };
  let codes: CodeMap | undefined;
  return (data, removed, ids) => {
    if (data.type.typeId !== Type.Dictionary) return encodePlain(data, removed, ids);
    if (!codes?.serves(data)) codes = new CodeMap(data);
    codes.map(data, removed, ids, (values) => {
      const fresh = scratch.int32(values.length);
      encodePlain(values, null, fresh);
      return fresh;
    });
    return known;
  };
}

/** With more columns than this, one lookup of all their ids costs less than one for each. */
const MAX_PAIRED = 3;

export function tupleEncoder(types: readonly DataType[], memory: Allocator): TupleEncoder {
  const encoders = types.map((type) => encoderFor(type, memory));
  const combine = (types.length > MAX_PAIRED ? byBytes : byPairs)(types.length, memory);
  return (chunks, count, skip, ids) => {
    const removed = skip && hasNull(skip) ? skip.map(Math.sign) : skip;
    const columns = encoders.map((encode, column) => {
      const own = scratch.int32(count);
      encode(chunks[column], removed, own);
      return own;
    });
    return combine(columns, count, skip, ids);
  };
}

type Combiner = (columns: readonly Int32Array[], count: number, skip: Uint8Array | null, ids: Int32Array) => number;

/** Pairs the first column's ids with the second's, those ids with the third's, and so on. */
function byPairs(width: number, memory: Allocator): Combiner {
  const tables = Array.from({ length: Math.max(1, width - 1) }, () => new PairTable(memory));
  return (columns, count, skip, ids) => {
    const idsOf = (column: number): Int32Array => columns[column] ?? scratch.int32(count).fill(0);
    let high = idsOf(0);
    for (const [i, table] of tables.entries()) {
      const paired = i === tables.length - 1 ? ids : scratch.int32(count);
      table.assign({ low: idsOf(i + 1), high, stride: 1 }, count, skip, paired);
      high = paired;
    }
    return tables[tables.length - 1].count;
  };
}

function byBytes(width: number, memory: Allocator): Combiner {
  const table = new BytesTable(memory);
  return (columns, count, skip, ids) => {
    const [words, offsets] = [scratch.int32(count * width), scratch.int32(count + 1)];
    for (const [column, own] of columns.entries()) primitives.spreadWords(count, own, width, words.subarray(column));
    for (let row = 0; row <= count; row++) offsets[row] = 4 * width * row;
    return table.assign({ bytes: bytesOf(words), offsets }, count, skip, ids);
  };
}

function skipsOf(data: Data, removed: Uint8Array | null): Uint8Array | null {
  const skip = nullsOf(data, scratch);
  if (skip === null) return removed;
  for (let i = 0; i < skip.length; i++) skip[i] = skip[i] * Skip.Null + (removed === null ? 0 : removed[i]);
  return skip;
}

/** Its second parameter has `Skip` values. */
function plainEncoder(type: DataType, memory: Allocator): Encoder {
  const family = familyOf(type);
  if (family === 'struct') {
    const types = fieldsOf(type).map((field) => field.type);
    const encode = tupleEncoder(types, memory);
    return (data, skip, ids) => encode(childrenOf(data), data.length, skip, ids);
  }
  if (family === 'list' || family === 'map') return listEncoder(encoderFor(itemTypeOf(type), memory), memory);
  if (isKeyedByBytes(family)) {
    const table = new BytesTable(memory);
    return (data, skip, ids) => table.assign(spansOf(data), data.length, skip, ids);
  }
  const table = new PairTable(memory);
  return (data, skip, ids) => table.assign(pairsOf(data), data.length, skip, ids);
}

/** Two lists are equal when the ids of their items are, byte for byte. */
function listEncoder(encodeItems: Encoder, memory: Allocator): Encoder {
  const table = new BytesTable(memory);
  return (data, skip, ids) => {
    const { items, offsets } = itemsOf(data);
    const itemIds = scratch.int32(items.length);
    encodeItems(items, null, itemIds);
    const spans = { bytes: bytesOf(itemIds), offsets: offsets.map((offset) => offset * 4) };
    return table.assign(spans, data.length, skip, ids);
  };
}

export function isKeyedByBytes(family: Family): boolean {
  return family === 'text' || family === 'bytes' || family === 'decimal' || family === 'other';
}

/** Equal keys have equal pairs. */
export function pairsOf(data: Data): Pairs {
  const { length } = data;
  const width = storageOf(data.type)?.width;
  if (familyOf(data.type) === 'float') return splitWords(floatWords(readNumbers(data, 'number', scratch).values));
  if (width === 8) return splitWords(wordsOf(cellBytes(data, width)));
  if (width === 4) return { low: wordsOf(cellBytes(data, width)), stride: 1 };
  const low = scratch.int32(length).fill(0);
  if (width !== undefined) low.set(data.values.subarray(0, length));
  if (data.type.typeId === Type.Bool) low.set(booleanBytes(data, scratch));
  return { low, stride: 1 };
}

function splitWords(words: Int32Array): Pairs {
  return { low: words, high: words.subarray(1), stride: 2 };
}

function floatWords(values: Float64Array): Int32Array {
  const words = scratch.int32(2 * values.length);
  primitives.pairsOfFloats(values.length, wordsOf(values), words);
  return words;
}
