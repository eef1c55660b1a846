/** Each library is loaded when it is first needed. */
import { createRequire } from 'node:module';
import zlib from 'node:zlib';
import { lazy } from '../../common/lazy.js';
import { Codec } from './format.js';

const snappy = lazy((): typeof import('snappy') => createRequire(import.meta.url)('snappy'));

/** It gives a promise only while its library loads. */
type Decompress = (bytes: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

let zstd: typeof import('@bokuweb/zstd-wasm') | undefined;
const loadZstd = lazy(async () => {
  const library: typeof import('@bokuweb/zstd-wasm') = createRequire(import.meta.url)('@bokuweb/zstd-wasm');
  await library.init();
  zstd = library;
});

/** From Node 22.15. */
const { zstdDecompressSync } = zlib as { zstdDecompressSync?: typeof zlib.gunzipSync };

const within = (size: number): zlib.ZlibOptions => ({ maxOutputLength: size, chunkSize: Math.max(size, 1024) });

export const DECOMPRESSORS: Readonly<Record<number, Decompress | undefined>> = {
  [Codec.none]: (bytes) => bytes,
  [Codec.snappy]: (bytes) => snappy().uncompressSync(bytes) as Buffer,
  [Codec.gzip]: (bytes, size) => zlib.gunzipSync(bytes, within(size)),
  [Codec.brotli]: (bytes, size) => zlib.brotliDecompressSync(bytes, within(size)),
  [Codec.zstd]: function inflate(bytes, size): ReturnType<Decompress> {
    const inflated = zstdDecompressSync?.(bytes, within(size)) ?? zstd?.decompress(bytes, { defaultHeapSize: size });
    return inflated ?? loadZstd().then(() => inflate(bytes, size));
  },
};

export const compress = (bytes: Uint8Array): Uint8Array => snappy().compressSync(bytes);
