import { type Data, Type } from 'apache-arrow';
import { type Allocator, Status } from '../../abi/format.js';
import type { ValueType } from '../../abi/types.js';
import { andBits, bitmapBytes, markBits, orBytes, packBits } from '../../kernels/bitmap.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { alignedValidity } from '../arrow/data.js';
import { unacceptedOf } from '../arrow/nulls.js';

/** The status of each row of a block. It stays a bitmap, handled a word at a time, until someone needs the bytes. */
export class RowStatus {
  /** The bitwise or of the statuses that may be present. */
  seen = 0;
  private bitmap: Uint8Array | null = null;
  private unpacked: Uint8Array | null = null;

  constructor(
    readonly count: number,
    private readonly memory: Allocator = scratch,
  ) {}

  get bytes(): Uint8Array {
    if (this.unpacked === null) {
      this.unpacked = this.memory.bytes(this.count);
      if (this.bitmap !== null) markBits(this.bitmap, 0, this.count, 0, this.unpacked);
    }
    return this.unpacked;
  }

  /** Makes the marked rows null. Like `requireAccepted`, only before any row is marked for replay. */
  exclude(marks: Uint8Array | null): this {
    if (marks === null) return this;
    orBytes(this.bytes, marks, this.count);
    this.seen |= Status.Null;
    return this;
  }

  /** Makes null the rows in which `data` has a null that `type` does not accept. */
  requireAccepted(data: Data, type: ValueType): void {
    const flat = data.children.length === 0 && data.type.typeId !== Type.Dictionary && data.type.typeId !== Type.Null;
    if (!flat || this.unpacked !== null) return void this.exclude(unacceptedOf(data, type, this.memory));
    if (!type.missing) this.requireValid(alignedValidity(data, (length) => this.memory.bytes(length)));
  }

  /** Makes null the rows whose bit is not set. Only before `bytes` is asked for. The bitmap is padded. */
  requireValid(validity: Uint8Array | null): void {
    if (validity === null) return;
    if (this.bitmap === null) this.bitmap = this.memory.raw(validity.length).fill(0xff);
    andBits(this.bitmap, validity);
    this.seen |= Status.Null;
  }

  set(row: number, status: number): void {
    this.bytes[row] = status;
    this.seen |= status;
  }

  /** Hands a row to the original function, unless it is null or handed over already. Tells whether it did. */
  replay(row: number): boolean {
    if (this.bytes[row] !== Status.Valid) return false;
    this.set(row, Status.Replay);
    return true;
  }

  /** Makes null the rows that were to be replayed, and lists them. */
  takeReplays(): Int32Array {
    if ((this.seen & Status.Replay) === 0) return new Int32Array(0);
    const { bytes } = this;
    const rows = this.memory.int32(this.count);
    let found = 0;
    for (let row = bytes.indexOf(Status.Replay); row >= 0; row = bytes.indexOf(Status.Replay, row)) {
      bytes[row] = Status.Null;
      rows[found++] = row;
    }
    this.seen = Status.Null;
    return rows.subarray(0, found);
  }

  /** A bit per row that is not null, or null if none is. */
  validity(): Uint8Array | null {
    if (this.seen === 0) return null;
    return this.unpacked === null
      ? this.bitmap
      : packBits(this.unpacked, this.count, 0, this.memory.bytes(bitmapBytes(this.count)));
  }
}
