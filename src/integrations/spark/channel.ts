/**
 * The pipes to the Python process, apart from standard output so that a UDF may log. A frame is a byte for its kind,
 * the payload's length in four little-endian bytes, and the payload. python/udfc_spark/_node.py is the other end.
 */
import { readSync, writeSync } from 'node:fs';

/** `udfc_spark` refuses a bundle of another version. */
export const PROTOCOL_VERSION = 1;

/**
 * Python sends a `Request` (JSON). Node then sends `Next` whenever it wants input, which Python answers with a `Batch`
 * or `End`, and a `Batch` whenever it has output. It finishes with `End` (JSON) or `Failed` (JSON). Only one side
 * writes at a time, so neither can block on a full pipe. A `Batch` is a whole Arrow IPC stream.
 */
export const Frame = { Request: 1, Next: 2, Batch: 3, End: 4, Failed: 5 } as const;

const HEADER_BYTES = 5;

/** Blocking, so that a synchronous iterator UDF can stream. */
export class Channel {
  constructor(
    private readonly input: number,
    private readonly output: number,
  ) {}

  receive(): { kind: number; payload: Buffer } {
    const header = this.read(HEADER_BYTES);
    return { kind: header[0], payload: this.read(header.readUInt32LE(1)) };
  }

  send(kind: number, payload: Uint8Array = new Uint8Array(0)): void {
    const header = Buffer.alloc(HEADER_BYTES, kind);
    header.writeUInt32LE(payload.length, 1);
    for (const bytes of [header, payload])
      for (let done = 0; done < bytes.length; ) done += writeSync(this.output, bytes, done);
  }

  sendJson(kind: number, value: unknown): void {
    this.send(kind, Buffer.from(JSON.stringify(value ?? null)));
  }

  private read(size: number): Buffer {
    // Not from the pool: Arrow needs its buffers aligned.
    const bytes = Buffer.allocUnsafeSlow(size);
    for (let done = 0; done < size; ) {
      const count = readSync(this.input, bytes, done, size - done, null);
      if (count === 0) process.exit();
      done += count;
    }
    return bytes;
  }
}
