/** Random columns of every Arrow type, and their cells as text that shows every bit. None of it uses the runtime. */
import * as arrow from 'apache-arrow';
import fc from 'fast-check';

const { TimeUnit, Type } = arrow;
const field = (name, type) => new arrow.Field(name, type, true);

export const LEAVES = [
  ...[arrow.Null, arrow.Bool, arrow.Int8, arrow.Int16, arrow.Int32, arrow.Int64].map((type) => new type()),
  ...[arrow.Uint8, arrow.Uint16, arrow.Uint32, arrow.Uint64].map((type) => new type()),
  ...[arrow.Float16, arrow.Float32, arrow.Float64, arrow.DateDay, arrow.DateMillisecond].map((type) => new type()),
  ...[arrow.Utf8, arrow.LargeUtf8, arrow.Utf8View, arrow.Binary, arrow.LargeBinary].map((type) => new type()),
  ...[arrow.BinaryView, arrow.TimeSecond, arrow.TimeMillisecond, arrow.TimeMicrosecond].map((type) => new type()),
  ...[arrow.TimeNanosecond, arrow.DurationSecond, arrow.DurationNanosecond].map((type) => new type()),
  ...[arrow.IntervalYearMonth, arrow.IntervalDayTime, arrow.IntervalMonthDayNano].map((type) => new type()),
  new arrow.FixedSizeBinary(16),
  new arrow.Timestamp(TimeUnit.SECOND),
  new arrow.Timestamp(TimeUnit.MILLISECOND, 'Europe/Paris'),
  new arrow.Timestamp(TimeUnit.MICROSECOND),
  new arrow.Timestamp(TimeUnit.NANOSECOND, 'Asia/Tokyo'),
  new arrow.Decimal(2, 9, 32),
  new arrow.Decimal(4, 18, 64),
  new arrow.Decimal(2, 10, 128),
  new arrow.Decimal(2, 19, 128),
  new arrow.Decimal(18, 38, 128),
  new arrow.Decimal(10, 60, 256),
];

export const NESTINGS = [
  (type) => new arrow.List(field('element', type)),
  (type) => new arrow.LargeList(field('item', type)),
  (type) => new arrow.FixedSizeList(2, field('item', type)),
  (type) => new arrow.Struct([field('b', type), field('1', new arrow.Int16())]),
  (type) => {
    const entries = new arrow.Struct([new arrow.Field('key', new arrow.Utf8(), false), field('value', type)]);
    return new arrow.Map_(new arrow.Field('entries', entries, false) as never);
  },
  (type) =>
    isDictionary(type) || type.typeId === Type.Null || has(type, Type.Union)
      ? type
      : new arrow.Dictionary(type, new arrow.Int8()),
  (type) => new arrow.DenseUnion([3, 7], [field('a', type), field('b', new arrow.Int32())]),
  (type) => new arrow.SparseUnion([3, 7], [field('a', type), field('b', new arrow.Int32())]),
];

const isDictionary = (type) => type.typeId === Type.Dictionary;

export const anyType = fc
  .tuple(fc.constantFrom(...LEAVES), fc.array(fc.constantFrom(...NESTINGS), { minLength: 1, maxLength: 3 }))
  .map(([leaf, nestings]) => nestings.reduce((type, nest) => nest(type), leaf));

export const has = (type, typeId) =>
  type.typeId === typeId ||
  (isDictionary(type) ? has(type.dictionary, typeId) : !!type.children?.some((child) => has(child.type, typeId)));

const TEXTS = ['', 'a', 'é😀', 'longer than twelve bytes', '\ufeffmarked'];

export function randomData(type, length: number, random: () => number, nullable = true): arrow.Data {
  const below = (count) => Math.floor(random() * count);
  const list = (count, make) => Array.from({ length: count }, make);
  const valid = list(length, () => !nullable || random() > 0.2);
  const common = {
    type,
    length,
    nullBitmap: arrow.util.packBools(valid),
    nullCount: valid.filter((bit) => !bit).length,
  };
  const make = (parts) => arrow.makeData({ ...common, ...parts });
  const child = (index, count) => randomData(type.children[index].type, count, random, type.children[index].nullable);
  switch (type.typeId) {
    case Type.Null:
      return arrow.makeData({ type, length });
    case Type.Bool:
      return make({ data: arrow.util.packBools(list(length, () => random() < 0.5)) });
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView: {
      const cellOf = (text) => (/Utf8/.test(String(type)) ? text : Buffer.from(text));
      return arrow.vectorFromArray(
        valid.map((bit) => (bit ? cellOf(TEXTS[below(TEXTS.length)]) : null)),
        type,
      ).data[0];
    }
    case Type.Dictionary:
      return make({
        data: Int8Array.from(list(length, () => below(5))),
        dictionary: new arrow.Vector([randomData(type.dictionary, 5, random)]),
      });
    case Type.Struct:
      return make({ children: type.children.map((_, index) => child(index, length)) });
    case Type.FixedSizeList:
      return make({ child: child(0, length * type.listSize) });
    case Type.List:
    case Type.LargeList:
    case Type.Map: {
      const offsets = [0];
      for (let i = 0; i < length; i++) offsets.push(offsets[i] + below(3));
      const valueOffsets =
        type.typeId === Type.LargeList ? BigInt64Array.from(offsets, BigInt) : Int32Array.from(offsets);
      return make({ valueOffsets, child: child(0, offsets[length]) });
    }
    case Type.Union: {
      const typeIds = Int8Array.from(list(length, () => type.typeIds[below(2)]));
      const children = [child(0, length), child(1, length)];
      return arrow.makeData({
        type,
        length,
        typeIds,
        valueOffsets: Int32Array.from(list(length, (_, i) => i)),
        children,
      });
    }
    default:
      return make({ data: randomCells(type, length, below) });
  }
}

/** Decimals and times are close together, so that they differ only in digits that a double or a `Date` lacks. */
function randomCells(type, length, below) {
  const Cells = type.ArrayType;
  const width = Cells.BYTES_PER_ELEMENT * arrow.makeData({ type }).stride;
  const bytes = Uint8Array.from({ length: length * width }, () => below(256));
  const nearby = (base) => (base + BigInt(below(4))) * (below(4) === 0 ? -1n : 1n);
  const integerAt = {
    [Type.Decimal]: () => nearby(10n ** BigInt(type.precision) / 81n),
    [Type.Timestamp]: () => nearby(1_706_692_500n * 1000n ** BigInt(type.unit) + 456n),
    [Type.Date]: () => nearby(19_753n) * (width === 8 ? 86_400_000n : 1n),
  }[type.typeId];
  for (let at = 0; at < bytes.length; at += width) {
    // JavaScript has one NaN, whatever its payload.
    if (type.typeId === Type.Float) bytes[at + width - 1] &= 0xbf;
    const integer = integerAt?.();
    for (let k = 0; integerAt && k < width; k++) bytes[at + k] = Number((integer >> BigInt(8 * k)) & 255n);
  }
  return new Cells(bytes.buffer);
}

export function bitsOf(vector: arrow.Vector): (string | null)[] {
  return vector.data.flatMap((data) => Array.from({ length: data.length }, (_, row) => cellBits(data, row)));
}

const hex = (view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength).toString('hex');

function cellBits(data, row) {
  const { type, values, valueOffsets, children, stride } = data;
  if (type.typeId === Type.Union) {
    const id = data.typeIds[row];
    const cell = cellBits(
      children[type.typeIdToChildIndex[id]],
      type.mode === arrow.UnionMode.Dense ? valueOffsets[row] : row,
    );
    return cell === null && id === type.typeIds[0] ? null : `${id}:${cell}`;
  }
  if (type.typeId === Type.Null || !data.getValid(row)) return null;
  const items = (from, to) =>
    `[${Array.from({ length: to - from }, (_, i) => String(cellBits(children[0], from + i)))}]`;
  switch (type.typeId) {
    case Type.Dictionary:
      return bitsOf(data.dictionary)[Number(values[row])];
    case Type.Struct:
      return `{${children.map((child) => String(cellBits(child, row)))}}`;
    case Type.FixedSizeList:
      return items(row * stride, (row + 1) * stride);
    case Type.Bool:
      return String(new arrow.Vector([data]).get(row));
    case Type.Utf8View:
    case Type.BinaryView: {
      const [length, , buffer, start] = new Int32Array(values.slice(row * 16, row * 16 + 16).buffer);
      const [bytes, from] = length <= 12 ? [values, row * 16 + 4] : [data.variadicBuffers[buffer], start];
      return `x${hex(bytes.subarray(from, from + length))}`;
    }
  }
  if (!valueOffsets) return `x${hex(values.subarray(row * stride, (row + 1) * stride))}`;
  const [from, to] = [Number(valueOffsets[row]), Number(valueOffsets[row + 1])];
  return children.length > 0 ? items(from, to) : `x${hex(values.subarray(from, to))}`;
}

/** Unlike `String`, with the names of lists' items and the widths of decimals. */
export const spell = (type) =>
  isDictionary(type)
    ? `Dictionary<${type.indices}, ${spell(type.dictionary)}>`
    : `${type.children ? Type[type.typeId] : type} ${type.bitWidth ?? type.listSize ?? type.mode ?? ''} (${(type.children ?? []).map((child) => `${child.name}: ${spell(child.type)}`)})`;

/** A column of these stored integers. */
export function integers(type, cells: (bigint | number | null)[]) {
  const width = type.ArrayType.BYTES_PER_ELEMENT * arrow.makeData({ type }).stride;
  const bytes = Uint8Array.from({ length: cells.length * width }, (_, at) =>
    Number((BigInt(cells[Math.floor(at / width)] ?? 0) >> BigInt(8 * (at % width))) & 255n),
  );
  const nullBitmap = arrow.util.packBools(cells.map((cell) => cell !== null));
  return new arrow.Vector([
    arrow.makeData({ type, length: cells.length, nullBitmap, data: new type.ArrayType(bytes.buffer) }),
  ]);
}
