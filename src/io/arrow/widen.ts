/** One type for a column that files store in several, where no value is lost. */
import {
  Binary,
  type Data,
  DataType,
  Dictionary,
  Field,
  Float64,
  Int,
  Int32,
  List,
  Map_,
  Struct,
  Timestamp,
  Type,
  Utf8,
} from 'apache-arrow';
import { heap } from '../../kernels/memory/allocators.js';
import { concat } from '../../runtime/arrow/builder.js';
import { withNullsOf } from '../../runtime/arrow/data.js';
import { familyOf, fieldsOf, plainType, valueTypeOf } from '../../runtime/arrow/kinds.js';
import { infinityAt, readNumbers } from '../../runtime/arrow/numbers.js';
import { nullColumn } from '../base/batches.js';

/** Called with a stored value that the wider type can't hold. */
type Refuse = (value: bigint, type: DataType) => never;

/** Equal for types with the same layout and meaning. Arrow's own comparison also counts dictionary ids. */
export function typeKey(type: DataType): string {
  return 'bitWidth' in type ? `${type}/${type.bitWidth}` : String(type);
}

/** Undefined if there is none. Where 64 bits may not suffice, `widen` checks each value. */
export function widerType(first: DataType, second: DataType): DataType | undefined {
  if (second.typeId === Type.Null) return first;
  if (first.typeId === Type.Null) return second;
  if (typeKey(first) === typeKey(second)) return first;
  const areDictionaries = DataType.isDictionary(first) && DataType.isDictionary(second);
  if (areDictionaries && typeKey(first.dictionary) === typeKey(second.dictionary)) {
    const indices = widerInteger(first.indices, second.indices) as Int32;
    return new Dictionary(first.dictionary, indices, null, first.isOrdered && second.isOrdered);
  }
  const [a, b] = [valueTypeOf(first), valueTypeOf(second)];
  if (typeKey(a) === typeKey(b)) return plainType(a);
  const areBoth = (...families: string[]): boolean => [a, b].every((type) => families.includes(familyOf(type)));
  if (areBoth('text')) return new Utf8();
  if (areBoth('bytes')) return new Binary();
  if (areBoth('integer')) return widerInteger(a as Int, b as Int);
  if (areBoth('integer', 'float')) return new Float64();
  if (a.typeId === Type.Timestamp && b.typeId === Type.Timestamp) return finerTime(a as Timestamp, b as Timestamp);
  return areBoth('list') || areBoth('struct') || areBoth('map') ? widerNested(a, b) : undefined;
}

/** Each file has a dictionary of its own, and together they may outgrow a narrow index. */
export function withWideIndex(type: DataType): DataType {
  if (!DataType.isDictionary(type) || type.indices.bitWidth >= 32) return type;
  return new Dictionary(type.dictionary, new Int32(), type.id, type.isOrdered);
}

function widerInteger(a: Int, b: Int): Int {
  const isSigned = a.isSigned || b.isSigned;
  const bits = [a, b].map((type) => (type.isSigned === isSigned ? type.bitWidth : 2 * type.bitWidth));
  return new Int(isSigned, Math.min(Math.max(...bits), 64) as Int['bitWidth']);
}

/** A time with no zone is not an instant, so it doesn't mix with one. */
function finerTime(a: Timestamp, b: Timestamp): Timestamp | undefined {
  if (!a.timezone !== !b.timezone) return undefined;
  return new Timestamp(Math.max(a.unit, b.unit), !a.timezone || a.timezone === b.timezone ? a.timezone : 'UTC');
}

/** The fields of structs must have the same names, in the same order. */
function widerNested(a: DataType, b: DataType): DataType | undefined {
  const others = fieldsOf(b);
  const fields = fieldsOf(a).flatMap(({ name, type, nullable }, index) => {
    const other = others.at(index);
    const wider = other && (a.typeId !== Type.Struct || other.name === name) && widerType(type, other.type);
    return wider ? [new Field(name, plainType(wider), nullable || other.nullable)] : [];
  });
  return fields.length === others.length && fields.length === fieldsOf(a).length ? nestedLike(a, fields) : undefined;
}

function nestedLike(type: DataType, fields: Field[]): DataType {
  if (type.typeId === Type.Struct) return new Struct(fields);
  return type.typeId === Type.Map ? new Map_(fields[0]) : new List(fields[0]);
}

/** The same cells in `type`, which `widerType` gave. */
export function widen(data: Data, type: DataType, refuse: Refuse): Data {
  if (data.typeId === Type.Null) return nullColumn(type, data.length);
  if (typeKey(data.type) === typeKey(type)) return data;
  const { dictionary } = data;
  if (dictionary && DataType.isDictionary(type))
    return withNullsOf(data, type, { values: asIntegers(data, type.indices, refuse), dictionary });
  if (data.typeId === Type.Dictionary) return widen(concat(plainType(data.type), [data]), type, refuse);
  if (familyOf(type) === 'text' || familyOf(type) === 'bytes') return concat(type, [data]);
  if (type.children) {
    const plain = concat(nestedLike(type, fieldsOf(plainType(data.type))), [data]);
    const children = plain.children.map((child, index) => widen(child, type.children[index].type, refuse));
    return plain.clone(type, 0, plain.length, plain.nullCount, undefined, children);
  }
  const values = type.typeId === Type.Float ? asDoubles(data, type, refuse) : asIntegers(data, type, refuse);
  return withNullsOf(data, type, { values });
}

function asDoubles(data: Data, type: DataType, refuse: Refuse): Float64Array {
  const { values, unfit } = readNumbers(data, 'number', heap);
  for (const row of unfit) {
    if (data.getValid(row) && BigInt(values[row]) !== data.values[row]) refuse(data.values[row], type);
  }
  return values;
}

function asIntegers(data: Data, type: DataType, refuse: Refuse): ArrayBufferView {
  const values = new type.ArrayType(data.length);
  if (values.BYTES_PER_ELEMENT < 8) {
    values.set(data.values.subarray(0, data.length));
    return values;
  }
  const steps = type.typeId === Type.Timestamp ? (type as Timestamp).unit - (data.type as Timestamp).unit : 0;
  const scale = 1000n ** BigInt(steps);
  for (let row = 0; row < data.length; row++) {
    const value = BigInt(data.values[row]) * (steps > 0 && infinityAt(data, row) ? 1n : scale);
    values[row] = value;
    if (values[row] !== value && data.getValid(row)) refuse(data.values[row], type);
  }
  return values;
}
