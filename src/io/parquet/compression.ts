/** Each library is loaded when it is first needed. */
import { createRequire } from 'node:module';
import zlib from 'node:zlib';
import { lazy } from '../../common/lazy.js';
import { Codec } from './format.js';

const snappy = lazy((): typeof import('snappy') => createRequire(import.meta.url)('snappy'));

type Decompress = (bytes: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

const zstdDecoder = lazy(async () => {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  return decoder;
});

/** From Node 22.15. */
const { zstdDecompressSync } = zlib as { zstdDecompressSync?: typeof zlib.gunzipSync };

const within = (size: number): zlib.ZlibOptions => ({ maxOutputLength: size, chunkSize: Math.max(size, 1024) });

export const DECOMPRESSORS: Readonly<Record<number, Decompress | undefined>> = {
  [Codec.none]: (bytes) => bytes,
  [Codec.snappy]: (bytes) => snappy().uncompressSync(bytes) as Buffer,
  [Codec.gzip]: (bytes, size) => zlib.gunzipSync(bytes, within(size)),
  [Codec.brotli]: (bytes, size) => zlib.brotliDecompressSync(bytes, within(size)),
  [Codec.zstd]: async (bytes, size) =>
    zstdDecompressSync?.(bytes, within(size)) ?? (await zstdDecoder()).decode(bytes, size),
};

export const compress = (bytes: Uint8Array): Uint8Array => snappy().compressSync(bytes);
