/** Counts the cells that lose digits when they are read as a `number` or a `Date`. */
import { type Data, type DataType, type Decimal, Type } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { getBit } from '../../kernels/bitmap.js';
import { ExactDecimal } from '../../kernels/exact-values.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { bitmapOf, childOf, itemsOf } from './data.js';
import { survivesAsNumber } from './decimals.js';
import { decoded } from './dictionary.js';
import { familyOf, fieldsOf, resolutionOf, valueTypeOf } from './kinds.js';
import { entryType, fieldIndices } from './nulls.js';
import { infinityAt, storedInteger } from './numbers.js';

export type RoundingCounter = (data: Data) => number;

/** A double keeps any 15 digits. */
const SAFE_DIGITS = 15;

export function isWideDecimal(type: DataType): boolean {
  return type.typeId === Type.Decimal && (type as Decimal).precision > SAFE_DIGITS;
}

/** Undefined if no cell of such a column can lose a digit, so that most columns cost nothing. */
export function roundingCounter(column: DataType, as: ValueType): RoundingCounter | undefined {
  const count = plainCounter(valueTypeOf(column), as);
  return count && ((data) => count(decoded(data)));
}

function plainCounter(type: DataType, as: ValueType): RoundingCounter | undefined {
  const isNatural = as.kind === 'generic' && !as.stored;
  const fields = fieldsOf(type);
  switch (familyOf(type)) {
    case 'decimal':
      return isWideDecimal(type) && (isNatural || as.kind === 'number')
        ? asNumbers((type as Decimal).scale)
        : undefined;
    case 'instant': {
      const { ticks } = resolutionOf(type);
      if (ticks === 1) return undefined;
      if (as.kind === 'number') return asNumbers(Math.round(Math.log10(ticks)));
      return isNatural || as.kind === 'date' ? (data) => countFractions(data, ticks) : undefined;
    }
    case 'list':
    case 'map': {
      const itemType = isNatural ? as : as.kind === 'array' ? as.element : entryType(as);
      const count = itemType && roundingCounter(fields[0].type, itemType);
      return count && ((data) => count(itemsOf(data).items));
    }
    case 'struct': {
      const parts: [number, ValueType][] =
        'fields' in as
          ? fieldIndices(type, as).map((at, i) => [at, as.fields[i].type])
          : fields.map((_, at) => [at, as]);
      const counters = parts.flatMap(([at, part]) => {
        const count = at >= 0 && roundingCounter(fields[at].type, part);
        return count ? (data: Data) => count(childOf(data, at)) : [];
      });
      return counters.length > 0 ? (data) => counters.reduce((total, count) => total + count(data), 0) : undefined;
    }
    default:
      return undefined;
  }
}

function asNumbers(scale: number): RoundingCounter {
  return (data) => {
    const words = wordsOf(data.values);
    const stride = data.type.typeId === Type.Decimal ? (data.type as Decimal).bitWidth / 32 : 2;
    const bitmap = bitmapOf(data);
    let count = 0;
    for (let i = 0; i < data.length; i++) {
      // Below 2**52, neighbouring values have different doubles.
      const high = words[i * stride + 1];
      let isSmall = (high ^ (high >> 31)) >>> 20 === 0;
      for (let k = 2; k < stride; k++) isSmall &&= words[i * stride + k] === high >> 31;
      if (isSmall || (bitmap !== null && !getBit(bitmap, data.offset + i))) continue;
      if (!survivesAsNumber(new ExactDecimal(storedInteger(data, i), scale))) count++;
    }
    return count;
  };
}

/** The times that are not a whole millisecond. An infinite one is an error instead. */
function countFractions(data: Data, ticks: number): number {
  const words = wordsOf(data.values);
  const bitmap = bitmapOf(data);
  const carry = 2 ** 32 % ticks;
  let count = 0;
  for (let i = 0; i < data.length; i++) {
    const high = words[2 * i + 1];
    // This is the time less a multiple of `ticks`, and small enough to be exact.
    const quotient = (high * carry + (words[2 * i] >>> 0)) / ticks;
    if (quotient === Math.floor(quotient) || (bitmap !== null && !getBit(bitmap, data.offset + i))) continue;
    if ((high ^ (high >> 31)) !== 2 ** 31 - 1 || !infinityAt(data, i)) count++;
  }
  return count;
}
