/**
 * Checks the metadata of Arrow IPC before apache-arrow sees it. The library checks no bounds: a damaged count has it
 * loop until memory runs out, and a stream that stops at the start of a message passes for a whole one.
 */
import type { FileHandle } from 'node:fs/promises';
import { MAX_NESTING, MEGABYTE } from '../base/limits.js';
import { readAt } from '../base/source.js';

/** The fields of a FlatBuffers table that point elsewhere, by slot. A number is the item size of a plain vector. */
interface TableShape {
  readonly [slot: number]: number | (() => TableShape) | readonly [() => TableShape];
}

const keyValue = (): TableShape => ({ 0: 1, 1: 1 });
const field = (): TableShape => ({ 0: 1, 5: [field], 6: [keyValue] });
const schema = (): TableShape => ({ 1: [field], 2: [keyValue] });
const recordBatch = (): TableShape => ({ 1: 16, 2: 16, 4: 8 });
const dictionaryBatch = (): TableShape => ({ 1: recordBatch });
/** By a message's header type. */
const HEADERS = [undefined, schema, dictionaryBatch, recordBatch];

const MAX_METADATA_BYTES = 32 * MEGABYTE;
const BLOCK_BYTES = 24;
const CONTINUATION = -1;

const damaged = (): Error => new Error('its metadata is damaged');
const cutShort = (): Error => new Error('its end is missing');

class FlatBuffer {
  /** No honest buffer has more tables than words, however its offsets overlap. */
  private tablesLeft: number;

  constructor(readonly bytes: Buffer) {
    this.tablesLeft = bytes.length / 4;
  }

  /** Where the offset at `at` points. */
  follow(at: number): number {
    return at + this.int32(at);
  }

  /** Where a table keeps a field, or 0 if it is left out. */
  slot(table: number, slot: number): number {
    const vtable = table - this.int32(table);
    const entry = 4 + 2 * slot;
    const offset = entry < (this.int32(vtable) & 0xffff) ? this.int32(vtable + entry - 2) >>> 16 : 0;
    return offset && table + offset;
  }

  /** The positions of the items of the vector that `at` points to. */
  *items(at: number, size: number): Generator<number> {
    const vector = this.follow(at);
    for (let index = 0; index < this.int32(vector); index++) yield vector + 4 + index * size;
  }

  check(table: number, shape: TableShape, depth = 0): void {
    // Deep enough for the limit on nesting to give its own message.
    if (this.tablesLeft-- <= 0 || depth > 8 * MAX_NESTING) throw damaged();
    for (const [slot, target] of Object.entries(shape)) {
      const at = this.slot(table, Number(slot));
      if (at === 0) continue;
      const start = this.follow(at);
      if (typeof target === 'function') this.check(start, target(), depth + 1);
      else if (start + 4 + (this.int32(start) >>> 0) * (typeof target === 'number' ? target : 4) > this.bytes.length)
        throw damaged();
      else if (typeof target !== 'number')
        for (const item of this.items(at, 4)) this.check(this.follow(item), target[0](), depth + 1);
    }
  }

  int32(at: number): number {
    if (at < 0 || at + 4 > this.bytes.length) throw damaged();
    return this.bytes.readInt32LE(at);
  }

  int64(at: number): number {
    const value = (this.int32(at) >>> 0) + this.int32(at + 4) * 2 ** 32;
    if (value < 0) throw damaged();
    return value;
  }
}

/** Returns the length of the message's body. */
function checkMessage(metadata: Buffer): number {
  const buffer = new FlatBuffer(metadata);
  const message = buffer.follow(0);
  const header = HEADERS[metadata[buffer.slot(message, 1)]];
  if (!header) throw damaged();
  buffer.check(message, { 2: header, 4: [keyValue] });
  const bodyLength = buffer.slot(message, 3);
  return bodyLength && buffer.int64(bodyLength);
}

/** `Type` in Schema.fbs: ListView and LargeListView, with List and LargeList. */
const LIST_OF_VIEW: Readonly<Record<number, number>> = { 25: 12, 26: 21 };

/** Checks a schema message, and turns its list views, which the library can't parse, into lists in place. */
export function withoutListViews(message: Buffer): Buffer {
  const metadata = message.subarray(message.readInt32LE(0) === CONTINUATION ? 8 : 4);
  checkMessage(metadata);
  const buffer = new FlatBuffer(metadata);
  const visit = (fields: number): void => {
    for (const item of fields ? buffer.items(fields, 4) : []) {
      const type = buffer.slot(buffer.follow(item), 2);
      if (type) metadata[type] = LIST_OF_VIEW[metadata[type]] ?? metadata[type];
      visit(buffer.slot(buffer.follow(item), 5));
    }
  };
  visit(buffer.slot(buffer.follow(buffer.slot(buffer.follow(0), 2)), 1));
  return message;
}

/** The same bytes, with each message's metadata held back until it is checked. */
export async function* checkedStream(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  let bodyLeft = 0;
  let isEmpty = true;
  // The library stops at the end marker, so that is held back until nothing is known to follow it.
  let last: Buffer | undefined;
  let hasEnded = false;
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    let at = 0;
    for (;;) {
      const skipped = Math.min(bodyLeft, bytes.length - at);
      at += skipped;
      bodyLeft -= skipped;
      // Streams from before Arrow 0.15 have no continuation marker.
      const start = at + (at + 4 <= bytes.length && bytes.readInt32LE(at) === CONTINUATION ? 8 : 4);
      const end = start <= bytes.length ? start + bytes.readUInt32LE(start - 4) : Number.POSITIVE_INFINITY;
      if (end > bytes.length) break;
      if (end > start && hasEnded) throw new Error('another stream follows its end. A glob joins files');
      hasEnded = end === start;
      if (end > start) bodyLeft = checkMessage(bytes.subarray(start, end));
      isEmpty &&= end === start;
      at = end;
    }
    held = bytes.subarray(at);
    if (held.length > MAX_METADATA_BYTES) throw damaged();
    if (hasEnded) last ??= bytes.subarray(0, at);
    else if (at > 0) yield bytes.subarray(0, at);
  }
  if (isEmpty || held.length > 0 || bodyLeft > 0) throw cutShort();
  if (last) yield last;
}

export const FILE_MAGIC = 'ARROW1';

export async function checkFile(handle: FileHandle): Promise<void> {
  const { size } = await handle.stat();
  const read = async (start: number, length: number): Promise<Buffer> => {
    if (start < 0 || length < 8 || length > MAX_METADATA_BYTES || start + length > size) throw cutShort();
    return readAt(handle, start, length);
  };
  const tail = await read(size - 10, 10);
  if (tail.toString('latin1', 4) !== FILE_MAGIC) throw cutShort();
  const footer = new FlatBuffer(await read(size - 10 - tail.readInt32LE(0), tail.readInt32LE(0)));
  const root = footer.follow(0);
  footer.check(root, { 1: schema, 2: BLOCK_BYTES, 3: BLOCK_BYTES, 4: [keyValue] });
  for (const blocks of [footer.slot(root, 2), footer.slot(root, 3)]) {
    for (const block of blocks ? footer.items(blocks, BLOCK_BYTES) : []) {
      const start = footer.int64(block);
      const message = await read(start, footer.int32(block + 8));
      const prefix = message.readInt32LE(0) === CONTINUATION ? 8 : 4;
      if (message.readUInt32LE(prefix - 4) > message.length) throw damaged();
      if (start + checkMessage(message.subarray(prefix)) > size) throw damaged();
    }
  }
}
