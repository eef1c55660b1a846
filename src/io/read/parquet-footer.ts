/** The two things that parquet-wasm can't do with a footer, which is a struct in Thrift's compact protocol. */
import type { FileHandle } from 'node:fs/promises';
import { RecordBatchStreamWriter, type Schema } from 'apache-arrow';

/** Bytes that stand in for the end of a file, from `at` on. */
export interface Tail {
  readonly at: number;
  readonly bytes: Uint8Array;
}

const [STOP, BYTE, DOUBLE, BINARY, LIST, STRUCT] = [0, 3, 7, 8, 9, 12];
const [SCHEMA_FIELD, METADATA_FIELD, PHYSICAL_TYPE_FIELD, CHILDREN_FIELD] = [2, 5, 1, 5];
const INT96 = 3;
/** The footer's length and `PAR1`. */
const TRAILER_BYTES = 8;

export class Footer {
  private at = 0;

  private constructor(
    readonly bytes: Buffer,
    private readonly start: number,
  ) {}

  /** Of a file whose trailer has been checked. The methods need a footer that the library has accepted. */
  static async of(handle: FileHandle, size: number): Promise<Footer> {
    const length = (await handle.read(Buffer.alloc(4), 0, 4, size - TRAILER_BYTES)).buffer.readUInt32LE(0);
    const start = size - TRAILER_BYTES - length;
    return new Footer((await handle.read(Buffer.alloc(length), 0, length, start)).buffer, start);
  }

  /** For each leaf column, in order, whether it is stored as INT96. */
  int96Leaves(): boolean[] {
    const leaves: boolean[] = [];
    this.at = 0;
    for (const { id, type } of this.fields()) {
      if (id !== SCHEMA_FIELD) {
        this.skip(type);
        continue;
      }
      for (let left = this.listHeader().size; left > 0; left--) {
        const numbers = new Map<number, number>();
        for (const field of this.fields()) {
          if (field.id === PHYSICAL_TYPE_FIELD || field.id === CHILDREN_FIELD) numbers.set(field.id, this.varint() / 2);
          else this.skip(field.type);
        }
        const physical = numbers.get(PHYSICAL_TYPE_FIELD);
        if (physical !== undefined && !numbers.get(CHILDREN_FIELD)) leaves.push(physical === INT96);
      }
      break;
    }
    return leaves;
  }

  /** An end for the file that asks for these Arrow types: a second metadata field takes the place of the first. */
  askingFor(schema: Schema): Tail {
    const writer = new RecordBatchStreamWriter().reset(undefined, schema).finish();
    const entry = ['ARROW:schema', Buffer.from(writer.toUint8Array(true)).toString('base64')];
    const field = Buffer.concat([
      Buffer.from([LIST, METADATA_FIELD * 2, 0x10 | STRUCT]),
      ...entry.flatMap((text) => [Buffer.from([0x10 | BINARY, ...varintOf(text.length)]), Buffer.from(text)]),
      Buffer.from([STOP]),
    ]);
    const end = Buffer.from('\0....PAR1');
    end.writeUInt32LE(this.bytes.length + field.length, 1);
    return { at: this.start + this.bytes.length - 1, bytes: Buffer.concat([field, end]) };
  }

  /** The caller reads or skips each value. */
  private *fields(): Generator<{ id: number; type: number }> {
    for (let id = 0, header = this.byte(); header !== STOP; header = this.byte()) {
      id = header >> 4 ? id + (header >> 4) : this.varint() / 2;
      yield { id, type: header & 15 };
    }
  }

  private listHeader(): { size: number; type: number } {
    const header = this.byte();
    return { size: header >> 4 === 15 ? this.varint() : header >> 4, type: header & 15 };
  }

  /** A boolean field has its value in its header. */
  private skip(type: number): void {
    if (type === STRUCT) for (const field of this.fields()) this.skip(field.type);
    else if (type === LIST) {
      const list = this.listHeader();
      for (let left = list.size; left > 0; left--) this.skip(Math.max(list.type, BYTE));
    } else if (type === BYTE) this.byte();
    else if (type > BYTE) {
      const length = type === DOUBLE ? 8 : this.varint();
      if (type >= DOUBLE) this.at += length;
    }
  }

  private varint(): number {
    let value = 0;
    for (let place = 1, byte = 128; byte >= 128; place *= 128) {
      byte = this.byte();
      value += (byte & 127) * place;
    }
    return value;
  }

  private byte(): number {
    return this.bytes.readUInt8(this.at++);
  }
}

function varintOf(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...varintOf(value >>> 7)];
}
