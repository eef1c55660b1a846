/** Thrift's compact protocol, a level at a time: what isn't looked into stays bytes, and is written back as it was. */

export interface ThriftValue {
  readonly type: number;
  readonly bytes: Buffer;
}

/** By field id. */
export type Struct = Map<number, ThriftValue>;

const [STOP, TRUE, FALSE, BYTE, I32, I64, DOUBLE, BINARY, LIST, STRUCT] = [0, 1, 2, 3, 5, 6, 7, 8, 9, 12];
const LONG_LIST = 15;

/** Throws a RangeError past the end of the bytes. */
class Cursor {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  /** `visit` reads or skips each value. */
  fields(visit: (type: number, id: number) => void): void {
    for (let id = 0, header = this.byte(); header !== STOP; header = this.byte()) {
      id = header >> 4 ? id + (header >> 4) : this.varint() / 2;
      visit(header & 15, id);
    }
  }

  /** A boolean takes a byte as an item, and none as a field. */
  items(visit: (type: number) => void): void {
    const header = this.byte();
    const size = header >> 4 === LONG_LIST ? this.varint() : header >> 4;
    for (let left = size; left > 0; left--) visit(Math.max(header & 15, BYTE));
  }

  value(type: number): ThriftValue {
    const start = this.at;
    this.skip(type);
    return { type, bytes: this.bytes.subarray(start, this.at) };
  }

  varint(): number {
    let value = 0;
    for (let place = 1, byte = 128; byte >= 128; place *= 128) {
      byte = this.byte();
      value += (byte & 127) * place;
    }
    return value;
  }

  private readonly skip = (type: number): void => {
    if (type === STRUCT) this.fields(this.skip);
    else if (type === LIST) this.items(this.skip);
    else if (type === BYTE) this.byte();
    else if (type > BYTE) {
      const length = type === DOUBLE ? 8 : this.varint();
      if (type >= DOUBLE) this.at += length;
      if (this.at > this.bytes.length) throw new RangeError('a value is cut short');
    }
  };

  private byte(): number {
    return this.bytes.readUInt8(this.at++);
  }
}

/** A struct that is left out has no fields. */
export function readStruct(value: Pick<ThriftValue, 'bytes'> | undefined): Struct {
  const struct: Struct = new Map();
  const cursor = value && new Cursor(value.bytes);
  cursor?.fields((type, id) => struct.set(id, cursor.value(type)));
  return struct;
}

/** The one that `bytes` start with. */
export function firstStruct(bytes: Buffer): ThriftValue {
  return new Cursor(bytes).value(STRUCT);
}

export function readList(value: ThriftValue | undefined): ThriftValue[] {
  const items: ThriftValue[] = [];
  const cursor = value && new Cursor(value.bytes);
  cursor?.items((type) => items.push(cursor.value(type)));
  return items;
}

export function isTrue(field: ThriftValue | undefined): boolean {
  return field?.type === TRUE;
}

/** For integers that can't be negative. */
export function readInteger(value: ThriftValue | undefined): number | undefined {
  return value && new Cursor(value.bytes).varint() / 2;
}

export function readString(value: ThriftValue | undefined): string {
  return value ? value.bytes.toString('utf8', value.bytes.length - new Cursor(value.bytes).varint()) : '';
}

export function structValue(struct: Iterable<readonly [number, ThriftValue]>): ThriftValue {
  let previous = 0;
  const parts = [...struct]
    .sort(([a], [b]) => a - b)
    .flatMap(([id, { type, bytes }]) => {
      const step = id - previous;
      previous = id;
      return [Buffer.from(step < 16 ? [(step << 4) | type] : [type, ...varintOf(2 * id)]), bytes];
    });
  return { type: STRUCT, bytes: Buffer.concat([...parts, Buffer.from([STOP])]) };
}

/** Of items of one type. */
export function listValue(items: readonly ThriftValue[]): ThriftValue {
  const { length } = items;
  const type = items[0]?.type ?? STRUCT;
  const header = [(Math.min(length, LONG_LIST) << 4) | type, ...(length < LONG_LIST ? [] : varintOf(length))];
  return { type: LIST, bytes: Buffer.concat([Buffer.from(header), ...items.map(({ bytes }) => bytes)]) };
}

export function integerValue(value: number): ThriftValue {
  return { type: I32, bytes: Buffer.from(varintOf(2 * value)) };
}

export function longValue(value: number): ThriftValue {
  return { ...integerValue(value), type: I64 };
}

export function byteValue(value: number): ThriftValue {
  return { type: BYTE, bytes: Buffer.from([value]) };
}

/** Only for a field. */
export function booleanValue(value: boolean): ThriftValue {
  return { type: value ? TRUE : FALSE, bytes: Buffer.alloc(0) };
}

export function stringValue(text: string | Uint8Array): ThriftValue {
  const bytes = Buffer.from(text);
  return { type: BINARY, bytes: Buffer.concat([Buffer.from(varintOf(bytes.length)), bytes]) };
}

export function varintOf(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...varintOf(Math.floor(value / 128))];
}
