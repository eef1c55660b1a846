/** Numeric and time chunks as doubles. */
import { type Data, type Decimal, type Int, Type, util } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { ExactDecimal } from '../../kernels/exact-values.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import { decoded } from './dictionary.js';
import { familyOf, resolutionOf } from './kinds.js';

export interface Numbers {
  /** May be the chunk's own buffer. Null cells hold anything. */
  readonly values: Float64Array;
  /** Cells, maybe null ones, that are out of the range of exact numbers or of dates. */
  readonly unfit: readonly number[];
}

const WORD = 2 ** 32;
const MAX_DATE = 8.64e15;
const MAX_LONG = 2n ** 63n - 1n;
const LAST_NANO_MS = Number(MAX_LONG / 1_000_000n) - 1;
/** The powers of ten that a double holds exactly. */
export const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Times are epoch milliseconds: with their fraction for a `number`, rounded down for a `date`. */
export function readNumbers(data: Data, as: 'number' | 'date', memory: Allocator): Numbers {
  const { type, length } = data;
  if (type.typeId === Type.Dictionary) return readNumbers(decoded(data), as, memory);
  if (data.values instanceof Float64Array) return { values: data.values.subarray(0, length), unfit: [] };
  const values = memory.float64(length);
  const family = familyOf(type);
  if (family === 'null' || length === 0) return { values: values.fill(0), unfit: [] };
  if (family === 'instant') return { values, unfit: readInstants(data, as, values) };
  if (data.values.BYTES_PER_ELEMENT === 8) {
    const greatest = primitives.readLongs(length, longWords(data), Number((type as Int).isSigned === false), values);
    return { values, unfit: beyond(values, Number.MAX_SAFE_INTEGER, greatest) };
  }
  if (family === 'decimal') readDecimals(data, values);
  else if (family === 'float' && data.values instanceof Uint16Array) {
    for (let i = 0; i < length; i++) values[i] = util.uint16ToFloat64(data.values[i]);
  } else values.set(data.values.subarray(0, length));
  return { values, unfit: [] };
}

const longWords = ({ values, length }: Data): Int32Array => wordsOf(values).subarray(0, 2 * length);

/** No value has a magnitude above `greatest`. */
function beyond(values: Float64Array, limit: number, greatest: number): number[] {
  const cells: number[] = [];
  for (let i = 0; greatest > limit && i < values.length; i++) if (Math.abs(values[i]) > limit) cells.push(i);
  return cells;
}

function readInstants(data: Data, as: 'number' | 'date', values: Float64Array): number[] {
  const { length } = data;
  const { ticks, milliseconds } = resolutionOf(data.type);
  let greatest = Infinity;
  if (data.values instanceof Int32Array) values.set(data.values.subarray(0, length));
  else if (ticks === 1) greatest = primitives.readLongs(length, longWords(data), 0, values);
  else greatest = primitives.divideLongs(length, longWords(data), ticks, Number(as === 'number'), values);
  if (milliseconds !== 1) for (let i = 0; i < length; i++) values[i] *= milliseconds;
  // In nanoseconds, infinity is within the range of a Date.
  if (ticks === 1e6 && greatest >= LAST_NANO_MS) return [...values.keys()].filter((i) => infinityAt(data, i));
  return beyond(values, as === 'date' ? MAX_DATE : Number.MAX_SAFE_INTEGER, (greatest + 1) * milliseconds);
}

/** DuckDB and PostgreSQL store an infinite date or timestamp as the greatest integer, or as its negative. */
export function infinityAt({ values }: Data, index: number): 'infinity' | '-infinity' | undefined {
  const stored = values[index];
  const greatest = typeof stored === 'bigint' ? MAX_LONG : 2 ** 31 - 1;
  return stored === greatest ? 'infinity' : stored === -greatest ? '-infinity' : undefined;
}

/** The double nearest to each decimal. */
function readDecimals(data: Data, values: Float64Array): void {
  const { scale, bitWidth } = data.type as Decimal;
  const words = wordsOf(data.values);
  const stride = bitWidth / 32;
  const divisor: number | undefined = POWERS_OF_TEN[scale];
  for (let i = 0; i < values.length; i++) {
    const at = i * stride;
    const high = stride === 1 ? words[at] >> 31 : words[at + 1];
    let exact = (high ^ (high >> 31)) >>> 21 === 0;
    for (let k = 2; k < stride; k++) exact &&= words[at + k] === high >> 31;
    // A quotient of two exact doubles is correctly rounded, and so is parsing.
    if (exact && divisor !== undefined) values[i] = (high * WORD + (words[at] >>> 0)) / divisor;
    else values[i] = decimalAt(data, i).toNumber();
  }
}

export function decimalAt(data: Data, index: number): ExactDecimal {
  return new ExactDecimal(storedInteger(data, index), (data.type as Decimal).scale);
}

/** The integer that an integer, decimal or time cell stores. */
export function storedInteger(data: Data, index: number): bigint {
  if (data.type.typeId !== Type.Decimal) return BigInt(data.values[index]);
  const { bitWidth } = data.type as Decimal;
  const stride = bitWidth / 32;
  let value = 0n;
  for (let k = stride - 1; k >= 0; k--) value = (value << 32n) | BigInt(data.values[index * stride + k]);
  return BigInt.asIntN(bitWidth, value);
}
