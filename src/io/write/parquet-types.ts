/** Where Arrow's types and Parquet's differ. */
import {
  type Data,
  type DataType,
  type Date_,
  DateDay,
  DateUnit,
  type FixedSizeBinary,
  type Interval,
  IntervalUnit,
  type Time,
  TimeMillisecond,
  Timestamp,
  TimeUnit,
  Type,
} from 'apache-arrow';
import { take } from '../../runtime/arrow/builder.js';
import { createData } from '../../runtime/arrow/data.js';
import { familyOf, MS_PER_DAY } from '../../runtime/arrow/kinds.js';
import { infinityAt } from '../../runtime/arrow/numbers.js';
import { FileError } from '../base/errors.js';

export function isUnsupported(type: DataType): boolean {
  return (
    type.typeId === Type.Union ||
    (type.typeId === Type.Struct && type.children.length === 0) ||
    (type.typeId === Type.FixedSizeBinary && (type as FixedSizeBinary).byteWidth === 0) ||
    (type.typeId === Type.Interval && (type as Interval).unit === IntervalUnit.MONTH_DAY_NANO)
  );
}

/** The bytes under a null may be anything, but the library requires UTF-8 of all of them. */
export function withoutHiddenText(data: Data): Data {
  const { length, valueOffsets: offsets, nullCount } = data;
  if (nullCount === 0 || familyOf(data.type) !== 'text') return data;
  let hides = false;
  for (let row = 0; row < length && !hides; row++) hides = offsets[row] !== offsets[row + 1] && !data.getValid(row);
  if (!hides) return data;
  const rows = Int32Array.from({ length }, (_, row) => (data.getValid(row) ? row : -1));
  return take(data, rows);
}

/** Parquet has no seconds and no dates in milliseconds. Left as they are, other readers would see bare integers. */
export function withParquetUnit(type: DataType): DataType {
  if (type.typeId === Type.Date) return (type as Date_).unit === DateUnit.DAY ? type : new DateDay();
  if ((type as Time | Timestamp).unit !== TimeUnit.SECOND) return type;
  if (type.typeId === Type.Time) return new TimeMillisecond();
  return type.typeId === Type.Timestamp ? new Timestamp(TimeUnit.MILLISECOND, (type as Timestamp).timezone) : type;
}

/** `data` has the type that `withParquetUnit` gave, but still the values of the type `from`. */
export function toParquetUnit(data: Data, from: DataType): Data {
  if (withParquetUnit(from) === from) return data;
  const { type, length, values, nullBitmap } = data;
  const converted = new type.ArrayType(length);
  for (let row = 0; row < length; row++) {
    if (!data.getValid(row)) continue;
    const value = BigInt(values[row]);
    if (type.typeId !== Type.Time && infinityAt(data, row)) {
      converted[row] = type.typeId === Type.Date ? Math.sign(Number(value)) * (2 ** 31 - 1) : value;
      continue;
    }
    const [times, per] = type.typeId === Type.Date ? [1n, BigInt(MS_PER_DAY)] : [1000n, 1n];
    converted[row] = type.typeId === Type.Timestamp ? value * times : Number((value * times) / per);
    if (BigInt(converted[row]) * per !== value * times) {
      throw new FileError(
        `the ${from} value ${value} can't be written as Parquet, which stores such a column as ${type}`,
      );
    }
  }
  return createData(type, length, { values: converted, validity: data.nullCount > 0 ? nullBitmap : null });
}
