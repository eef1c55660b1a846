import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, explained } from './errors.js';
import { MEGABYTE } from './limits.js';

const CHUNK_BYTES = MEGABYTE;

/** The bytes of a file or a pipe, without gzip. They can be previewed any number of times, then read once. */
export class Source {
  /** The share that has been read, from 0 to 1. */
  progress = 0;
  private gzipped = false;
  private pipe?: AsyncIterator<Buffer>;
  private readonly previewed: Buffer[] = [];

  /** `size` is undefined for a pipe, and `path` is `-` for standard input. */
  constructor(
    readonly path: string,
    readonly size: number | undefined,
  ) {}

  get name(): string {
    return this.path === '-' ? 'standard input' : this.path;
  }

  async head(): Promise<Buffer> {
    for await (const chunk of this.preview()) return chunk;
    return Buffer.alloc(0);
  }

  preview(): AsyncGenerator<Buffer> {
    return this.size === undefined ? this.previewPipe() : this.stream();
  }

  async *read(): AsyncGenerator<Buffer> {
    const rest = this.pipe ?? this.stream();
    yield* this.previewed.splice(0);
    yield* { [Symbol.asyncIterator]: () => rest };
  }

  /** For the formats that keep their index at the end. A pipe or a gzipped file is copied to a nameless file. */
  async openSeekable(): Promise<FileHandle> {
    if (this.size !== undefined && !this.gzipped) return open(this.path);
    const path = join(tmpdir(), `udfc-${randomUUID()}`);
    const copy = await open(path, 'wx+', 0o600);
    try {
      await rm(path);
      for await (const chunk of this.read()) await copy.writeFile(chunk);
      return copy;
    } catch (error) {
      await copy.close();
      throw explained(`cannot copy ${this.name} to ${tmpdir()}`, error);
    }
  }

  private async *previewPipe(): AsyncGenerator<Buffer> {
    this.pipe ??= this.stream();
    for (let index = 0; ; index++) {
      if (index === this.previewed.length) {
        const next = await this.pipe.next();
        if (next.done) return;
        this.previewed.push(next.value);
      }
      yield this.previewed[index];
    }
  }

  private async *stream(): AsyncGenerator<Buffer> {
    const raw = inChunks(this.rawBytes());
    try {
      const first = await raw.next();
      if (first.done) return;
      const all = prepend(first.value, raw);
      this.gzipped = first.value[0] === 0x1f && first.value[1] === 0x8b;
      if (!this.gzipped) yield* all;
      else
        yield* inChunks(
          pipeline(Readable.from(all, { objectMode: false }), createGunzip({ chunkSize: CHUNK_BYTES / 4 }), () => {}),
        );
    } catch (error) {
      const isGzipError = codeOf(error)?.startsWith('Z_');
      throw explained(isGzipError ? `${this.name} is truncated or corrupt gzip` : `cannot read ${this.name}`, error);
    } finally {
      await raw.return(undefined);
    }
  }

  private async *rawBytes(): AsyncGenerator<Buffer> {
    let position = 0;
    for await (const chunk of this.path === '-'
      ? process.stdin
      : createReadStream(this.path, { highWaterMark: CHUNK_BYTES })) {
      position += chunk.length;
      if (this.size) this.progress = position / this.size;
      yield chunk;
    }
  }
}

/** Past the end of the file, the bytes are zeros. */
export async function readAt(handle: FileHandle, start: number, length: number): Promise<Buffer> {
  return (await handle.read(Buffer.alloc(length), 0, length, start)).buffer;
}

export async function* prepend<T>(first: T, rest: AsyncIterable<T>): AsyncGenerator<T> {
  yield first;
  yield* rest;
}

/** Passes on each chunk up to where `cutOf` says, and puts the rest before the next. Returns what is left at the end. */
export async function* holdingBack(
  chunks: AsyncIterable<Buffer>,
  cutOf: (bytes: Buffer) => number,
): AsyncGenerator<Buffer, Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const cut = cutOf(bytes);
    held = bytes.subarray(cut);
    if (cut > 0) yield bytes.subarray(0, cut);
  }
  return held;
}

/** Pipes deliver small pieces, which would make small batches. */
async function* inChunks(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let size = 0;
  for await (const piece of pieces) {
    held.push(piece);
    size += piece.length;
    if (size < CHUNK_BYTES) continue;
    yield held.length === 1 ? held[0] : Buffer.concat(held);
    held = [];
    size = 0;
  }
  if (size > 0) yield Buffer.concat(held);
}
