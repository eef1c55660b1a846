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
import { createData } from '../../runtime/arrow/data.js';
import { fieldsOf, MS_PER_DAY, valueTypeOf } from '../../runtime/arrow/kinds.js';
import { FileError } from '../errors.js';

export function unsupportedPart(encoded: DataType): DataType | undefined {
  const type = valueTypeOf(encoded);
  const isUnsupported =
    type.typeId === Type.Union ||
    (type.typeId === Type.Struct && type.children.length === 0) ||
    (type.typeId === Type.FixedSizeBinary && (type as FixedSizeBinary).byteWidth === 0) ||
    (type.typeId === Type.Interval && (type as Interval).unit === IntervalUnit.MONTH_DAY_NANO);
  return isUnsupported ? type : type.children?.map((child) => unsupportedPart(child.type)).find(Boolean);
}

/** parquet-wasm panics on some dictionaries, such as Polars' categoricals. Parquet makes its own anyway. */
export function hasUnsupportedDictionary(type: DataType): boolean {
  if (type.typeId !== Type.Dictionary) return fieldsOf(type).some((field) => hasUnsupportedDictionary(field.type));
  return ![Type.Utf8, Type.LargeUtf8, Type.Int].includes(valueTypeOf(type).typeId);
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
